package saved

import (
	"strconv"
	"strings"
)

// These undo what places do to text that is pasted into them. Each returns text
// as it is if it shows no sign of that.

// plainTypography undoes a word processor's work. A fingerprint is all ASCII.
func plainTypography(text string) string {
	return strings.Map(func(r rune) rune {
		switch r {
		case '“', '”', '„':
			return '"'
		case '‘', '’':
			return '\''
		case '\u00a0':
			return ' '
		case '\u200b', '\u00ad':
			return -1
		}
		return r
	}, text)
}

func undoQuotedPrintable(text string) string {
	if !strings.Contains(text, ":V=3D") {
		return text
	}
	return strings.NewReplacer("=\n", "", "=3D", "=", "=20", " ", "=0D", "", "=0A", "\n").Replace(text)
}

func undoCSV(text string) string { return strings.ReplaceAll(text, `""`, `"`) }

// undoString reads JSON's strings, which end at a bare quote.
func undoString(text string) string {
	if !strings.Contains(text, `\"`) {
		return text
	}
	return unescape(text, '\n')
}

// undoBackslashes reads text in which each backslash was doubled, as for Markdown.
func undoBackslashes(text string) string {
	if !strings.Contains(text, `\\`) && !strings.Contains(text, `\n`+fingerprintMore) {
		return text
	}
	return unescape(text, '"')
}

func unescape(text string, bareQuote byte) string {
	var out strings.Builder
	for at := 0; at < len(text); at++ {
		switch b, after := text[at], text[at+1:]; {
		case b == '"':
			out.WriteByte(bareQuote)
		case b != '\\' || after == "":
			out.WriteByte(b)
		case after[0] == 'n' || after[0] == 'r' || after[0] == 't':
			out.WriteByte('\n')
			at++
		default:
			r, _, rest, err := strconv.UnquoteChar(text[at:], 0)
			if err != nil || after[0] != 'u' {
				out.WriteByte(after[0])
				at++
			} else {
				out.WriteRune(r)
				at = len(text) - len(rest) - 1
			}
		}
	}
	return out.String()
}

// dropTags turns the tags that end a line into line ends, and drops the others.
func dropTags(text string) string {
	var out strings.Builder
	for {
		before, inside, _ := strings.Cut(text, "<")
		tag, after, closed := strings.Cut(inside, ">")
		if !closed {
			return out.String() + text
		}
		out.WriteString(before)
		switch name, _, _ := strings.Cut(strings.Trim(tag, "/"), " "); strings.ToLower(name) {
		case "br", "p", "div", "pre", "li", "td", "tr":
			out.WriteByte('\n')
		}
		text = after
	}
}
