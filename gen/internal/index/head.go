package index

import (
	"github.com/svprobe/svprobe/gen/internal/regex"
	bc "github.com/svprobe/svprobe/runtime/table/bytecode"
)

// head holds the known bits of the first bytes of a reply.
type head struct {
	mask, value [bc.GuardSpan]byte
}

// learn adds what n, matched at a position, says. It returns where n ends.
func (h *head) learn(n *regex.Node, at int) int {
	if at == unknown || at >= bc.GuardSpan {
		return unknown
	}
	switch n.Kind {
	case regex.Sequence, regex.Capture, regex.Atomic:
		for i := range n.Children {
			at = h.learn(&n.Children[i], at)
		}
		return at
	case regex.Literal:
		mask := byte(0xFF)
		if n.Folded {
			mask &^= bc.FoldBit
		}
		for i := 0; i < len(n.Text) && at+i < bc.GuardSpan; i++ {
			h.mask[at+i], h.value[at+i] = mask, n.Text[i]&mask
		}
	case regex.Run:
		mask := sharedBits(n.Set)
		for i := 0; i < n.Min && at+i < bc.GuardSpan; i++ {
			h.mask[at+i], h.value[at+i] = mask, byte(n.Set.Next(0))&mask
		}
	case regex.Choice:
		h.learnChoice(n.Children, at)
	}
	if low, high := n.Width(); low == high {
		return advance(at, low)
	}
	return unknown
}

// learnChoice keeps the bits on which all branches agree.
func (h *head) learnChoice(branches []regex.Node, at int) {
	before := *h
	h.learn(&branches[0], at)
	for b := 1; b < len(branches); b++ {
		other := before
		other.learn(&branches[b], at)
		for i := range h.mask {
			h.mask[i] &= other.mask[i] &^ (h.value[i] ^ other.value[i])
			h.value[i] &= h.mask[i]
		}
	}
}

// sharedBits returns the bits that are the same in every member of a set.
func sharedBits(set regex.Set) byte {
	first, mask := set.Next(0), byte(0xFF)
	if set.Len() > 128 {
		return 0
	}
	for b := first; b < 256; b = set.Next(b + 1) {
		mask &^= byte(b ^ first)
	}
	return mask
}
