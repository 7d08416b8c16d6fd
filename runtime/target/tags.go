package target

import (
	"bytes"
	"fmt"
	"io"
	"strconv"
	"strings"
)

const xmlSpace = " \t\r\n"

// tag is an XML tag. The name of an end tag starts with a slash.
type tag struct{ name, attributes string }

// tagReader finds the tags of an XML text, and passes over all else. That is
// enough for a scanner's report, and package xml would build its tables of
// entities at every start of the program.
type tagReader struct{ byteReader }

// next returns io.EOF between tags, and io.ErrUnexpectedEOF inside one.
func (r *tagReader) next() (tag, error) {
	for {
		c, err := r.readByte()
		if err != nil {
			return tag{}, err
		} else if c != '<' {
			continue
		}
		if err := r.readMarkup(); err == io.EOF {
			return tag{}, io.ErrUnexpectedEOF
		} else if err != nil {
			return tag{}, err
		}
		text := string(r.item)
		if text == "" || text[0] != '!' && text[0] != '?' {
			end := strings.IndexAny(text+" ", xmlSpace)
			return tag{name: strings.TrimSuffix(text[:end], "/"), attributes: text[end:]}, nil
		}
	}
}

// readMarkup reads what stands between the "<" just read and its ">".
func (r *tagReader) readMarkup() error {
	var inQuote byte
	for r.item = r.item[:0]; len(r.item) <= maxRecordBytes; {
		c, err := r.readByte()
		if err != nil {
			return err
		}
		switch ending := r.verbatimEnding(); {
		case ending != "":
			if c == '>' && bytes.HasSuffix(r.item, []byte(ending)) {
				return nil
			}
		case c == '<' && !bytes.HasPrefix(r.item, []byte{'!'}):
			return fmt.Errorf("bad XML: the tag %s is not closed; the rest is not read", quote("<"+string(r.item)))
		case inQuote != 0:
			if c == inQuote {
				inQuote = 0
			}
		case c == '"' || c == '\'':
			inQuote = c
		case c == '>':
			return nil
		}
		r.keep(c)
	}
	return fmt.Errorf("an XML tag is longer than %d bytes; the rest is not read", maxRecordBytes)
}

// verbatimEnding returns what ends the markup so far, if it is a comment or CDATA.
func (r *tagReader) verbatimEnding() string {
	switch {
	case bytes.HasPrefix(r.item, []byte("!--")):
		return "--"
	case bytes.HasPrefix(r.item, []byte("![CDATA[")):
		return "]]"
	}
	return ""
}

// get returns the value of an attribute, or "".
func (t tag) get(name string) string {
	for rest := t.attributes; ; {
		key, after, _ := strings.Cut(rest, "=")
		if after = strings.TrimLeft(after, xmlSpace); after == "" {
			return ""
		}
		var value string
		value, rest, _ = strings.Cut(after[1:], after[:1])
		if strings.Trim(key, xmlSpace) == name {
			return withoutReferences(value)
		}
	}
}

// withoutReferences decodes the likes of "&#45;", which is how Nmap writes the
// second hyphen of "xn--". No other entity can be part of a target.
func withoutReferences(value string) string {
	var plain strings.Builder
	for {
		before, after, _ := strings.Cut(value, "&#")
		digits, rest, closed := strings.Cut(after, ";")
		base := 10
		if hex, ok := strings.CutPrefix(digits, "x"); ok {
			digits, base = hex, 16
		}
		code, err := strconv.ParseUint(digits, base, 7)
		if !closed || err != nil {
			return plain.String() + value
		}
		plain.WriteString(before)
		plain.WriteByte(byte(code))
		value = rest
	}
}
