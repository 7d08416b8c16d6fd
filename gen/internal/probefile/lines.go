package probefile

import (
	"bytes"
	"fmt"
	"io"
	"strings"

	"github.com/svprobe/svprobe/runtime/textfile"
)

const (
	// MaxLineBytes is eight times what Nmap accepts.
	MaxLineBytes = 64 << 10
	// maxFaults ends the reading of a file that is plainly something else.
	maxFaults = 1000

	blanks = " \t\r\v\f"
)

// Decode returns a file's text as UTF-8 or raw bytes, with LF ending its lines.
// A CR before the LF stays. It refuses files that are recognisably not text of ours.
func Decode(data []byte) (string, error) {
	for _, kind := range [...]struct{ magic, name string }{
		{"\x1f\x8b", "gzip"}, {"PK\x03\x04", "zip"}, {"BZh9", "bzip2"}, {"\xfd7zXZ", "xz"}, {"\x28\xb5\x2f\xfd", "zstd"},
	} {
		if bytes.HasPrefix(data, []byte(kind.magic)) {
			return "", fmt.Errorf("this is a %s archive: unpack it first", kind.name)
		}
	}
	var decoded strings.Builder
	decoded.Grow(len(data))
	if _, err := io.Copy(&decoded, textfile.NewReader(bytes.NewReader(data))); err != nil {
		return "", err
	}
	text := decoded.String()
	if !strings.Contains(text, "\n") {
		text = strings.ReplaceAll(text, "\r", "\n")
	}
	return text, foreign(strings.TrimLeft(text, blanks+"\n"))
}

func foreign(text string) error {
	head := strings.ToLower(text[:min(len(text), 1024)])
	for _, kind := range [...]struct {
		seen bool
		name string
	}{
		{strings.HasPrefix(head, "<") && (strings.Contains(head, "html") || strings.Contains(head, "<body") || strings.Contains(head, "<head")),
			"an HTML page, perhaps an error page from a download: fetch the raw file"},
		{strings.HasPrefix(head, "<"), "XML or HTML, not a data file in Nmap's format"},
		{strings.HasPrefix(head, `{\rtf`), "an RTF document: save it as plain text"},
		{strings.HasPrefix(head, "{"), "JSON, not a data file in Nmap's format"},
		{strings.HasPrefix(head, "version https://git-lfs"), "a Git LFS pointer: run git lfs pull"},
		{strings.Count(head, "\x00") > 8, "a binary file, not a data file in Nmap's format"},
	} {
		if kind.seen {
			return fmt.Errorf("this is %s", kind.name)
		}
	}
	return nil
}

// eachLine calls parse on every line that is not blank or a comment, and
// gathers the faults.
func eachLine(data []byte, parse func(*cursor)) []Fault { return scanLines(data, false, parse) }

// scanLines is eachLine, but with marked, a line that starts with the mark is no comment.
func scanLines(data []byte, marked bool, parse func(*cursor)) []Fault {
	text, err := Decode(data)
	if err != nil {
		return []Fault{{Place{1, 1}, err.Error()}}
	}
	var faults []Fault
	var c cursor
	for line := range strings.SplitSeq(text, "\n") {
		c = cursor{number: c.number + 1, line: strings.TrimRight(line, blanks)}
		// Files joined with cat keep their byte-order marks in the middle.
		c.eat("\ufeff")
		if c.skipBlanks(); c.rest() == "" || c.rest()[0] == '#' && !(marked && strings.HasPrefix(c.rest(), mark)) {
			continue
		}
		if len(line) > MaxLineBytes {
			c.fail(c.here(), "the line has %d bytes, and the limit is %d", len(line), MaxLineBytes)
		} else {
			parse(&c)
		}
		if c.fault != nil {
			if strings.Contains(line, "\u00a0") {
				c.fault.Cause += " (the line has a no-break space, as text copied from a web page may)"
			}
			faults = append(faults, *c.fault)
		}
		if len(faults) == maxFaults {
			return append(faults, Fault{Place{c.number, 1}, fmt.Sprintf("stopped after %d errors", maxFaults)})
		}
	}
	return faults
}

// cursor reads one line. After its first fault it is at the line's end.
type cursor struct {
	line   string
	number int
	at     int
	fault  *Fault
}

func (c *cursor) rest() string { return c.line[c.at:] }

func (c *cursor) here() Text { return Text{Place{c.number, c.at + 1}, c.rest()} }

func (c *cursor) fail(at Text, format string, args ...any) {
	if c.fault == nil {
		fault := at.Fault(0, format, args...)
		c.fault = &fault
	}
	c.at = len(c.line)
}

func (c *cursor) take(n int) Text {
	text := c.here()
	text.Value = text.Value[:n]
	c.at += n
	return text
}

func (c *cursor) eat(prefix string) bool {
	found := strings.HasPrefix(c.rest(), prefix)
	if found {
		c.at += len(prefix)
	}
	return found
}

func (c *cursor) while(wanted func(byte) bool) Text {
	n := 0
	for rest := c.rest(); n < len(rest) && wanted(rest[n]); {
		n++
	}
	return c.take(n)
}

func (c *cursor) skipBlanks() { c.while(isBlank) }

func (c *cursor) word() Text {
	c.skipBlanks()
	return c.while(func(b byte) bool { return !isBlank(b) })
}

// delimited reads text between two copies of whatever byte is next.
func (c *cursor) delimited(what string) Text {
	opening := c.here()
	if opening.Value == "" || isBlank(opening.Value[0]) {
		c.fail(opening, "expected a delimiter, such as | or /, to open the %s", what)
		return c.here()
	}
	end := strings.IndexByte(opening.Value[1:], opening.Value[0])
	if end < 0 {
		c.fail(opening, "the %s has no closing %q", what, opening.Value[:1])
		return c.here()
	}
	c.at++
	text := c.take(end)
	c.at++
	return text
}

func isBlank(b byte) bool { return b == ' ' || '\t' <= b && b <= '\r' }

func isDigit(b byte) bool { return b-'0' <= 9 }

func isLetter(b byte) bool { return b|0x20-'a' <= 'z'-'a' }

func isAlphanumeric(b byte) bool { return isLetter(b) || isDigit(b) }
