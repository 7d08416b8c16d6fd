package target

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"io/fs"
	"iter"
	"math"
	"strings"

	"github.com/svprobe/svprobe/runtime/textfile"
)

const (
	// maxRecordBytes limits a line, a JSON object or an XML tag. Nmap's longest,
	// a grepable line with every port open, is a third of it.
	maxRecordBytes = 8 << 20

	// The most hosts and ports held back so that a host's ports can be joined.
	maxHeldHosts = 4096
	maxHeldPorts = 1 << 16
)

// Parse reads targets as they are written on a command line. Ports given for
// the same host are joined into one spec, and repeats are dropped.
func Parse(args ...string) iter.Seq2[Spec, error] {
	return func(yield func(Spec, error) bool) {
		out := &sink{yield: yield}
		for _, arg := range args {
			words := strings.Fields(plainText(arg))
			if len(words) == 0 {
				out.fail(0, errors.New("bad target: it is empty"))
			}
			for _, word := range words {
				specs, err := parseWord(word)
				out.result(0, err, specs...)
			}
		}
		out.flush()
	}
}

// ReadOptions say how a list is read.
type ReadOptions struct {
	// Columns picks the columns of a table.
	Columns Columns

	// Exclusions reads a list of hosts to leave out, and errs towards that. Every
	// address in it counts, on all ports, whatever its row says. Only HOST:PORT in
	// a plain list, and a port in Columns, stand for less.
	Exclusions bool

	// Note, if set, is told in a line how a list is taken, such as which columns are used.
	Note func(string)
}

// Read reads a list of targets with the zero [ReadOptions].
func Read(name string, r io.Reader) iter.Seq2[Spec, error] { return ReadOptions{}.Read(name, r) }

// Read reads a list, and calls it name in errors. It tells the format from the
// content, which may be gzipped: plain lines, a table, a hosts file, Ansible's
// INI, or the output of a scanner. From a report it takes the ports that are or
// may be open. A table that can be read in two ways gives an error and no specs.
//
// Ports of the same host are joined into one spec if they come within a few
// thousand hosts of each other. Unless r is a regular file, no spec is held back
// while Read waits for more input, but a table whose header leaves doubt is read
// to its end before it gives any.
func (o ReadOptions) Read(name string, r io.Reader) iter.Seq2[Spec, error] {
	return func(yield func(Spec, error) bool) {
		out := &sink{yield: yield, source: name, excluding: o.Exclusions}
		err := o.read(r, out)
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathErr.Err
		}
		if err != nil {
			out.fail(0, err)
		}
		out.flush()
	}
}

func (o ReadOptions) read(r io.Reader, out *sink) error {
	reopen := reopener(r)
	hooked := &hookedReader{source: r, out: out, mayBlock: reopen == nil}
	text, err := unpacked(hooked)
	if err != nil {
		return err
	}
	input := bufio.NewReader(textfile.NewReader(text))
	kind, skipped := sniff(input)
	input = bufio.NewReader(io.MultiReader(bytes.NewReader(skipped), input))
	switch kind {
	case '<':
		return readXML(input, out)
	case '{':
		return readJSON(input, out)
	}
	return readLines(&lineSource{lines: textfile.NewLines(input, maxRecordBytes), reopen: reopen, mayWait: hooked.mayWait}, o, out)
}

// sniff returns '<' for XML, '{' for JSON or else 0, and the white space and
// comments that it read to find out.
func sniff(input *bufio.Reader) (kind byte, skipped []byte) {
	for inComment := false; len(skipped) < maxRecordBytes; _, _ = input.Discard(1) { // it was peeked
		head, err := input.Peek(1)
		if err != nil {
			break
		}
		c := head[0]
		if c == '/' || c == '[' {
			head, _ = input.Peek(2)
		}
		switch {
		case c == '\r' || c == '\n':
			inComment = false
		case inComment, c == ' ', c == '\t':
		case c == '#', string(head) == "//":
			inComment = true
		case c == '<', c == '{':
			return c, bytes.ReplaceAll(skipped, []byte("<"), nil)
		case c == '[' && bytes.ContainsAny(head[1:], "{]\" \t\r\n"): // an IPv6 address or a section may start with one too
			return '{', skipped
		default:
			return 0, skipped
		}
		skipped = append(skipped, c)
	}
	return 0, skipped
}

// reopener returns a way to read r again from where it now is, or nil unless it is a regular file.
func reopener(r io.Reader) func() io.Reader {
	file, ok := r.(interface {
		io.ReaderAt
		io.Seeker
		Stat() (fs.FileInfo, error)
	})
	if !ok {
		return nil
	}
	info, statErr := file.Stat()
	start, seekErr := file.Seek(0, io.SeekCurrent)
	if statErr != nil || seekErr != nil || !info.Mode().IsRegular() {
		return nil
	}
	return func() io.Reader {
		text, err := unpacked(io.NewSectionReader(file, start, math.MaxInt64-start))
		if err != nil {
			return &hookedReader{out: new(sink), err: err}
		}
		return text
	}
}

// hookedReader hands over what is held back before a read that may block. Its
// first error is final: the layers above would read again, and a terminal would
// then want its end-of-file key once for each of them.
type hookedReader struct {
	source   io.Reader
	out      *sink
	mayBlock bool
	err      error
}

func (h *hookedReader) mayWait() bool { return h.mayBlock && h.err == nil }

func (h *hookedReader) Read(p []byte) (n int, err error) {
	if h.mayWait() {
		h.out.flush()
	}
	if h.out.stopped {
		return 0, io.ErrClosedPipe
	}
	if h.err == nil {
		n, h.err = h.source.Read(p)
	}
	return n, h.err
}

// byteReader serves the formats whose items are not lines.
type byteReader struct {
	input *bufio.Reader
	line  int
	last  byte
	item  []byte // the one being read, up to a byte over the limit
}

func (r *byteReader) readByte() (byte, error) {
	c, err := r.input.ReadByte()
	if c == '\r' || c == '\n' && r.last != '\r' {
		r.line++
	}
	r.last = c
	return c, err
}

func (r *byteReader) keep(c byte) {
	if len(r.item) <= maxRecordBytes {
		r.item = append(r.item, c)
	}
}

// sink takes specs from a parser, joins those of the same host, and yields them.
type sink struct {
	yield     func(Spec, error) bool
	source    string
	stopped   bool
	excluding bool // a report's hosts count whole, in any state

	held      []Spec
	heldAt    map[joinKey]int
	heldPorts int
}

type joinKey struct {
	hosts
	hasPorts, portRange, asWritten, mayBeWord bool
}

// result passes on what a parser made of one item.
func (s *sink) result(line int, err error, specs ...Spec) {
	if err != nil {
		s.fail(line, err)
		return
	}
	for _, spec := range specs {
		spec.place = place{s.source, line}
		s.hold(spec)
	}
}

// reported passes on a host from a scanner's report.
func (s *sink) reported(line int, err error, found finding) {
	switch {
	case err != nil:
		s.fail(line, err)
	case s.excluding:
		s.result(line, nil, Spec{hosts: found.hosts})
	case found.HasPorts() || !found.ruledOut:
		s.result(line, nil, found.Spec)
	}
}

func (s *sink) fail(line int, err error) {
	s.stopped = s.stopped || !s.yield(Spec{}, place{s.source, line}.wrap(err))
}

func (s *sink) hold(spec Spec) {
	key := joinKey{spec.hosts, len(spec.ports) > 0, spec.portRange, spec.asWritten, spec.mayBeWord}
	key.name = canonicalName(key.name)
	if _, found := s.heldAt[key]; !found && len(s.held) >= maxHeldHosts || s.heldPorts >= maxHeldPorts {
		s.flush()
	}
	s.heldPorts += len(spec.ports)
	if at, found := s.heldAt[key]; found {
		s.held[at].ports = append(s.held[at].ports, spec.ports...)
		return
	}
	if s.heldAt == nil {
		s.heldAt = make(map[joinKey]int)
	}
	s.heldAt[key] = len(s.held)
	s.held = append(s.held, spec)
}

func (s *sink) flush() {
	for _, spec := range s.held {
		s.stopped = s.stopped || !s.yield(spec, nil)
	}
	clear(s.heldAt)
	s.held, s.heldPorts = s.held[:0], 0
}
