package pattern

import "math/bits"

// Set is a set of bytes.
type Set [4]uint64

// Has reports whether c is in the set.
func (s *Set) Has(c byte) bool { return s[c>>6]>>(c&63)&1 != 0 }

// AddRange adds the bytes from low to high.
func (s *Set) AddRange(low, high byte) {
	for c := int(low); c <= int(high); c++ {
		s[c>>6] |= 1 << (c & 63)
	}
}

// Union returns the bytes that are in either set.
func (s Set) Union(o Set) Set { return Set{s[0] | o[0], s[1] | o[1], s[2] | o[2], s[3] | o[3]} }

// Complement returns the bytes that are not in s.
func (s Set) Complement() Set { return Set{^s[0], ^s[1], ^s[2], ^s[3]} }

// Meets reports whether the sets have a byte in common.
func (s *Set) Meets(o *Set) bool { return s[0]&o[0]|s[1]&o[1]|s[2]&o[2]|s[3]&o[3] != 0 }

// IsFull reports whether every byte is in the set.
func (s *Set) IsFull() bool { return ^(s[0] & s[1] & s[2] & s[3]) == 0 }

// Only returns the byte of a set of one, or else -1.
func (s *Set) Only() int {
	only, count := -1, 0
	for i, word := range s {
		if word != 0 {
			only, count = i*64+bits.TrailingZeros64(word), count+bits.OnesCount64(word)
		}
	}
	if count != 1 {
		return -1
	}
	return only
}

// Span returns the end of the run of the set's bytes that starts at text[at].
func (s *Set) Span(text string, at int) int {
	for at < len(text) && s.Has(text[at]) {
		at++
	}
	return at
}

// Class returns the bytes that % and the given byte stand for, in the C locale.
func Class(letter byte) (s Set) {
	ranges := ""
	switch letter | 0x20 {
	case 'a':
		ranges = "AZaz"
	case 'c':
		ranges = "\x00\x1f\x7f\x7f"
	case 'd':
		ranges = "09"
	case 'g':
		ranges = "!~"
	case 'l':
		ranges = "az"
	case 'p':
		ranges = "!/:@[`{~"
	case 's':
		ranges = "\t\r  "
	case 'u':
		ranges = "AZ"
	case 'w':
		ranges = "09AZaz"
	case 'x':
		ranges = "09AFaf"
	case 'z':
		ranges = "\x00\x00"
	default:
		s.AddRange(letter, letter)
		return s
	}
	for ; ranges != ""; ranges = ranges[2:] {
		s.AddRange(ranges[0], ranges[1])
	}
	if letter < 'a' {
		return s.Complement()
	}
	return s
}

// parseSet reads one byte, class or bracketed set.
func parseSet(s string) (set Set, rest string, ok bool) {
	switch s[0] {
	case '.':
		return set.Complement(), s[1:], true
	case '%':
		return Class(s[1]), s[2:], true
	case '[':
		return parseBrackets(s[1:])
	}
	set.AddRange(s[0], s[0])
	return set, s[1:], true
}

func parseBrackets(s string) (set Set, rest string, ok bool) {
	negated := s != "" && s[0] == '^'
	if negated {
		s = s[1:]
	}
	end := 0
	for ; end < len(s) && (end == 0 || s[end] != ']'); end++ {
		if s[end] == '%' {
			end++
		}
	}
	if end >= len(s) {
		return set, "", false
	}
	for i := 0; i < end; i++ {
		switch {
		case s[i] == '%':
			i++
			set = set.Union(Class(s[i]))
		case i+2 < end && s[i+1] == '-':
			set.AddRange(s[i], s[i+2])
			i += 2
		default:
			set.AddRange(s[i], s[i])
		}
	}
	if negated {
		set = set.Complement()
	}
	return set, s[end+1:], true
}
