package http1

import (
	"bytes"
	"iter"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	// maxTextRunes bounds the text of a reply that goes into a report.
	maxTextRunes = 200
	// maxTitleBytes bounds the work on a title that is mostly white space, or never ends.
	maxTitleBytes = 4096
)

// Title returns the page's title as one line of printable UTF-8, or "".
func (r *Reply) Title() string {
	charset := attribute(r.Header("Content-Type"), "charset")
	for t := range tags(r.Body) {
		switch t.name {
		case "meta":
			if charset == "" {
				charset = attribute(t.attributes, "charset")
			}
		case "svg":
			return "" // a later title would be a drawing's
		case "title":
			title, _, _ := bytes.Cut(t.rest[:min(len(t.rest), maxTitleBytes)], []byte("</"))
			return Printable(Unescape(decode(title, strings.ToLower(charset))))
		}
	}
	return ""
}

// Printable returns text on one line, without control codes, and cut to a length
// that a report can show.
func Printable(text string) string {
	runes := []rune(strings.Join(strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }), " "))
	return string(runes[:min(len(runes), maxTextRunes)])
}

// refresh returns the target of a meta refresh that comes within a second.
func refresh(body []byte) string {
	for t := range tags(body) {
		if t.name != "meta" || !strings.EqualFold(attribute(t.attributes, "http-equiv"), "refresh") {
			continue
		}
		content := attribute(t.attributes, "content")
		if delay, _, _ := strings.Cut(content, ";"); strings.TrimSpace(delay) == "0" || strings.TrimSpace(delay) == "1" {
			return attribute(Unescape(content), "url")
		}
	}
	return ""
}

type tag struct {
	name       string // in lower case
	attributes string
	rest       []byte // what follows the tag
}

// tags yields the start tags, but for those in comments, scripts and their stand-ins.
func tags(html []byte) iter.Seq[tag] {
	return func(yield func(tag) bool) {
		skipTo := ""
		for {
			var found bool
			if _, html, found = bytes.Cut(html, []byte("<")); !found {
				return
			}
			if skipTo != "" {
				if len(html) >= len(skipTo) && strings.EqualFold(string(html[:len(skipTo)]), skipTo) {
					skipTo = ""
				}
				continue
			}
			if bytes.HasPrefix(html, []byte("!--")) {
				_, html, _ = bytes.Cut(html, []byte("-->"))
				continue
			}
			var inside []byte
			inside, html, _ = bytes.Cut(html, []byte(">"))
			end := bytes.IndexAny(inside, " \t\r\n/")
			if end < 0 {
				end = len(inside)
			}
			name := strings.ToLower(string(inside[:end]))
			if name == "script" || name == "noscript" {
				skipTo = "/" + name
			} else if !yield(tag{name, string(inside[end:]), html}) {
				return
			}
		}
	}
}

// attribute returns the value that follows name= in a tag, or in a header's parameters.
func attribute(text, name string) string {
	for at := 0; at+len(name) < len(text); at++ {
		if !strings.EqualFold(text[at:at+len(name)], name) {
			continue
		}
		value, found := strings.CutPrefix(strings.TrimLeft(text[at+len(name):], " "), "=")
		if value = strings.TrimLeft(value, " "); !found || value == "" {
			continue
		}
		ends := " \t\r\n\"'"
		if value[0] == '"' || value[0] == '\'' {
			ends, value = value[:1], value[1:]
		}
		if end := strings.IndexAny(value, ends); end >= 0 {
			return value[:end]
		}
		return value
	}
	return ""
}

// decode knows UTF-8 and the Western and Cyrillic code pages. Tables for more
// would cost start-up time, so what else is not ASCII becomes U+FFFD.
func decode(text []byte, charset string) string {
	const windows1252 = "€\ufffd‚ƒ„…†‡ˆ‰Š‹Œ\ufffdŽ\ufffd\ufffd‘’“”•–—˜™š›œ\ufffdžŸ"
	western := charset == "" || charset == "iso-8859-1" || charset == "latin1" || charset == "windows-1252"
	if utf8.Valid(text) || !western && charset != "windows-1251" {
		return strings.ToValidUTF8(string(text), "\ufffd")
	}
	runes, high := make([]rune, len(text)), []rune(windows1252)
	for i, b := range text {
		switch {
		case b < 0x80 || western && b >= 0xa0:
			runes[i] = rune(b)
		case western || 0x91 <= b && b <= 0x97:
			runes[i] = high[b-0x80]
		case b >= 0xc0:
			runes[i] = 'А' + rune(b-0xc0)
		case b == 0xb8:
			runes[i] = 'ё'
		default:
			runes[i] = utf8.RuneError
		}
	}
	return string(runes)
}

// Unescape replaces numeric character references, and the named ones that titles use.
func Unescape(text string) string {
	const longestReference = 10
	var out strings.Builder
	for {
		before, after, found := strings.Cut(text, "&")
		if out.WriteString(before); !found {
			return out.String()
		}
		name, _, closed := strings.Cut(after[:min(len(after), longestReference)], ";")
		if r := reference(name); closed && r != 0 {
			out.WriteRune(r)
			text = after[len(name)+1:]
		} else {
			out.WriteByte('&')
			text = after
		}
	}
}

func reference(name string) rune {
	const named = " amp=& lt=< gt=> quot=\" apos=' nbsp=\u00a0 copy=© reg=® trade=™ middot=· bull=• ndash=– mdash=— hellip=…" +
		" laquo=« raquo=» lsaquo=‹ rsaquo=› lsquo=‘ rsquo=’ ldquo=“ rdquo=” auml=ä ouml=ö uuml=ü szlig=ß eacute=é egrave=è agrave=à"
	if digits, numeric := strings.CutPrefix(strings.ToLower(name), "#"); numeric {
		base := 10
		if hex, found := strings.CutPrefix(digits, "x"); found {
			base, digits = 16, hex
		}
		code, _ := strconv.ParseUint(digits, base, 31)
		return rune(code)
	}
	if _, rest, found := strings.Cut(named, " "+name+"="); found {
		r, _ := utf8.DecodeRuneInString(rest)
		return r
	}
	return 0
}
