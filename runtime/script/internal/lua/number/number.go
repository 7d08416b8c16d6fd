// Package number reads, writes and converts Lua's numbers.
package number

import (
	"errors"
	"math"
	"strconv"
	"strings"
)

// Kind says what Parse found.
type Kind uint8

// The results of Parse.
const (
	Invalid Kind = iota
	Integer
	Float
)

// Space is the white space that may surround a numeral.
const Space = " \t\n\v\f\r"

// Parse reads a numeral with an optional sign. A decimal integer that
// overflows becomes a float; a hexadecimal one wraps around.
func Parse(s string) (int64, float64, Kind) {
	s = strings.Trim(s, Space)
	digits, negative := CutSign(s)
	base, exponent := uint64(10), "eE"
	if len(digits) > 2 && digits[0] == '0' && digits[1]|0x20 == 'x' {
		digits, base, exponent = digits[2:], 16, "pP"
	}
	if digits == "" || digits[0] != '.' && Digit(digits[0]) >= base {
		return 0, 0, Invalid
	}
	if i, ok := ParseDigits(digits, base); ok {
		if base == 16 || len(digits) < 19 {
			if negative {
				i = -i
			}
			return i, 0, Integer
		}
		if i, err := strconv.ParseInt(s, 10, 64); err == nil {
			return i, 0, Integer
		}
	}
	if strings.Contains(digits, "_") {
		return 0, 0, Invalid
	}
	if base == 16 && !strings.ContainsAny(digits, exponent) {
		s += "p0"
	}
	f, err := strconv.ParseFloat(s, 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) {
		return 0, 0, Invalid
	}
	return 0, f, Float
}

// CutSign removes one leading sign.
func CutSign(s string) (rest string, negative bool) {
	if s != "" && (s[0] == '-' || s[0] == '+') {
		return s[1:], s[0] == '-'
	}
	return s, false
}

// ParseDigits reads one or more digits in a base up to 36, wrapping around.
func ParseDigits(s string, base uint64) (int64, bool) {
	var n uint64
	for i := range len(s) {
		d := Digit(s[i])
		if d >= base {
			return 0, false
		}
		n = n*base + d
	}
	return int64(n), s != ""
}

// Digit returns the value of a digit or letter, and 36 for any other byte.
func Digit(c byte) uint64 {
	switch {
	case c-'0' < 10:
		return uint64(c - '0')
	case (c|0x20)-'a' < 26:
		return uint64((c|0x20)-'a') + 10
	}
	return 36
}

// ToInteger converts a float that has an exact integer value.
func ToInteger(f float64) (int64, bool) {
	if f >= -0x1p63 && f < 0x1p63 {
		i := int64(f)
		return i, float64(i) == f
	}
	return 0, false
}

// FormatFloat writes f as tostring does.
func FormatFloat(f float64) string {
	if name := NonFinite(f); name != "" {
		if math.Signbit(f) {
			return "-" + name
		}
		return name
	}
	s := strconv.FormatFloat(f, 'g', 14, 64)
	if !strings.ContainsAny(s, ".e") {
		s += ".0"
	}
	return s
}

// NonFinite returns "inf" or "nan" for such a value of either sign, else "".
func NonFinite(f float64) string {
	switch {
	case math.IsInf(f, 0):
		return "inf"
	case f != f:
		return "nan"
	}
	return ""
}

// AppendUTF8 encodes a code point below 2^31 in up to six bytes, as Lua does.
func AppendUTF8(dst []byte, code uint32) []byte {
	if code < 0x80 {
		return append(dst, byte(code))
	}
	more := 1
	for code >= 1<<(5*more+6) {
		more++
	}
	dst = append(dst, byte(0xff)<<(7-more)|byte(code>>(6*more)))
	for more--; more >= 0; more-- {
		dst = append(dst, 0x80|byte(code>>(6*more))&0x3f)
	}
	return dst
}
