// Package regex compiles a PCRE pattern over bytes to a program for the matcher.
//
// A pattern is respelled for regexp2 (dialect*.go), parsed by regexp2's syntax
// package, lowered to a tree over bytes (lower.go), and written out (program.go).
package regex

import (
	"strings"

	"github.com/dlclark/regexp2/v2/syntax"

	bc "github.com/svprobe/svprobe/runtime/table/bytecode"
)

// Kind is the kind of a Node.
type Kind uint8

// The kinds of node, with the fields that each uses.
const (
	Sequence  Kind = iota // Children; with none, it matches the empty string
	Choice                // Children
	Literal               // Text, Folded
	Run                   // Set, Min, Max, Mode: a repeated byte
	Loop                  // Children[0], Min, Max, Mode
	Capture               // Children[0], Group
	Atomic                // Children[0]
	Look                  // Children[0], Negated, Behind
	Reference             // Group, Folded
	IfGroup               // Group, Children[0] if it has matched, else Children[1]
	Assertion             // Op
)

// Mode is the order in which a repeat tries its counts.
type Mode uint8

// The modes, in the order of their opcodes.
const (
	Greedy Mode = iota
	Lazy
	Possessive
)

// Unbounded is the Max of a repeat that has none.
const Unbounded = bc.Unbounded

// Node is part of a pattern.
type Node struct {
	Kind            Kind
	Mode            Mode
	Op              byte
	Folded          bool // in any case; Text is in lower case
	Negated, Behind bool
	Group           int
	Min, Max        int
	Set             Set
	Text            []byte
	Children        []Node
}

// Pattern is a parsed pattern.
type Pattern struct {
	Root       Node
	Groups     int
	NewRepeats []NewRepeat

	length     int  // of the source text
	references bool // it reads its own captures
}

// NewRepeat is a count such as {,3} or {1, 3}: a repeat since PCRE2 10.43, and
// plain text before.
type NewRepeat struct {
	Offset int // into the pattern, in bytes
	Text   string
}

// Compiler holds scratch space, for one goroutine at a time. The zero Compiler
// is ready for use.
type Compiler struct {
	buffer []byte
	groups []group
}

// Parse parses a pattern. Its errors are of type *Error.
func (c *Compiler) Parse(pattern string, flags Flags) (*Pattern, error) {
	t := translator{pattern: pattern, flags: flags, out: c.buffer[:0], groups: c.groups[:0]}
	defer func() { c.buffer, c.groups = t.out, t.groups }()
	if t.run(); t.err != nil {
		return nil, t.err
	}
	// Right to left, regexp2 does not make loops atomic, which it sometimes does wrongly.
	tree, err := syntax.Parse(string(t.out), syntax.ParseOptions{RegexOptions: syntax.Singleline | syntax.RightToLeft})
	if err != nil {
		// The message quotes the respelled pattern, which the user never wrote.
		cause, _, _ := strings.Cut(strings.TrimPrefix(err.Error(), "error parsing regexp: "), " in `")
		return nil, &Error{Cause: cause}
	}
	l := lowerer{groups: t.groups}
	p := &Pattern{Root: l.lower(tree.Root.Children[0]), Groups: t.captures, NewRepeats: t.newRepeats, length: len(pattern), references: t.references}
	if l.err != nil {
		return nil, l.err
	}
	p.Root.possess(Set{}.inverse())
	return p, nil
}

// Width returns the fewest and the most bytes that n can match.
func (n *Node) Width() (low, high int) {
	switch n.Kind {
	case Literal:
		return len(n.Text), len(n.Text)
	case Run:
		return n.Min, n.Max
	case Reference:
		return 0, Unbounded
	case Loop:
		low, high = n.Children[0].Width()
		return capped(int64(low) * int64(n.Min)), capped(int64(high) * int64(n.Max))
	case Sequence, Capture, Atomic:
		for i := range n.Children {
			l, h := n.Children[i].Width()
			low, high = capped(int64(low)+int64(l)), capped(int64(high)+int64(h))
		}
	case Choice, IfGroup:
		low = Unbounded
		for i := range n.Children {
			l, h := n.Children[i].Width()
			low, high = min(low, l), max(high, h)
		}
	}
	return low, high
}

func capped(width int64) int { return int(min(width, Unbounded)) }

// Anchored reports whether n can match only at the start of the text.
func (n *Node) Anchored() bool {
	switch n.Kind {
	case Assertion:
		return n.Op == bc.OpTextStart
	case Sequence, Capture, Atomic:
		return len(n.Children) > 0 && n.Children[0].Anchored()
	case Choice:
		for i := range n.Children {
			if !n.Children[i].Anchored() {
				return false
			}
		}
		return true
	}
	return false
}

// First returns the bytes that a match of n can start with, unless it is empty.
func (n *Node) First() (set Set) {
	switch n.Kind {
	case Literal:
		if set.add(n.Text[0]); n.Folded {
			return set.folded()
		}
	case Run:
		return n.Set
	case Reference:
		return set.inverse()
	case Look, Assertion:
	default:
		for i := range n.Children {
			set = set.Union(n.Children[i].First())
			if low, _ := n.Children[i].Width(); low > 0 && n.Kind == Sequence {
				break
			}
		}
	}
	return set
}
