package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
)

// ErrLongLine is wrapped by the error for a line that is over the limit.
var ErrLongLine = errors.New("line too long")

// Lines reads a text line by line. LF, CRLF and a lone CR all end a line.
type Lines struct {
	source  *bufio.Reader
	limit   int
	number  int
	line    []byte
	afterCR bool
}

// NewLines decodes r as NewReader does, and splits it into lines of at most
// maxLineBytes.
func NewLines(r io.Reader, maxLineBytes int) *Lines {
	return &Lines{source: bufio.NewReaderSize(NewReader(r), 32<<10), limit: maxLineBytes}
}

// Number returns the number of the line that Next last read, counting from 1.
func (l *Lines) Number() int { return l.number }

// Buffered reports whether more input is at hand. If not, Next may block.
func (l *Lines) Buffered() bool {
	rest, _ := l.source.Peek(l.source.Buffered())
	if l.afterCR {
		rest = bytes.TrimPrefix(rest, []byte("\n"))
	}
	return lineEnd(rest) >= 0
}

// Next returns the next line without the white space around it, so a blank line
// is empty. The line is valid until the next call. At the end the error is
// io.EOF. After an error that wraps ErrLongLine, reading can go on.
func (l *Lines) Next() ([]byte, error) {
	l.line = l.line[:0]
	length := 0
	for ended := false; !ended; {
		if _, err := l.source.Peek(1); err == io.EOF && length > 0 {
			break
		} else if err != nil {
			return nil, err
		}
		chunk, _ := l.source.Peek(l.source.Buffered())
		used := len(chunk)
		if l.afterCR && chunk[0] == '\n' {
			chunk, used, l.afterCR = nil, 1, false
		} else if end := lineEnd(chunk); end >= 0 {
			l.afterCR = chunk[end] == '\r'
			chunk, used, ended = chunk[:end], end+1, true
		} else {
			l.afterCR = false
		}
		if length += len(chunk); length <= l.limit {
			l.line = append(l.line, chunk...)
		}
		if _, err := l.source.Discard(used); err != nil {
			return nil, err
		}
	}
	l.number++
	if length > l.limit {
		return nil, fmt.Errorf("%w: %d bytes, and the limit is %d", ErrLongLine, length, l.limit)
	}
	return bytes.TrimSpace(l.Untrimmed()), nil
}

// Untrimmed returns the line that Next last read with its white space, where a
// tab may stand for an empty cell.
func (l *Lines) Untrimmed() []byte {
	// Files joined with cat keep their marks in the middle.
	return bytes.TrimPrefix(l.line, []byte("\xef\xbb\xbf"))
}

func lineEnd(text []byte) int {
	end := bytes.IndexByte(text, '\n')
	if end >= 0 {
		text = text[:end]
	}
	if cr := bytes.IndexByte(text, '\r'); cr >= 0 {
		return cr
	}
	return end
}
