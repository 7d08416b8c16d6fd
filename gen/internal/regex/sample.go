package regex

import (
	"math/rand/v2"

	bc "github.com/svprobe/svprobe/runtime/table/bytecode"
)

const (
	// extraRepeats is how far above its minimum a sampled repeat may go.
	extraRepeats = 6
	// longestSample stops nested repeats from multiplying without end.
	longestSample = 1 << 16
)

// Sample draws a reply that the pattern is likely to match: lookarounds and
// most assertions are ignored. Where the pattern leaves a choice of bytes, a tame
// sample takes letters and digits.
func (p *Pattern) Sample(random *rand.Rand, tame bool) []byte {
	s := sampler{random: random, tame: tame, captures: make([][]byte, p.Groups+1)}
	if !p.Root.Anchored() && !tame {
		s.noise()
	}
	if s.draw(&p.Root); !s.ended && !tame {
		s.noise()
	}
	return s.out
}

type sampler struct {
	random   *rand.Rand
	tame     bool
	out      []byte
	captures [][]byte
	ended    bool // the pattern has asked for the end of the reply
}

func (s *sampler) noise() { s.draw(&Node{Kind: Run, Set: Set{}.inverse(), Max: Unbounded}) }

func (s *sampler) draw(n *Node) {
	start := len(s.out)
	switch n.Kind {
	case Sequence, Atomic, Capture:
		for i := range n.Children {
			s.draw(&n.Children[i])
		}
		if n.Kind == Capture {
			s.captures[n.Group] = s.out[start:len(s.out):len(s.out)]
		}
	case Choice, IfGroup:
		s.draw(&n.Children[s.random.IntN(len(n.Children))])
	case Literal:
		for _, b := range n.Text {
			if n.Folded && isLetter(b) && s.random.IntN(2) == 0 {
				b &^= 0x20
			}
			s.out = append(s.out, b)
		}
	case Run, Loop:
		for count := n.Min + s.random.IntN(min(n.Max-n.Min, extraRepeats)+1); count > 0 && len(s.out) < longestSample; count-- {
			if n.Kind == Loop {
				s.draw(&n.Children[0])
			} else {
				s.out = append(s.out, s.pick(n.Set))
			}
		}
	case Reference:
		if len(s.out) < longestSample {
			s.out = append(s.out, s.captures[n.Group]...)
		}
	case Assertion:
		s.ended = s.ended || n.Op == bc.OpTextEnd || n.Op == bc.OpFinalLineEnd
	}
}

func (s *sampler) pick(set Set) byte {
	if plain := setOf("09AZaz"); s.tame && set.Overlaps(plain) {
		set = set.inverse().Union(plain.inverse()).inverse()
	}
	b := set.Next(0)
	for range s.random.IntN(max(set.Len(), 1)) {
		b = set.Next(b + 1)
	}
	return byte(b)
}
