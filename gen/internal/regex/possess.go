package regex

// possess marks as possessive each run that could gain nothing by backtracking,
// because the byte after it cannot be one of its own. next holds the bytes at
// which what follows n can match: all of them if that is not known, or if it can
// match without a byte. The result is the same for n and what follows it.
func (n *Node) possess(next Set) Set {
	anything := Set{}.inverse()
	switch n.Kind {
	case Literal:
		return n.First()
	case Run:
		if !n.Set.Overlaps(next) {
			n.Mode = Possessive
		}
		if n.Min == 0 {
			return n.Set.Union(next)
		}
		return n.Set
	case Sequence, Capture:
		for i := len(n.Children) - 1; i >= 0; i-- {
			next = n.Children[i].possess(next)
		}
		return next
	case Choice, IfGroup:
		var first Set
		for i := range n.Children {
			first = first.Union(n.Children[i].possess(next))
		}
		return first
	case Loop, Atomic:
		first := n.Children[0].possess(anything)
		if n.Kind == Loop && n.Min == 0 {
			return first.Union(next)
		}
		return first
	case Look:
		n.Children[0].possess(anything)
	}
	return anything
}
