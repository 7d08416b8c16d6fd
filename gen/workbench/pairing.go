package workbench

import "slices"

// pairing ties the items of an old list to those of a new one.
type pairing struct {
	oldOf []int  // by new item; -1 if it has none
	taken []bool // by old item
}

func newPairing(oldCount, newCount int) pairing {
	return pairing{slices.Repeat([]int{-1}, newCount), make([]bool, oldCount)}
}

// pairUp ties, in order, the free items that have the same key.
func pairUp[T any](p pairing, before, after []T, key func(T) string) {
	free := map[string][]int{}
	for i, item := range before {
		if !p.taken[i] {
			k := key(item)
			free[k] = append(free[k], i)
		}
	}
	for i, item := range after {
		if p.oldOf[i] >= 0 {
			continue
		}
		if k := key(item); len(free[k]) > 0 {
			p.oldOf[i], p.taken[free[k][0]], free[k] = free[k][0], true, free[k][1:]
		}
	}
}

// pair has -1 for the list that lacks the item.
type pair struct {
	old, new int
	moved    bool
}

func (p pair) kind(differs bool) Kind {
	switch {
	case p.old < 0:
		return Added
	case p.new < 0:
		return Removed
	case differs:
		return Changed
	case p.moved:
		return Moved
	}
	return ""
}

// list returns the new items in order, then the old ones that are gone. The
// fewest items that explain the new order count as moved: those outside a longest
// rising run of old places.
func (p pairing) list() (pairs []pair) {
	var tails []int // tails[n] is the pair that ends the best run of n+1
	previous := make([]int, len(p.oldOf))
	for i, old := range p.oldOf {
		if pairs = append(pairs, pair{old, i, true}); old < 0 {
			continue
		}
		n, _ := slices.BinarySearchFunc(tails, old, func(tail, old int) int { return p.oldOf[tail] - old })
		if previous[i] = -1; n > 0 {
			previous[i] = tails[n-1]
		}
		if n == len(tails) {
			tails = append(tails, i)
		}
		tails[n] = i
	}
	if len(tails) > 0 {
		for i := tails[len(tails)-1]; i >= 0; i = previous[i] {
			pairs[i].moved = false
		}
	}
	for old, taken := range p.taken {
		if !taken {
			pairs = append(pairs, pair{old: old, new: -1})
		}
	}
	return pairs
}
