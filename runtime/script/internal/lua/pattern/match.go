package pattern

import "strings"

const (
	maxDepth     = 5000    // repetitions with a choice still open
	pollInterval = 1 << 14 // bytes looked at between polls
)

// Host is what a Matcher runs under.
type Host interface {
	// Poll is called now and then, and may stop the match with a panic.
	Poll()
	// Errorf reports a fault in the pattern. It does not return.
	Errorf(format string, args ...any) int
}

// Matcher matches one pattern against one subject.
type Matcher struct {
	Pattern *Pattern
	Subject string
	Host    Host

	work int
	// Every path through a pattern sets the same captures in the same order,
	// so backtracking never has to restore them.
	bounds [MaxCaptures]struct{ start, end int32 }
}

// Anchored reports whether the pattern matches only where a search starts.
func (m *Matcher) Anchored() bool { return m.Pattern.anchored }

// Find returns the first match that starts at from or later and does not end
// at notEndingAt. The start is -1 if there is none.
func (m *Matcher) Find(from, notEndingAt int) (start, end int) {
	p, s := m.Pattern, m.Subject
	for start = from; start <= len(s); start++ {
		if p.first != nil && !p.anchored {
			if start = p.skipToFirst(s, start); start == len(s) {
				break
			}
		}
		if end = m.match(p.items, start, 0); end >= 0 && end != notEndingAt {
			return start, end
		}
		if p.anchored {
			break
		}
	}
	return -1, -1
}

func (p *Pattern) skipToFirst(s string, at int) int {
	if p.firstByte >= 0 {
		return indexFrom(s, at, byte(p.firstByte))
	}
	for at < len(s) && !p.first.Has(s[at]) {
		at++
	}
	return at
}

func indexFrom(s string, at int, c byte) int {
	if i := strings.IndexByte(s[at:], c); i >= 0 {
		return at + i
	}
	return len(s)
}

// Captures returns the number of captures in the pattern.
func (m *Matcher) Captures() int { return m.Pattern.captures }

// Capture returns the bounds of capture n, counted from 0, in the last match.
// A position capture has only a start, and an end of -1.
func (m *Matcher) Capture(n int) (start, end int) {
	if m.Pattern.unclosed>>n&1 != 0 {
		m.Host.Errorf("unfinished capture")
	}
	if m.Pattern.positions>>n&1 != 0 {
		return int(m.bounds[n].start), -1
	}
	return int(m.bounds[n].start), int(m.bounds[n].end)
}

func (m *Matcher) spend(work int) {
	if m.work += work; m.work > pollInterval {
		m.work = 0
		m.Host.Poll()
	}
}

// match returns where a match of items that starts at the given place ends, or -1.
func (m *Matcher) match(items []item, at, depth int) int {
	if depth > maxDepth {
		m.Host.Errorf("pattern too complex")
	}
	m.spend(1 + len(items))
	s := m.Subject
	for i := range items {
		switch it := &items[i]; it.op {
		case opOne:
			if at >= len(s) || !it.set.Has(s[at]) {
				return -1
			}
			at++
		case opOptional:
			if at < len(s) && it.set.Has(s[at]) {
				if end := m.match(items[i+1:], at+1, depth+1); end >= 0 {
					return end
				}
			}
		case opAll:
			at = m.span(&it.set, at)
		case opMost:
			rest := items[i+1:]
			next := required(rest)
			for try := m.span(&it.set, at); try > at; try-- {
				if next == nil || try < len(s) && next.Has(s[try]) {
					if end := m.match(rest, try, depth+1); end >= 0 {
						return end
					}
				}
			}
		case opFewest:
			rest, from := items[i+1:], at
			for next := required(rest); at < len(s) && it.set.Has(s[at]); at++ {
				if next == nil || next.Has(s[at]) {
					if end := m.match(rest, at, depth+1); end >= 0 {
						return end
					}
				}
			}
			m.spend(at - from)
		case opOpen:
			m.bounds[it.a].start = int32(at)
		case opClose:
			m.bounds[it.a].end = int32(at)
		default:
			if at = m.matchRare(it, at); at < 0 {
				return -1
			}
		}
	}
	return at
}

// required returns the set from which items must take their first byte, or nil.
func required(items []item) *Set {
	for i := range items {
		switch items[i].op {
		case opOne:
			return &items[i].set
		case opOpen, opClose:
		default:
			return nil
		}
	}
	return nil
}

func (m *Matcher) span(set *Set, at int) int {
	end := len(m.Subject)
	if !set.IsFull() {
		end = set.Span(m.Subject, at)
	}
	m.spend(end - at)
	return end
}

func (m *Matcher) matchRare(it *item, at int) int {
	switch s := m.Subject; it.op {
	case opEnd:
		if at == len(s) {
			return at
		}
	case opFrontier:
		var before, after byte
		if at > 0 {
			before = s[at-1]
		}
		if at < len(s) {
			after = s[at]
		}
		if !it.set.Has(before) && it.set.Has(after) {
			return at
		}
	case opRepeat:
		if b := m.bounds[it.a]; m.Pattern.positions>>it.a&1 == 0 {
			m.spend(int(b.end - b.start))
			if strings.HasPrefix(s[at:], s[b.start:b.end]) {
				return at + int(b.end-b.start)
			}
		}
	case opBalanced:
		return m.matchBalanced(it.a, it.b, at)
	case opFault:
		m.Host.Errorf("%s", m.Pattern.fault)
	}
	return -1
}

func (m *Matcher) matchBalanced(opener, closer byte, at int) int {
	s := m.Subject
	if at >= len(s) || s[at] != opener {
		return -1
	}
	for i, open := at+1, 1; i < len(s); i++ {
		switch s[i] {
		case closer:
			if open--; open == 0 {
				m.spend(i - at)
				return i + 1
			}
		case opener:
			open++
		}
	}
	m.spend(len(s) - at)
	return -1
}
