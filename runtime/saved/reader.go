package saved

import (
	"bytes"
	"errors"
	"io"

	"github.com/svprobe/svprobe/runtime/textfile"
)

// maxEntryBytes is about twenty times the most that one probe reads.
const maxEntryBytes = 16 << 20

// Entry is the text of one record. Parsing is apart from reading so that it can
// be spread over cores.
type Entry struct {
	Line int // where it starts, from 1
	Text []byte

	err error
}

// Parse decodes the entry.
func (e Entry) Parse() (Record, error) {
	switch {
	case e.err != nil:
		return Record{}, e.err
	case bytes.HasPrefix(e.Text, []byte("{")):
		if record, ok := parsePlain(e.Text); ok {
			return record, nil
		}
		return parseJSON(e.Text)
	case bytes.HasPrefix(e.Text, []byte(fingerprintStart)):
		return parseFingerprint(string(e.Text))
	case bytes.HasPrefix(e.Text, []byte(fingerprintMore)):
		return Record{}, errors.New("this is the middle of a fingerprint, whose first line starts with SF-Port")
	case bytes.HasPrefix(e.Text, []byte("[")):
		return Record{}, errors.New("this is a JSON array: write one object on each line, as jq -c '.[]' does")
	}
	return Record{}, errors.New("this is neither a JSON object nor an SF-Port fingerprint")
}

// Reader splits a text into entries.
type Reader struct {
	lines *textfile.Lines
	held  Entry // the one that cut a fingerprint short
}

// NewReader returns a Reader of r, which may be saved in any form that package
// textfile reads.
func NewReader(r io.Reader) *Reader { return &Reader{lines: textfile.NewLines(r, maxEntryBytes)} }

// Buffered reports whether more input is at hand. If not, Next may block.
func (r *Reader) Buffered() bool { return r.held.Line > 0 || r.lines.Buffered() }

// Next returns the next entry, or io.EOF. It passes over blank lines, comments,
// and the lines that a report prints around fingerprints. Any other line is an
// entry, even if it will not parse.
func (r *Reader) Next() (Entry, error) {
	entry, err := r.nextLine()
	if err != nil || !bytes.HasPrefix(entry.Text, []byte(fingerprintStart)) {
		return entry, err
	}
	for !bytes.HasSuffix(entry.Text, []byte(fingerprintEnd)) && len(entry.Text) < maxEntryBytes {
		next, err := r.nextLine()
		if err == io.EOF {
			break
		} else if err != nil {
			return entry, err
		}
		more, continues := bytes.CutPrefix(next.Text, []byte(fingerprintMore))
		if !continues {
			r.held = next
			break
		}
		entry.Text = append(entry.Text, more...)
	}
	return entry, nil
}

func (r *Reader) nextLine() (Entry, error) {
	if held := r.held; held.Line > 0 {
		r.held = Entry{}
		return held, nil
	}
	for {
		line, err := r.lines.Next()
		switch {
		case errors.Is(err, textfile.ErrLongLine):
			return Entry{Line: r.lines.Number(), err: err}, nil
		case err != nil:
			return Entry{}, err
		case !isDecoration(line):
			return Entry{Line: r.lines.Number(), Text: bytes.Clone(line)}, nil
		}
	}
}

func isDecoration(line []byte) bool {
	if len(line) == 0 || line[0] == '#' || bytes.HasPrefix(line, []byte("=====")) {
		return true
	}
	words := bytes.TrimLeft(line, "0123456789")
	return bytes.HasPrefix(words, []byte(" service unrecognized")) || bytes.HasPrefix(words, []byte(" services unrecognized"))
}
