package regex

import (
	"strconv"
	"strings"
	"unicode"
)

const verticalSpace = "\n\r\x85\x85"

// escape reads what follows a backslash outside a class.
func (t *translator) escape(start int) {
	if t.rest() == "" {
		t.fail(start, `the pattern ends in a lone \ (a backslash does not protect the delimiter)`)
		return
	}
	if set, ok := t.shorthand(start); ok {
		t.writeSet(set)
		return
	}
	if t.numberedReference(start) {
		return
	}
	letter := t.pattern[t.at]
	t.at++
	switch letter {
	case 'A', 'G':
		t.writeAssertion(`\A`)
	case 'Z', 'z', 'b', 'B':
		t.writeAssertion(t.pattern[start:t.at])
	case 'K': // moves the start of the match, which no template can see
		t.writeAssertion("")
	case 'E':
	case 'Q':
		for t.rest() != "" && !t.eat(`\E`) {
			t.writeLiteral(t.pattern[t.at])
			t.at++
		}
	case 'N':
		t.writeAtom(notNewline)
	case 'C':
		t.writeAtom(".")
	case 'R':
		newline := t.here()
		t.beginGroup(group{kind: Atomic})
		t.out = append(appendRune(appendRune(t.out, '\r'), '\n'), '|')
		t.writeSet(setOf(verticalSpace))
		t.out, t.atom = append(t.out, ')'), newline
	case 'g', 'k':
		t.namedReference(start, letter)
	default:
		t.at--
		t.writeLiteral(t.escapedByte(start))
	}
}

// numberedReference tells \12 the reference from \12 the octal escape as PCRE does.
func (t *translator) numberedReference(start int) bool {
	if first := t.pattern[t.at]; first < '1' || first > '9' {
		return false
	}
	digits := leading(t.rest(), "0123456789", 9)
	if number, _ := strconv.Atoi(digits); number >= 10 && digits[0] < '8' && number > t.captures {
		return false
	}
	t.at += len(digits)
	t.writeReference(start, digits)
	return true
}

func (t *translator) namedReference(start int, letter byte) {
	var reference string
	switch {
	case t.eat("{"):
		reference = t.until(start, "}")
	case letter == 'k' && t.eat("<"):
		reference = t.until(start, ">")
	case letter == 'k' && t.eat("'"):
		reference = t.until(start, "'")
	case t.eat("<"), t.eat("'"):
		t.fail(start, noRecursion)
	default:
		reference = leading(t.rest(), "+-", 1)
		reference += leading(t.rest()[len(reference):], "0123456789", 9)
		t.at += len(reference)
	}
	t.writeReference(start, reference)
}

// leading returns the longest prefix of text, up to limit bytes, made of allowed.
func leading(text, allowed string, limit int) string {
	n := 0
	for n < len(text) && n < limit && strings.IndexByte(allowed, text[n]) >= 0 {
		n++
	}
	return text[:n]
}

// escapedByte reads an escape that stands for one byte. An unknown letter stands
// for itself, as in Nmap 7.93.
func (t *translator) escapedByte(start int) byte {
	letter := t.pattern[t.at]
	if octal := leading(t.rest(), "01234567", 3); octal != "" {
		t.at += len(octal)
		return t.byteValue(start, octal, 8)
	}
	t.at++
	if i := strings.IndexByte("aefnrt", letter); i >= 0 {
		return "\a\x1b\f\n\r\t"[i]
	}
	switch {
	case letter == 'x' && t.eat("{"):
		return t.byteValue(start, t.until(start, "}"), 16)
	case letter == 'x':
		digits := leading(t.rest(), "0123456789abcdefABCDEF", 2)
		if t.at += len(digits); digits == "" {
			return 0
		}
		return t.byteValue(start, digits, 16)
	case letter == 'o' && t.eat("{"):
		return t.byteValue(start, t.until(start, "}"), 8)
	case letter == 'c' && t.rest() != "" && t.pattern[t.at] < unicode.MaxASCII:
		t.at++
		return byte(unicode.ToUpper(rune(t.pattern[t.at-1]))) ^ 0x40
	case strings.IndexByte("coLlUuX", letter) >= 0:
		t.fail(start, `\%c is malformed or not supported`, letter)
	}
	return letter
}

func (t *translator) byteValue(start int, digits string, base int) byte {
	value, err := strconv.ParseUint(digits, base, 8)
	if err != nil {
		t.fail(start, "%q is not a byte from 0 to 255", t.pattern[start:t.at])
	}
	return byte(value)
}

// shorthand reads an escape that stands for a set, if one is next.
func (t *translator) shorthand(start int) (set Set, ok bool) {
	letter := t.pattern[t.at]
	if !isLetter(letter) {
		return set, false
	}
	switch letter | 0x20 {
	case 'd':
		set = setOf("09")
	case 'w':
		set = setOf("09AZ__az")
	case 's':
		set = setOf("\t\r  ")
	case 'h':
		set = setOf("\t\t  \xa0\xa0")
	case 'v':
		set = setOf(verticalSpace)
	case 'p':
	default:
		return set, false
	}
	if t.at++; letter|0x20 == 'p' {
		set = t.property(start)
	}
	if letter < 'a' {
		set = set.inverse()
	}
	return set, true
}

// property reads the name in \p{Lu}. PCRE takes the bytes to be Latin-1.
func (t *translator) property(start int) (set Set) {
	name := t.rest()[:min(1, len(t.rest()))]
	if t.at += len(name); name == "{" {
		name = t.until(start, "}")
	}
	name, negated := strings.CutPrefix(name, "^")
	category := unicode.Categories[name]
	if category == nil {
		t.fail(start, "the property %q is not supported: only general categories such as Lu are", name)
		return set
	}
	for b := range rune(256) {
		if unicode.Is(category, b) != negated {
			set.add(byte(b))
		}
	}
	return set
}
