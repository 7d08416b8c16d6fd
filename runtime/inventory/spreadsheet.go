package inventory

import (
	"math"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/svprobe/svprobe/runtime/internal/flat"
)

// repair undoes what a spreadsheet does to text that it takes for a number or a date.
func repair(row *flat.Row) {
	if version := row[flat.Version]; version != "" {
		original, sure := originalVersion(version, row)
		row[flat.Version], row[flat.LooseVersion] = original, flat.Flag(!sure)
	}
	// A hash that became 1.23E+11 is lost.
	if id := row[flat.Signatures]; strings.ContainsAny(id, ".,") && !strings.HasPrefix(id, nmapSignatures) {
		row[flat.Signatures] = ""
	}
	// Where a point groups thousands, 10.100.100.100 is a number.
	for _, field := range [...]flat.Field{flat.Host, flat.IP} {
		if text := row[field]; len(text) >= 10 && len(text) <= 12 && isDigits(text) {
			end := len(text)
			if addr, err := netip.ParseAddr(text[:end-9] + "." + text[end-9:end-6] + "." + text[end-6:end-3] + "." + text[end-3:]); err == nil {
				row[field] = addr.String()
			}
		}
	}
}

// originalVersion looks for a version's true text in the cells that no
// spreadsheet alters. A version that someone has corrected by hand stays.
func originalVersion(version string, row *flat.Row) (original string, sure bool) {
	if text, ok := strings.CutPrefix(row[flat.VersionText], "v"); ok {
		if flat.MayBecome(text, version) {
			return text, true
		}
		return version, true
	}
	for name := range strings.FieldsSeq(row[flat.CPE]) {
		if strings.HasPrefix(name, "cpe:/a:") && strings.Count(name, ":") == 4 {
			if text := name[strings.LastIndexByte(name, ':')+1:]; flat.MayBecome(text, version) {
				return text, true
			}
		}
	}
	return version, false
}

// plainSpaces undoes an editor's no-break spaces, which no report has.
func plainSpaces(text string) string {
	if strings.IndexByte(text, "\u00a0"[0]) < 0 {
		return text
	}
	return strings.ReplaceAll(text, "\u00a0", " ")
}

func isDigits(text string) bool {
	for i := range len(text) {
		if text[i] < '0' || text[i] > '9' {
			return false
		}
	}
	return true
}

// wholeNumber reads 8080, and also 8080.0, 8.08E+03, 8,080, 8.080 and 8 080.
func wholeNumber(text string) (int, bool) {
	if number, err := strconv.ParseUint(text, 10, 31); err == nil {
		return int(number), true
	}
	groups := strings.FieldsFunc(text, func(c rune) bool { return strings.ContainsRune(",.' \u00a0\u202f", c) })
	if len(groups) > 1 && !slices.ContainsFunc(groups[1:], func(group string) bool { return len(group) != 3 || !isDigits(group) }) {
		text = strings.Join(groups, "")
	}
	number, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	return int(number), err == nil && number == math.Trunc(number) && 0 <= number && number <= math.MaxInt32
}

// isTrue reads a flag. Reports write only true ones, which a spreadsheet may
// translate, so any other word counts too.
func isTrue(text string) bool {
	return text != "" && text != "0" && !strings.EqualFold(text, "false")
}
