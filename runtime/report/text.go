package report

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

// text is a part of a report while it is built. The formats are written by
// hand because the standard encoders spend longer warming up their reflection
// than a short scan takes.
type text []byte

func (t *text) add(parts ...string) {
	out := *t
	for _, part := range parts {
		out = append(out, part...)
	}
	*t = out
}

func (t *text) hexEscape(c byte) {
	const digits = "0123456789ABCDEF"
	*t = append(*t, '\\', 'x', digits[c>>4], digits[c&0xF])
}

func isPrintableASCII(c byte) bool { return ' ' <= c && c <= '~' }

// printable writes as \xHH each byte that is not part of a visible character
// or a space. That covers control codes, broken UTF-8 and bidirectional marks.
func printable(s string) string {
	clean := 0
	for clean < len(s) && isPrintableASCII(s[clean]) {
		clean++
	}
	if clean == len(s) {
		return s
	}
	out := text(s[:clean])
	for s = s[clean:]; s != ""; {
		r, size := utf8.DecodeRuneInString(s)
		if r != utf8.RuneError && strconv.IsPrint(r) {
			out.add(s[:size])
		} else {
			for i := range size {
				out.hexEscape(s[i])
			}
		}
		s = s[size:]
	}
	return string(out)
}

// plural returns a count with its noun, such as "1 host" or "2 hosts".
func plural(count int, noun string) string {
	if count != 1 {
		noun += "s"
	}
	return strconv.Itoa(count) + " " + noun
}

// commandLine joins arguments so that a shell reads them back.
func commandLine(args []string) string {
	var out text
	for i, arg := range args {
		if i > 0 {
			out.add(" ")
		}
		if printable(arg) != arg {
			arg = "$'" + printable(strings.ReplaceAll(strings.ReplaceAll(arg, `\`, `\\`), "'", `\'`)) + "'"
		} else if arg == "" || strings.ContainsAny(arg, " !\"#$&'()*;<>?[\\]`{|}~") {
			arg = "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
		}
		out.add(arg)
	}
	return string(out)
}
