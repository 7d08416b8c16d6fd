package regex

import (
	"bytes"
	"math/rand/v2"
	"slices"

	bc "github.com/svprobe/svprobe/runtime/table/bytecode"
)

const (
	pumpBytes  = 128
	pumpCopies = 24
	// runawayPaths is passed by a cost that is cubic in pumpBytes, and not by a
	// quadratic one, which any pattern with two wildcards has.
	runawayPaths = 250_000
	// longestLead keeps the search quick on patterns with huge fixed parts.
	longestLead = 1024
	mostPumps   = 64
)

// Runaway describes a short reply that a backtracking matcher is slow to reject:
// Lead, then Unit many times.
type Runaway struct {
	Lead, Unit []byte
	Length     int
}

// FindRunaway stretches each repeat in turn, and counts the paths that a plain
// backtracking matcher would try. Finding nothing is no proof of safety.
func (p *Pattern) FindRunaway(random *rand.Rand) (Runaway, bool) {
	repeats := p.Root.repeats(nil)
	if len(repeats) < 3 && !slices.ContainsFunc(repeats, func(n *Node) bool { return n.Kind == Loop }) {
		return Runaway{}, false
	}
	for _, repeat := range repeats[:min(len(repeats), mostPumps)] {
		for try := range 4 {
			s := sampler{random: random, tame: try%2 == 0, captures: make([][]byte, p.Groups+1)}
			lead, unit := s.pump(&p.Root, repeat, try+1)
			if len(unit) == 0 || len(lead)+pumpCopies*len(unit) > longestLead {
				continue
			}
			text := slices.Concat(lead, bytes.Repeat(unit, max(pumpCopies, pumpBytes/len(unit))))
			for _, ending := range [...]string{"", "\x00", "\n\n"} {
				paths, matches := p.countPaths(append(text, ending...))
				if paths < runawayPaths {
					break
				} else if !matches {
					return Runaway{lead, unit, len(text) + len(ending)}, true
				}
			}
		}
	}
	return Runaway{}, false
}

// repeats appends the repeats that can give bytes back many times.
func (n *Node) repeats(list []*Node) []*Node {
	if n.Kind == Loop && n.Max >= pumpCopies/2 || n.Kind == Run && n.Mode != Possessive && n.Max-n.Min >= pumpCopies {
		list = append(list, n)
	}
	for i := range n.Children {
		list = n.Children[i].repeats(list)
	}
	return list
}

func (n *Node) holds(target *Node) bool {
	for i := range n.Children {
		if n.Children[i].holds(target) {
			return true
		}
	}
	return n == target
}

// pump draws what leads from n to the repeat, and a few rounds of the repeat.
func (s *sampler) pump(n, repeat *Node, rounds int) (lead, unit []byte) {
	for n != repeat {
		i := 0
		for ; !n.Children[i].holds(repeat); i++ {
			if n.Kind == Sequence {
				s.draw(&n.Children[i])
			}
		}
		n = &n.Children[i]
	}
	start := len(s.out)
	if repeat.Kind == Run {
		return s.out, []byte{s.pick(repeat.Set)}
	}
	for range rounds {
		s.draw(&repeat.Children[0])
	}
	return s.out[:start], s.out[start:]
}

// ways holds, for each position of a text, how many paths arrive there.
type ways []float64

func (w ways) sum() (total float64) {
	for _, count := range w {
		total += count
	}
	return total
}

func (w ways) add(other ways) {
	for at, count := range other {
		w[at] += count
	}
}

type pathCounter struct {
	text  []byte
	paths float64
	fuel  int // in nodes visited, since loops may nest deeply
}

// countPaths counts only the paths that start at the first byte.
func (p *Pattern) countPaths(text []byte) (paths float64, matches bool) {
	c := pathCounter{text: text, fuel: 20_000}
	start := make(ways, len(text)+1)
	start[0] = 1
	matches = c.through(&p.Root, start).sum() > 0
	return c.paths, matches
}

// through takes lookarounds, references and most assertions to hold.
func (c *pathCounter) through(n *Node, in ways) ways {
	entering := in.sum()
	if c.fuel--; entering == 0 {
		return in
	}
	out := make(ways, len(in))
	if c.fuel < 0 {
		return out
	}
	switch n.Kind {
	case Sequence, Capture:
		for i := range n.Children {
			in = c.through(&n.Children[i], in)
		}
		return in
	case Choice, IfGroup:
		for i := range n.Children {
			out.add(c.through(&n.Children[i], in))
		}
	case Loop:
		c.loop(n, in, out)
	case Atomic:
		c.atomic(n, in, out)
	default:
		c.paths += entering
		for at, count := range in {
			if count > 0 {
				for end, last := c.ends(n, at); end <= last; end++ {
					out[end] += count
				}
			}
		}
	}
	return out
}

func (c *pathCounter) loop(n *Node, in, out ways) {
	for round := 0; in.sum() > 0; round++ {
		if round >= n.Min {
			out.add(in)
		}
		if round == n.Max {
			return
		}
		earliest := slices.IndexFunc(in, func(count float64) bool { return count > 0 })
		if in = slices.Clone(c.through(&n.Children[0], in)); round >= n.Min {
			in[earliest] = 0 // a round that takes nothing ends the loop
		}
	}
}

// atomic takes the group to keep its longest match, and to cost one path.
func (c *pathCounter) atomic(n *Node, in, out ways) {
	paths := c.paths
	for at, count := range in {
		if count == 0 {
			continue
		}
		start := make(ways, len(in))
		start[at] = 1
		for end, arrived := range slices.Backward(c.through(&n.Children[0], start)) {
			if arrived > 0 {
				out[end] += count
				break
			}
		}
	}
	c.paths = paths
}

// ends returns the range of positions at which a leaf that starts at at can end.
func (c *pathCounter) ends(n *Node, at int) (first, last int) {
	rest := c.text[at:]
	switch {
	case n.Kind == Literal:
		head := rest[:min(len(rest), len(n.Text))]
		if bytes.Equal(head, n.Text) || n.Folded && bytes.EqualFold(head, n.Text) {
			return at + len(head), at + len(head)
		}
		return 1, 0
	case n.Kind == Run:
		length := 0
		for length < min(len(rest), n.Max) && n.Set.Has(rest[length]) {
			length++
		}
		if n.Mode == Possessive {
			return at + max(length, n.Min), at + length
		}
		return at + n.Min, at + length
	case n.Kind == Assertion && (n.Op == bc.OpTextEnd || n.Op == bc.OpFinalLineEnd) && len(rest) > 0:
		return 1, 0
	}
	return at, at
}
