// Package parse splits saved reports into records: JSON objects, CSV rows, and
// the elements under the root of Nmap's XML.
//
// A broken record costs only itself, since each parser finds the start of the
// next, and memory is bounded by the largest record. The standard decoders do
// neither, take several times as long, and in XML's case slow every start.
package parse

import (
	"errors"
	"fmt"
	"io"
	"strings"
)

const (
	chunkBytes     = 256 << 10
	maxRecordBytes = 128 << 20 // a host with every port listed fits
	maxDepth       = 500
)

// fault is what a parser found wrong, as in "a quote is not closed".
type fault string

func (f fault) Error() string { return string(f) }

// ErrCutShort is the cause when the text ends inside a record.
const ErrCutShort = fault("the file ends in the middle of this record")

// Error is a broken record. Reading can go on after it.
type Error struct {
	Line  int
	Cause error
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Cause) }
func (e *Error) Unwrap() error { return e.Cause }

// Input is a text, of which it holds a part. What the parsers return shares
// memory with that part, so a string that is kept for long should be cloned.
type Input struct {
	source  io.Reader
	err     error // of the source, once it has given all that it can
	scratch []byte
	text    string // read, and not yet parsed
	offset  int64  // of text
	lines   int    // that ended before text
	afterCR bool

	start    int64 // of the last record
	line     int   // on which the last record starts
	building builder
}

// NewInput returns the text of r, which must be in UTF-8.
func NewInput(r io.Reader) *Input { return &Input{source: r} }

// Line returns the line on which the last record starts, counting from 1.
func (in *Input) Line() int { return in.line }

// Span returns the offsets at which the last record starts and ends.
func (in *Input) Span() (start, end int64) { return in.start, in.offset }

// Peek returns the start of what is left.
func (in *Input) Peek() string {
	if len(in.text) < chunkBytes {
		in.more()
	}
	return in.text
}

// more reads on, and reports whether there was more. It doubles what is held,
// so that parsing a long record again and again takes linear time.
func (in *Input) more() bool {
	if in.err != nil {
		return false
	}
	if size := max(chunkBytes, len(in.text)); len(in.scratch) < size {
		in.scratch = make([]byte, size)
	}
	filled := 0
	for filled < len(in.scratch) && in.err == nil {
		var n int
		n, in.err = in.source.Read(in.scratch[filled:])
		filled += n
	}
	in.text += string(in.scratch[:filled])
	return filled > 0
}

func (in *Input) advance(n int) {
	if n == 0 {
		return
	}
	passed := in.text[:n]
	in.lines += strings.Count(passed, "\n")
	if returns := strings.Count(passed, "\r"); returns > 0 {
		in.lines += returns - strings.Count(passed, "\r\n")
	}
	if in.afterCR && passed[0] == '\n' {
		in.lines--
	}
	in.text, in.offset, in.afterCR = in.text[n:], in.offset+int64(n), passed[n-1] == '\r'
}

// skip passes over the bytes in set, and reports whether anything is left.
func (in *Input) skip(set string) bool {
	for {
		n := 0
		for n < len(in.text) && strings.IndexByte(set, in.text[n]) >= 0 {
			n++
		}
		if in.advance(n); in.text != "" || !in.more() {
			return in.text != ""
		}
	}
}

// skipTo passes over at least one byte, and on to the first of marks.
func (in *Input) skipTo(marks ...string) {
	const longestMark = 16
	for at := 1; ; at++ {
		if at+longestMark > len(in.text) && in.err == nil {
			in.advance(min(at, len(in.text)))
			in.more()
			at = 0
		}
		found := at >= len(in.text)
		for i := 0; i < len(marks) && !found; i++ {
			found = in.text[at] == marks[i][0] && strings.HasPrefix(in.text[at:], marks[i])
		}
		if found {
			in.advance(min(at, len(in.text)))
			return
		}
	}
}

// record runs a parser, which returns how much it took, with more text each
// time that it runs out. After a fault it passes on to the first of marks.
func (in *Input) record(parser func(text string) (int, error), marks ...string) error {
	in.start, in.line = in.offset, in.lines+1
	for {
		in.building.reset()
		n, err := parser(in.text)
		if err == nil {
			in.advance(n)
			return nil
		}
		if errors.Is(err, ErrCutShort) {
			if len(in.text) > maxRecordBytes {
				err = fault("the record is longer than 128 MB")
			} else if in.err == nil {
				in.more()
				continue
			}
			n = 0
		}
		ahead := Input{text: in.text, lines: in.lines}
		ahead.advance(min(n, len(in.text)))
		in.skipTo(marks...)
		return &Error{Line: min(ahead.lines, in.lines) + 1, Cause: err}
	}
}

// Quote returns the start of a text's first line, fit for a message.
func Quote(text string) string {
	const most = 30
	text = text[:min(len(text), 4*most)]
	if end := strings.IndexAny(text, "\r\n"); end > 0 {
		text = text[:end]
	}
	return fmt.Sprintf("%.*q", most, text)
}
