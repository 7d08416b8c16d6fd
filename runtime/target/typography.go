package target

import (
	"strings"
	"unicode/utf8"
)

// plainText undoes what word processors and input methods do to targets: their
// dashes, quotes, spaces and wide characters, in UTF-8 or in Windows-1252.
func plainText(text string) string {
	if !strings.ContainsFunc(text, func(c rune) bool { return c >= utf8.RuneSelf }) {
		return text
	}
	var plain strings.Builder
	isUTF8 := utf8.ValidString(text)
	for len(text) > 0 {
		c, size := utf8.DecodeRuneInString(text)
		switch {
		case c >= '\u2010' && c <= '\u2015', c == '\u2212', c == '\u301c', c == '\uff5e', !isUTF8 && (text[0] == 0x96 || text[0] == 0x97):
			plain.WriteByte('-')
		case c >= '\u2018' && c <= '\u201f', !isUTF8 && text[0] >= 0x91 && text[0] <= 0x94:
			plain.WriteByte('"')
		case c == '\u00a0', c >= '\u2000' && c <= '\u200a', c == '\u202f', c == '\u3000', !isUTF8 && text[0] == 0xa0:
			plain.WriteByte(' ')
		case c == '\u3001':
			plain.WriteByte(',')
		case c >= '\uff01' && c < '\uff5e':
			plain.WriteRune(c - '\uff01' + '!')
		case c >= '\u200b' && c <= '\u200f', c >= '\u202a' && c <= '\u202e', c == '\u2060', c == '\ufeff', c == '\u00ad':
		default:
			plain.WriteString(text[:size])
		}
		text = text[size:]
	}
	return plain.String()
}

// withoutColours removes the escape sequences of a tool that took a pipe for a terminal.
func withoutColours(text string) string {
	var plain strings.Builder
	for {
		before, after, found := strings.Cut(text, "\x1b[")
		rest, isColour := strings.CutPrefix(strings.TrimLeft(after, "0123456789;"), "m")
		if !found || !isColour {
			return plain.String() + text
		}
		plain.WriteString(before)
		text = rest
	}
}
