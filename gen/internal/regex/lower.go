package regex

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/dlclark/regexp2/v2/syntax"

	bc "github.com/svprobe/svprobe/runtime/table/bytecode"
)

// longestSpelledRun is the count up to which x{n} becomes a literal, which the
// index can use.
const longestSpelledRun = 64

// lowerer turns regexp2's tree over runes into ours over bytes. The tree was
// parsed right to left, so the parts of a concatenation come last first.
type lowerer struct {
	groups []group
	err    *Error
}

func (l *lowerer) lower(n *syntax.RegexNode) Node {
	switch n.T {
	case syntax.NtEmpty:
		return Node{}
	case syntax.NtNothing:
		return Node{Kind: Assertion, Op: bc.OpFail}
	case syntax.NtMulti:
		return literal(n.Str)
	case syntax.NtOne, syntax.NtNotone, syntax.NtSet:
		return run(byteSet(n), 1, 1, Possessive)
	case syntax.NtOneloop, syntax.NtNotoneloop, syntax.NtSetloop:
		return run(byteSet(n), n.M, n.N, Greedy)
	case syntax.NtOnelazy, syntax.NtNotonelazy, syntax.NtSetlazy:
		return run(byteSet(n), n.M, n.N, Lazy)
	case syntax.NtConcatenate:
		return l.sequence(n)
	case syntax.NtAlternate:
		return Node{Kind: Choice, Children: l.children(n)}
	case syntax.NtLoop:
		return Node{Kind: Loop, Min: n.M, Max: n.N, Mode: Greedy, Children: l.children(n)}
	case syntax.NtLazyloop:
		return Node{Kind: Loop, Min: n.M, Max: n.N, Mode: Lazy, Children: l.children(n)}
	case syntax.NtCapture:
		return l.group(&l.groups[n.M-1], n)
	}
	return l.assertion(n)
}

func (l *lowerer) assertion(n *syntax.RegexNode) Node {
	node := Node{Kind: Assertion}
	switch n.T {
	case syntax.NtBeginning:
		node.Op = bc.OpTextStart
	case syntax.NtEnd:
		node.Op = bc.OpTextEnd
	case syntax.NtEndZ:
		node.Op = bc.OpFinalLineEnd
	case syntax.NtBol:
		node.Op = bc.OpLineStart
	case syntax.NtEol:
		node.Op = bc.OpLineEnd
	case syntax.NtBoundary:
		node.Op = bc.OpBoundary
	case syntax.NtNonboundary:
		node.Op = bc.OpNoBoundary
	default:
		l.err = &Error{Cause: fmt.Sprintf("the pattern uses a construct that is not supported (node type %d)", n.T)}
	}
	return node
}

func (l *lowerer) children(n *syntax.RegexNode) []Node {
	nodes := make([]Node, len(n.Children))
	for i, child := range n.Children {
		nodes[i] = l.lower(child)
	}
	return nodes
}

func (l *lowerer) group(g *group, n *syntax.RegexNode) Node {
	switch body := n.Children[0]; g.kind {
	case Sequence:
		return l.lower(body)
	case Reference:
		return Node{Kind: Reference, Group: g.number, Folded: g.folded}
	case IfGroup:
		return Node{Kind: IfGroup, Group: g.number, Children: []Node{l.lower(body.Children[1]), l.lower(body.Children[0])}}
	case Choice:
		// (?(?=c)a|b) is (?=c)a|(?!c)b.
		holds := l.lower(body.Children[2])
		fails := holds
		fails.Negated = !holds.Negated
		return Node{Kind: Choice, Children: []Node{
			{Children: []Node{holds, l.lower(body.Children[1])}},
			{Children: []Node{fails, l.lower(body.Children[0])}},
		}}
	}
	return Node{Kind: g.kind, Group: g.number, Negated: g.negated, Behind: g.behind, Children: l.children(n)}
}

func (l *lowerer) sequence(n *syntax.RegexNode) Node {
	nodes := make([]Node, 0, len(n.Children))
	for _, child := range slices.Backward(n.Children) {
		node := l.lower(child)
		if node.Kind == Sequence && len(node.Children) == 0 || len(nodes) > 0 && join(&nodes[len(nodes)-1], &node) {
			continue
		}
		nodes = append(nodes, node)
	}
	if len(nodes) == 1 {
		return nodes[0]
	}
	return Node{Kind: Sequence, Children: nodes}
}

// join appends literal b to literal a, if one instruction can match both.
func join(a, b *Node) bool {
	if a.Kind != Literal || b.Kind != Literal {
		return false
	}
	if a.Folded != b.Folded {
		exact := a
		if a.Folded {
			exact = b
		}
		if slices.ContainsFunc(exact.Text, isLetter) {
			return false
		}
	}
	a.Text, a.Folded = append(a.Text, b.Text...), a.Folded || b.Folded
	return true
}

func literal(runes []rune) Node {
	text := make([]byte, len(runes))
	for i, r := range runes {
		text[i] = byte(r - runeBase)
	}
	return Node{Kind: Literal, Text: text}
}

func run(set Set, low, high int, mode Mode) Node {
	if high == 0 {
		return Node{}
	}
	if low == high {
		mode = Possessive
		first, size := byte(set.Next(0)), set.Len()
		folded := size == 2 && 'A' <= first && first <= 'Z' && set.Has(first|0x20)
		if low <= longestSpelledRun && (size == 1 || folded) {
			if folded {
				first |= 0x20
			}
			return Node{Kind: Literal, Text: bytes.Repeat([]byte{first}, low), Folded: folded}
		}
	}
	return Node{Kind: Run, Set: set, Min: low, Max: high, Mode: mode}
}

func byteSet(n *syntax.RegexNode) (set Set) {
	if !n.IsSetFamily() {
		if set.addRunes(n.Ch, n.Ch); n.IsNotoneFamily() {
			return set.inverse()
		}
		return set
	}
	// regexp2 gives up a set's ranges only to a caller who knows their number.
	for count := 1; count <= 16; count++ {
		if ranges := n.Set.GetIfNRanges(count); ranges != nil {
			for _, r := range ranges {
				set.addRunes(r.First, r.Last)
			}
			if n.Set.IsNegated() {
				return set.inverse()
			}
			return set
		}
	}
	for b := range rune(256) {
		if n.Set.Contains(runeBase + b) {
			set.add(byte(b))
		}
	}
	return set
}

// addRunes adds the bytes that a range of runes stands for.
func (s *Set) addRunes(first, last rune) {
	if first, last = max(first-runeBase, 0), min(last-runeBase, 0xFF); first <= last {
		s.addRange(byte(first), byte(last))
	}
}
