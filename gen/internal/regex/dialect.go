package regex

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Limits on a pattern. The first two are PCRE's own.
const (
	MaxRepeat  = 65535
	MaxNesting = 250
	MaxGroups  = 1000
)

// runeBase is added to each byte to make its rune, so that none needs escaping
// or means anything to regexp2.
const runeBase = 0x100

// notNewline is [^\n].
const notNewline = "[^" + string(rune(runeBase+'\n')) + "]"

// Error is a fault in a pattern.
type Error struct {
	Offset int // into the pattern, in bytes
	Cause  string
}

func (e *Error) Error() string { return e.Cause }

// Flags are the options of a pattern.
type Flags uint8

// The flags. A probe file can set the first two, and a pattern can set any.
const (
	IgnoreCase Flags = 1 << iota
	DotAll
	multiline
	extended
	ungreedy
	noCapture
)

// translator respells a PCRE pattern over bytes for regexp2, using only syntax
// that both read alike: classes become plain ranges and flags are applied in
// place. It finds the faults on the way, since regexp2's errors have no position.
//
// Every kind of group is spelled as a capture, with its meaning on the side.
// regexp2 leaves captures as they are, whereas its rewriting of other groups
// changes some answers: it takes (?>\d+){2} to match "11".
type translator struct {
	pattern string
	at      int
	flags   Flags
	err     *Error

	out        []byte  // for regexp2's Singleline mode
	groups     []group // one for each ( in out
	captures   int     // the number of the last capture group opened
	references bool
	newRepeats []NewRepeat

	atom  atom
	open  []openGroup
	names map[string]int
}

// atom is where the item that a quantifier would repeat starts.
type atom struct{ out, group int }

func noAtom() atom { return atom{out: -1} }

func (t *translator) here() atom { return atom{len(t.out), len(t.groups)} }

func (t *translator) fail(at int, format string, args ...any) {
	if t.err == nil {
		t.err = &Error{Offset: at, Cause: fmt.Sprintf(format, args...)}
	}
	t.at = len(t.pattern)
}

func (t *translator) rest() string { return t.pattern[t.at:] }

func (t *translator) eat(prefix string) bool {
	found := strings.HasPrefix(t.rest(), prefix)
	if found {
		t.at += len(prefix)
	}
	return found
}

func (t *translator) run() {
	t.atom = noAtom()
	for t.skipIgnored(); t.at < len(t.pattern); t.skipIgnored() {
		start, b := t.at, t.pattern[t.at]
		t.at++
		switch b {
		case '\\':
			t.escape(start)
		case '[':
			t.writeSet(t.class(start))
		case '(':
			t.openGroup(start)
		case ')':
			t.closeGroup(start)
		case '|':
			t.alternative()
		case '.':
			t.writeAtom(t.pick(DotAll, `.`, notNewline))
		case '^':
			t.writeAssertion(t.pick(multiline, `(?m:^)`, `\A`))
		case '$':
			t.writeAssertion(t.pick(multiline, `(?m:$)`, `\Z`))
		case '*', '+', '?':
			t.quantify(start, t.pattern[start:t.at])
		case '{':
			if count := t.repeatCount(start); count != "" {
				t.quantify(start, count)
				break
			}
			fallthrough
		default:
			t.writeLiteral(b)
		}
	}
	if len(t.open) > 0 {
		t.fail(t.innermost().offset, "missing ) for this (")
	}
	t.resolve()
}

func (t *translator) pick(flag Flags, with, without string) string {
	if t.flags&flag != 0 {
		return with
	}
	return without
}

// skipIgnored passes over comments, which may even stand before a quantifier.
func (t *translator) skipIgnored() {
	for t.at < len(t.pattern) {
		switch b := t.pattern[t.at]; {
		case b == '(' && strings.HasPrefix(t.rest(), "(?#"):
			end := strings.IndexByte(t.rest(), ')')
			if end < 0 {
				t.fail(t.at, "missing ) after the comment")
				return
			}
			t.at += end + 1
		case t.flags&extended == 0:
			return
		case b == '#':
			t.at = len(t.pattern)
		case b == ' ' || '\t' <= b && b <= '\r' || b == 0x85:
			t.at++
		default:
			return
		}
	}
}

// repeatCount consumes the rest of {n}, {n,}, {n,m} or {,m}, which may have blanks
// around the numbers, and returns it as regexp2 spells it. Any other brace is a
// literal, and gives "".
func (t *translator) repeatCount(start int) string {
	const digits, blanks = "0123456789", " \t"
	inside := t.rest()[:len(t.rest())-len(strings.TrimLeft(t.rest(), digits+blanks+","))]
	lowText, highText, hasComma := strings.Cut(inside, ",")
	lowText, highText = strings.Trim(lowText, blanks), strings.Trim(highText, blanks)
	if numbers := lowText + highText; numbers == "" || strings.Trim(numbers, digits) != "" || !t.eat(inside+"}") {
		return ""
	}
	// Atoi returns the largest int for a number that overflows.
	low, _ := strconv.Atoi(lowText)
	high, _ := strconv.Atoi(highText)
	if max(low, high) > MaxRepeat {
		t.fail(start, "repeat count is over the limit of %d", MaxRepeat)
	} else if highText != "" && high < low {
		t.fail(start, "repeat counts {%s} are out of order", inside)
	}
	if lowText == "" || strings.ContainsAny(inside, blanks) {
		t.newRepeats = append(t.newRepeats, NewRepeat{start, "{" + inside + "}"})
	}
	if !hasComma {
		return "{" + lowText + "}"
	}
	return "{" + cmp.Or(lowText, "0") + "," + highText + "}"
}

func (t *translator) quantify(start int, quantifier string) {
	if t.atom == noAtom() {
		t.fail(start, "%s has nothing to repeat", quantifier)
		return
	}
	oneByte := isOneByte(t.out[t.atom.out:])
	t.out = append(t.out, quantifier...)
	t.skipIgnored()
	if t.eat("+") {
		t.enclose(Atomic)
	} else {
		if t.eat("?") != (t.flags&ungreedy != 0) {
			t.out = append(t.out, '?')
		}
		if oneByte {
			// Right to left, regexp2 2.7 would take the first b of "bcab*" into the loop.
			t.enclose(Sequence)
		}
	}
	t.atom = noAtom()
}

// isOneByte reports whether an atom is a byte's rune, bare or in brackets.
func isOneByte(atom []byte) bool {
	return len(atom) == 2 || len(atom) == 4 && atom[0] == '['
}

// enclose puts the last atom and what follows it in a group.
func (t *translator) enclose(kind Kind) {
	t.out = append(slices.Insert(t.out, t.atom.out, '('), ')')
	t.groups = slices.Insert(t.groups, t.atom.group, group{kind: kind})
}

func (t *translator) writeAtom(text string) {
	t.atom = t.here()
	t.out = append(t.out, text...)
}

func (t *translator) writeAssertion(text string) {
	t.atom = noAtom()
	t.out = append(t.out, text...)
}

func (t *translator) writeLiteral(b byte) {
	t.atom = t.here()
	if t.flags&IgnoreCase != 0 && isLetter(b) {
		t.out = append(appendRune(appendRune(append(t.out, '['), b&^0x20), b|0x20), ']')
	} else {
		t.out = appendRune(t.out, b)
	}
}

func appendRune(out []byte, b byte) []byte { return append(out, 0xC0|runeBase>>6|b>>6, 0x80|b&0x3F) }

func (t *translator) writeSet(s Set) {
	switch size := s.Len(); {
	case size == 256:
		t.writeAtom(".")
		return
	case size > 128 || size == 0:
		t.writeAtom("[^")
		s = s.inverse()
	default:
		t.writeAtom("[")
	}
	for first, outside := s.Next(0), s.inverse(); first < 256; {
		end := outside.Next(first)
		if t.out = appendRune(t.out, byte(first)); end-first > 1 {
			t.out = appendRune(append(t.out, '-'), byte(end-1))
		}
		first = s.Next(end)
	}
	t.out = append(t.out, ']')
}
