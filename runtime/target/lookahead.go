package target

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/svprobe/svprobe/runtime/textfile"
)

// How much text is held while a reader looks ahead. Past the first limit a file
// is read a second time. A pipe cannot be, so it has the second.
const (
	maxHeldOfFile = 1 << 20
	maxHeldOfPipe = 256 << 20
)

// line is a line that is not blank, or the fault in its place.
type line struct {
	number int
	raw    string // with the white space around it, which may be empty cells
	err    error
}

func (l line) text() string { return strings.TrimSpace(l.raw) }

// size is about the memory that holding the line takes.
func (l line) size() int { return len(l.raw) + 48 }

// lineSource gives a list's lines, and lets a reader look ahead of them.
type lineSource struct {
	lines   *textfile.Lines
	reopen  func() io.Reader // nil unless the list is a file
	mayWait func() bool      // more may be on its way
	err     error            // what ended the lines

	held      []line
	heldBytes int
}

// readLine holds the next line, unless it is blank.
func (s *lineSource) readLine() {
	if s.heldBytes > maxHeldOfPipe {
		s.err = fmt.Errorf("a table from a pipe is held until it ends, and this one has over %d MiB: give it as a file", maxHeldOfPipe>>20)
		return
	}
	text, err := s.lines.Next()
	next := line{number: s.lines.Number(), err: err}
	switch {
	case errors.Is(err, textfile.ErrLongLine):
	case err != nil:
		s.err = err
		return
	case bytes.ContainsFunc(text, func(c rune) bool { return c < 5 }) && !isComment(string(text)):
		s.err, next.err = io.EOF, errors.New("this is binary data, not a list of targets: save it as text or CSV; the rest is not read")
	default:
		if next.raw = withoutColours(string(s.lines.Untrimmed())); next.text() == "" {
			return
		}
	}
	s.held, s.heldBytes = append(s.held, next), s.heldBytes+next.size()
}

// peek returns the line that is i lines after the current one, which is 0.
func (s *lineSource) peek(i int) (line, bool) {
	for len(s.held) <= i {
		if s.err != nil {
			return line{}, false
		}
		s.readLine()
	}
	return s.held[i], true
}

// atHand reports whether peek(i) would not have to wait for a pipe.
func (s *lineSource) atHand(i int) bool {
	for i >= len(s.held) && s.mayWait() && s.err == nil {
		if !s.lines.Buffered() {
			return false
		}
		s.readLine()
	}
	return true
}

// drop moves past lines that have been peeked.
func (s *lineSource) drop(count int) {
	for _, dropped := range s.held[:count] {
		s.heldBytes -= dropped.size()
	}
	s.held = s.held[count:]
}

// failed returns what ended the lines, unless it was their end.
func (s *lineSource) failed() error {
	if s.err == io.EOF {
		return nil
	}
	return s.err
}

// cursor walks the lines ahead, and leaves them to be read again.
type cursor struct {
	source *lineSource
	at     int
	forked bool // source is its own
}

// rest returns the source and the place in it, having given up the lines before.
func (c *cursor) rest() (*lineSource, int) {
	switch {
	case c.forked:
		c.source.drop(c.at)
		c.at = 0
	case c.at > 0 && c.source.heldBytes > maxHeldOfFile && c.at == len(c.source.held) && c.source.reopen != nil:
		last := c.source.held[c.at-1].number
		*c = cursor{source: &lineSource{lines: textfile.NewLines(c.source.reopen(), maxRecordBytes), mayWait: c.source.mayWait}, forked: true}
		for next, ok := c.source.peek(0); ok && next.number <= last; next, ok = c.source.peek(0) {
			c.source.drop(1)
		}
	}
	return c.source, c.at
}
