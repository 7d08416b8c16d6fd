package regex

import "math/bits"

// Set is a set of bytes.
type Set [4]uint64

// setOf builds a set from pairs of first and last bytes.
func setOf(ranges string) (s Set) {
	for ; ranges != ""; ranges = ranges[2:] {
		s.addRange(ranges[0], ranges[1])
	}
	return s
}

func (s *Set) add(b byte) { s[b>>6] |= 1 << (b & 63) }

func (s *Set) addRange(first, last byte) {
	for word := int(first >> 6); word <= int(last>>6); word++ {
		low, high := max(int(first)-64*word, 0), min(int(last)-64*word, 63)
		s[word] |= ^uint64(0) >> (63 - high) >> low << low
	}
}

// Has reports whether b is in the set.
func (s Set) Has(b byte) bool { return s[b>>6]>>(b&63)&1 != 0 }

// Len returns the number of bytes in the set.
func (s Set) Len() int {
	return bits.OnesCount64(s[0]) + bits.OnesCount64(s[1]) + bits.OnesCount64(s[2]) + bits.OnesCount64(s[3])
}

// Union returns the bytes that are in either set.
func (s Set) Union(t Set) Set { return Set{s[0] | t[0], s[1] | t[1], s[2] | t[2], s[3] | t[3]} }

// Overlaps reports whether a byte is in both sets.
func (s Set) Overlaps(t Set) bool { return s[0]&t[0]|s[1]&t[1]|s[2]&t[2]|s[3]&t[3] != 0 }

func (s Set) inverse() Set { return Set{^s[0], ^s[1], ^s[2], ^s[3]} }

// Next returns the lowest member that is at least from, or 256.
func (s Set) Next(from int) int {
	for ; from < 256; from = from&^63 + 64 {
		if rest := s[from>>6] >> (from & 63); rest != 0 {
			return from + bits.TrailingZeros64(rest)
		}
	}
	return 256
}

// folded adds the other case of each ASCII letter.
func (s Set) folded() Set {
	const upper = (1<<26 - 1) << ('A' - 64)
	s[1] |= s[1]&upper<<32 | s[1]>>32&upper
	return s
}

func isLetter(b byte) bool { return b|0x20-'a' <= 'z'-'a' }

func isDigit(b byte) bool { return b-'0' <= 9 }
