// Package pattern is Lua's string patterns. A pattern is compiled to a flat
// list of items, which a backtracking Matcher runs.
package pattern

import "strings"

// MaxCaptures is the most captures that a pattern may have.
const MaxCaptures = 32

// BytesPerItem bounds the memory that each byte of a pattern takes once compiled.
const BytesPerItem = 80

type op uint8

const (
	opOne      op = iota // a byte of the set
	opOptional           // ?
	opMost               // *; + is opOne followed by this
	opAll                // opMost where giving bytes back cannot help
	opFewest             // -
	opOpen               // capture a starts
	opClose              // capture a ends
	opRepeat             // the text of capture a again
	opBalanced           // from byte a to byte b
	opFrontier
	opEnd
	opFault // the malformed rest of the pattern
)

type item struct {
	set  Set
	op   op
	a, b byte
}

// Pattern is a compiled pattern. It is immutable.
type Pattern struct {
	items     []item
	anchored  bool
	captures  int
	positions uint32 // a bit for each position capture
	unclosed  uint32 // a bit for each capture not yet closed
	fault     string // raised by opFault
	first     *Set   // holds the first byte of every match, if it is known
	firstByte int    // the only member of first, or -1
}

// Compile compiles source, in which a leading ^ is an anchor if mayAnchor is
// set. As in Lua, a fault is an error only for a match that gets as far as it.
func Compile(source string, mayAnchor bool) *Pattern {
	p := &Pattern{firstByte: -1}
	if mayAnchor {
		source, p.anchored = strings.CutPrefix(source, "^")
	}
	p.items = make([]item, 0, len(source))
	for source != "" {
		source = p.parseItem(source)
	}
	p.optimize()
	return p
}

func (p *Pattern) add(it item, rest string) string {
	p.items = append(p.items, it)
	return rest
}

func (p *Pattern) fail(fault string) string {
	p.fault = fault
	return p.add(item{op: opFault}, "")
}

// parseItem adds the item at the start of s, and returns what follows it.
func (p *Pattern) parseItem(s string) string {
	switch {
	case s[0] == '(':
		return p.openCapture(s[1:])
	case s[0] == ')':
		return p.closeCapture(s[1:])
	case s == "$":
		return p.add(item{op: opEnd}, "")
	case s == "%":
		return p.fail("malformed pattern (ends with '%')")
	case s[0] != '%':
	case s[1] == 'b':
		if len(s) < 4 {
			return p.fail("malformed pattern (missing arguments to '%b')")
		}
		return p.add(item{op: opBalanced, a: s[2], b: s[3]}, s[4:])
	case s[1] == 'f':
		if !strings.HasPrefix(s[2:], "[") {
			return p.fail("missing '[' after '%f' in pattern")
		}
		set, rest, ok := parseSet(s[2:])
		if !ok {
			return p.fail(unclosedSet)
		}
		return p.add(item{op: opFrontier, set: set}, rest)
	case s[1]-'0' < 10:
		n := s[1] - '1'
		if int(n) >= p.captures || p.unclosed>>n&1 != 0 {
			return p.fail("invalid capture index " + s[:2])
		}
		return p.add(item{op: opRepeat, a: n}, s[2:])
	}
	return p.parseRepetition(s)
}

const unclosedSet = "malformed pattern (missing ']')"

func (p *Pattern) parseRepetition(s string) string {
	set, rest, ok := parseSet(s)
	if !ok {
		return p.fail(unclosedSet)
	}
	switch rest[:min(1, len(rest))] {
	case "?":
		return p.add(item{op: opOptional, set: set}, rest[1:])
	case "-":
		return p.add(item{op: opFewest, set: set}, rest[1:])
	case "+":
		p.add(item{op: opOne, set: set}, "")
		fallthrough
	case "*":
		return p.add(item{op: opMost, set: set}, rest[1:])
	}
	return p.add(item{op: opOne, set: set}, rest)
}

func (p *Pattern) openCapture(rest string) string {
	if p.captures == MaxCaptures {
		return p.fail("too many captures")
	}
	n := byte(p.captures)
	p.captures++
	rest, isPosition := strings.CutPrefix(rest, ")")
	if isPosition {
		p.positions |= 1 << n
	} else {
		p.unclosed |= 1 << n
	}
	return p.add(item{op: opOpen, a: n}, rest)
}

func (p *Pattern) closeCapture(rest string) string {
	for n := p.captures - 1; n >= 0; n-- {
		if p.unclosed>>n&1 != 0 {
			p.unclosed &^= 1 << n
			return p.add(item{op: opClose, a: byte(n)}, rest)
		}
	}
	return p.fail("invalid pattern capture")
}

func (p *Pattern) optimize() {
	var next *item // the nearest later item that looks at the subject
	for i := len(p.items) - 1; i >= 0; i-- {
		it := &p.items[i]
		if it.op == opOpen || it.op == opClose {
			continue
		}
		if it.op == opMost && (next == nil || next.op == opEnd || next.op == opOne && !it.set.Meets(&next.set)) {
			it.op = opAll
		}
		next = it
	}
	if p.first = required(p.items); p.first != nil {
		p.firstByte = p.first.Only()
	}
}

// IsPlain reports whether source matches nothing but itself.
func IsPlain(source string) bool {
	for i := range len(source) {
		switch source[i] {
		case '^', '$', '*', '+', '?', '.', '(', '[', '%', '-':
			return false
		}
	}
	return true
}
