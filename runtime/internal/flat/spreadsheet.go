package flat

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// IsFormula reports whether a spreadsheet could see a formula in a cell, once
// any apostrophes before it are gone.
func IsFormula(cell string) bool {
	start := strings.TrimLeft(cell, ` "'`)
	return start != "" && strings.IndexByte("=+-@", start[0]) >= 0
}

// IsFragile reports whether a spreadsheet might take a version for a number or a date.
func IsFragile(version string) bool {
	for i := range len(version) {
		if c := version[i]; (c < ',' || c > ':') && c != 'e' && c != 'E' {
			return false
		}
	}
	return version != ""
}

// MayBecome reports whether a spreadsheet might save a version as shown: 1.10
// as 1.1 or 01-Oct, say, or 1.2.3 as 01.02.2003.
func MayBecome(version, shown string) bool {
	if version == shown || !IsFragile(version) {
		return version == shown
	}
	asNumber := func(text string) float64 {
		if number, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64); err == nil {
			return number
		}
		return -1
	}
	if number := asNumber(version); number >= 0 && number == asNumber(shown) {
		return true
	}
	parts := numbersIn(version)
	if len(parts) > 1 && strings.ReplaceAll(version, ".", "") == shown && len(version)-strings.LastIndexByte(version, '.') == 4 {
		return true // the point was taken to group thousands
	}
	return (len(parts) == 2 || len(parts) == 3) && min(parts[0], parts[1]) <= 12 && isDateOf(parts, shown)
}

// isDateOf reports whether shown is written as a date, and has the parts in it.
func isDateOf(parts []int, shown string) bool {
	found := numbersIn(shown)
	letters := strings.FieldsFunc(shown, func(c rune) bool { return !unicode.IsLetter(c) })
	missing := 0
	for _, part := range parts {
		if !slices.ContainsFunc(found, func(n int) bool { return n == part || n > 1900 && n%100 == part }) {
			missing++
		}
	}
	switch {
	case len(letters) == 1: // a month's name, in any language
		before, after, _ := strings.Cut(shown, letters[0])
		standsApart := strings.Trim(before[max(len(before)-1, 0):]+after[:min(len(after), 1)], ".-/ ") == ""
		return missing <= 1 && len(found) > 0 && len(found) <= 2 && len(letters[0]) >= 3 && standsApart && len(numbersIn(before)) <= 1
	case len(letters) > 0:
		return false
	case len(found) == 1: // days since 1900
		return len(shown) == 5 && 10000 < found[0] && found[0] < 60000
	}
	padded := len(shown) == len("01.02.03") && shown[2] == '.' && shown[5] == '.'
	hasYear := slices.ContainsFunc(found, func(n int) bool { return 1900 < n && n < 2100 })
	return missing == 0 && len(found) >= 3 && (padded || hasYear && slices.Max(parts) < 1900 || strings.Count(shown, "/") == 2)
}

func numbersIn(text string) (numbers []int) {
	for digits := range strings.FieldsFuncSeq(text, func(c rune) bool { return c < '0' || c > '9' }) {
		number, _ := strconv.Atoi(digits)
		numbers = append(numbers, number)
	}
	return numbers
}
