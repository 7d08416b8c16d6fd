// Package index builds a group's index from what its patterns require of a
// reply. Package bytecode describes the result.
package index

import (
	"github.com/svprobe/svprobe/gen/internal/regex"
	bc "github.com/svprobe/svprobe/runtime/table/bytecode"
)

// unknown is the position of something that has no fixed place in the reply.
const unknown = -1

// Summary is what every reply that matches a pattern has in common.
type Summary struct {
	length   int
	anchored bool
	first    regex.Set // if anchored, what the reply can start with
	head     head
	needs    needs

	// triedAtEachByte says that the pattern starts with no anchor, and no literal to search for.
	triedAtEachByte bool
}

// needs lists what a matching reply contains: every fragment, and from each
// choice the needs of one branch.
type needs struct {
	fragments []fragment
	choices   [][]needs
}

// fragment is text of a fixed length, folded, with zero for an unknown byte.
type fragment struct {
	text     []byte
	position int
}

// Summarize examines a pattern.
func Summarize(p *regex.Pattern) Summary {
	s := Summary{anchored: p.Root.Anchored()}
	s.length, _ = p.Root.Width()
	position := unknown
	if s.anchored {
		position, s.first = 0, p.Root.First()
		s.head.learn(&p.Root, 0)
	}
	s.needs = needsOf(&p.Root, position)
	s.triedAtEachByte = !s.anchored && !startsWithLiteral(&p.Root)
	return s
}

func startsWithLiteral(n *regex.Node) bool {
	for (n.Kind == regex.Sequence || n.Kind == regex.Capture) && len(n.Children) > 0 {
		n = &n.Children[0]
	}
	return n.Kind == regex.Literal
}

func needsOf(n *regex.Node, position int) needs {
	c := collector{position: position}
	c.walk(n)
	c.flush()
	return c.needs
}

type collector struct {
	needs    needs
	text     []byte // the fragment so far
	position int    // where it ends
}

func (c *collector) flush() {
	if len(c.text) >= bc.GramSize {
		c.needs.fragments = append(c.needs.fragments, fragment{c.text, advance(c.position, -len(c.text))})
	}
	c.text = c.text[len(c.text):]
}

func fold(text []byte) []byte {
	for i := range text {
		text[i] |= bc.FoldBit
	}
	return text
}

func advance(position, by int) int {
	if position == unknown || by >= bc.Anywhere-position {
		return unknown
	}
	return position + by
}

func (c *collector) walk(n *regex.Node) {
	switch n.Kind {
	case regex.Sequence, regex.Capture, regex.Atomic:
		for i := range n.Children {
			c.walk(&n.Children[i])
		}
	case regex.Literal:
		from := len(c.text)
		c.text = append(c.text, n.Text...)
		fold(c.text[from:])
		c.position = advance(c.position, len(n.Text))
	case regex.Run:
		c.run(n)
	case regex.Assertion:
	case regex.Look:
		if !n.Negated && !n.Behind {
			c.needs.choices = append(c.needs.choices, []needs{needsOf(&n.Children[0], c.position)})
		}
	default:
		c.flush()
		if n.Kind == regex.Choice || n.Kind == regex.Loop && n.Min > 0 {
			branches := make([]needs, len(n.Children))
			for i := range branches {
				branches[i] = needsOf(&n.Children[i], c.position)
			}
			c.needs.choices = append(c.needs.choices, branches)
		}
		c.skip(n.Width())
	}
}

func (c *collector) run(n *regex.Node) {
	var folded byte
	if n.Set.Len() == 1 {
		folded = byte(n.Set.Next(0)) | bc.FoldBit
	}
	spelled := min(n.Min, bc.WindowSize)
	for range spelled {
		c.text = append(c.text, folded)
	}
	if c.position = advance(c.position, spelled); spelled != n.Max {
		c.flush()
		c.skip(n.Min-spelled, n.Max-spelled)
	}
}

func (c *collector) skip(low, high int) {
	if c.position = advance(c.position, low); low != high {
		c.position = unknown
	}
}
