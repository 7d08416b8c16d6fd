package saved

import (
	"bytes"
	"errors"
	"io"

	"github.com/svprobe/svprobe/runtime/textfile"
)

const (
	// maxEntryBytes is about twenty times the most that one probe reads.
	maxEntryBytes = 16 << 20
	// maxInterruptions is how many other lines of a log may come between two of a fingerprint.
	maxInterruptions = 20
)

// Entry is the text of one record. Parsing is apart from reading so that it can
// be spread over cores.
type Entry struct {
	Line int // where it starts, from 1
	Text []byte

	err error
}

// Parse decodes the entry.
func (e Entry) Parse() (record Record, err error) {
	err = e.ParseInto(&record)
	return record, err
}

// ParseInto is Parse, but may overwrite and reuse the responses that record holds.
func (e Entry) ParseInto(record *Record) (err error) {
	if !parsePlain(e.Text, record) {
		*record, err = e.parseAnyForm()
	}
	return err
}

func (e Entry) parseAnyForm() (Record, error) {
	switch {
	case e.err != nil:
		return Record{}, e.err
	case hasPrefix(e.Text, "{"):
		return parseJSON(e.Text)
	case hasPrefix(e.Text, fingerprintStart):
		return parseFingerprint(string(e.Text))
	case hasPrefix(e.Text, fingerprintMore):
		return Record{}, errors.New("this is the middle of a fingerprint, whose first line starts with SF-Port")
	case hasPrefix(e.Text, "["):
		return Record{}, errors.New("this is a JSON array: write one object on each line, as jq -c '.[]' does")
	}
	return Record{}, errors.New("this is neither a JSON object nor an SF-Port fingerprint")
}

// Reader splits a text into entries.
type Reader struct {
	lines *textfile.Lines
	rest  []byte // what a fingerprint left of the last line
	after kind   // of the last entry

	// Until the first entry shows whether the text is JSON Lines or a paste, it
	// is not known whether other lines are faults.
	strays []strays
	first  Entry // waits for them to be returned
}

type kind uint8

const (
	nothing kind = iota
	jsonLine
	fingerprint
)

// strays are consecutive lines with the same fault.
type strays struct {
	line, count int
	err         error
}

// NewReader returns a Reader of r, which may be saved in any form that package
// textfile reads.
func NewReader(r io.Reader) *Reader { return &Reader{lines: textfile.NewLines(r, maxEntryBytes)} }

// Buffered reports whether more input is at hand. If not, Next may block.
func (r *Reader) Buffered() bool {
	// Around a fingerprint, what is at hand may be only prose.
	return r.after == jsonLine && (len(r.strays) > 0 || r.first.Line > 0 || r.lines.Buffered())
}

// Next returns the next entry, or io.EOF. It finds fingerprints in any text, and
// passes over that text, and over blank lines and comments. Among JSON lines,
// or in a text with no fingerprint, any other line is an entry that will not parse.
func (r *Reader) Next() (Entry, error) {
	entry, err := r.Borrow()
	entry.Text = bytes.Clone(entry.Text)
	return entry, err
}

// Borrow is Next, but the entry's Text is valid only until the next call.
func (r *Reader) Borrow() (Entry, error) {
	if r.after == nothing {
		var err error
		if r.first, err = r.scan(); err != nil && (err != io.EOF || len(r.strays) == 0) {
			return Entry{}, err
		} else if err != nil {
			r.after = jsonLine
		}
	}
	if len(r.strays) > 0 {
		s := &r.strays[0]
		entry := Entry{Line: s.line, err: s.err}
		if s.line, s.count = s.line+1, s.count-1; s.count == 0 {
			r.strays = r.strays[1:]
		}
		return entry, nil
	}
	if first := r.first; first.Line > 0 {
		r.first = Entry{}
		return first, nil
	}
	return r.scan()
}

func (r *Reader) scan() (Entry, error) {
	for {
		line, err := r.nextLine()
		entry := Entry{Line: r.lines.Number(), Text: line, err: err}
		if err != nil && !errors.Is(err, textfile.ErrLongLine) {
			return Entry{}, err
		}
		if !isRecord(line) {
			commentedOut := r.after == jsonLine && hasPrefix(line, "#")
			if start := findFingerprint(line); start >= 0 && !commentedOut {
				r.after, r.strays = fingerprint, nil
				return r.gather(line[start:])
			}
			if err == nil && isDecoration(line) {
				continue
			}
			if _, fault := entry.Parse(); fault != nil && r.after != jsonLine {
				if r.after == nothing {
					r.hold(entry.Line, fault)
				} else if err != nil || hasPrefix(line, fingerprintMore) {
					return Entry{Line: entry.Line, err: fault}, nil // a fingerprint may be lost
				}
				continue
			}
		}
		r.after = jsonLine
		return entry, nil
	}
}

func (r *Reader) hold(line int, fault error) {
	if n := len(r.strays); n > 0 {
		if last := &r.strays[n-1]; last.line+last.count == line && last.err.Error() == fault.Error() {
			last.count++
			return
		}
	}
	r.strays = append(r.strays, strays{line, 1, fault})
}

// gather returns the fingerprint that starts line, with whatever lies between its lines.
func (r *Reader) gather(line []byte) (Entry, error) {
	entry := Entry{Line: r.lines.Number()}
	for interruptions := 0; ; {
		if end := fingerprintEnd(line, entry.Text == nil); end >= 0 {
			entry.Text, r.rest = append(entry.Text, line[:end]...), line[end:]
			return entry, nil
		}
		entry.Text = append(append(entry.Text, line...), '\n')
		if interruptions++; mayContinue(line) {
			interruptions = 0
		}
		if interruptions > maxInterruptions || len(entry.Text) > maxEntryBytes {
			return entry, nil
		}
		var err error
		switch line, err = r.nextLine(); {
		case err == io.EOF:
			return entry, nil
		case err != nil && !errors.Is(err, textfile.ErrLongLine):
			return entry, err
		case isRecord(line):
			r.rest = line
			return entry, nil
		}
	}
}

// nextLine's result is valid until it next reads.
func (r *Reader) nextLine() ([]byte, error) {
	if rest := r.rest; len(rest) > 0 {
		r.rest = nil
		return rest, nil
	}
	return r.lines.Next()
}
