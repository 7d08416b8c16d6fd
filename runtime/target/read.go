package target

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"io/fs"
	"iter"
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
			words := strings.Fields(arg)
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

// Read reads a list of targets, and calls it name in errors. It tells the
// format from the content: plain lines, CSV, masscan's list or JSON, naabu's or
// svprobe's JSON, or Nmap's XML or grepable report. From a report it takes the
// ports that are or may be open.
//
// Ports of the same host are joined into one spec if they come within a few
// thousand hosts of each other. Unless r is a regular file, nothing is held
// back while Read waits for more input.
func Read(name string, r io.Reader) iter.Seq2[Spec, error] {
	return func(yield func(Spec, error) bool) {
		out := &sink{yield: yield, source: name}
		input := bufio.NewReader(textfile.NewReader(&hookedReader{source: r, out: out, mayBlock: !isRegularFile(r)}))
		var err error
		switch kind, skipped := sniff(input); kind {
		case '<':
			err = readXML(input, skipped, out)
		case '{':
			err = readJSON(input, skipped, out)
		default:
			err = readLines(input, skipped, out)
		}
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathErr.Err
		}
		if err != nil {
			out.fail(0, err)
		}
		out.flush()
	}
}

// sniff skips white space and comments, and returns '<' for XML, '{' for JSON or
// else 0, and the number of lines that it skipped.
func sniff(input *bufio.Reader) (kind byte, lines int) {
	for inComment := false; ; _, _ = input.Discard(1) { // it was peeked
		head, err := input.Peek(1)
		if err != nil {
			return 0, lines
		}
		if inComment = inComment && head[0] != '\r' && head[0] != '\n'; inComment {
			continue
		}
		switch head[0] {
		case '#':
			inComment = true
		case '/':
			if head, _ = input.Peek(2); string(head) != "//" {
				return 0, lines
			}
			inComment = true
		case '<', '{':
			return head[0], lines
		case '[':
			// An IPv6 address may start with one too.
			if head, _ = input.Peek(2); len(head) == 2 && bytes.ContainsAny(head[1:], "{]\" \t\r\n") {
				return '{', lines
			}
			return 0, lines
		case '\n':
			lines++
		case '\r':
			if head, _ = input.Peek(2); string(head) != "\r\n" {
				lines++
			}
		case ' ', '\t':
		default:
			return 0, lines
		}
	}
}

func isRegularFile(r io.Reader) bool {
	file, ok := r.(interface{ Stat() (fs.FileInfo, error) })
	if !ok {
		return false
	}
	info, err := file.Stat()
	return err == nil && info.Mode().IsRegular()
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

func (h *hookedReader) Read(p []byte) (n int, err error) {
	if h.mayBlock {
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
	yield   func(Spec, error) bool
	source  string
	stopped bool

	held      []Spec
	heldAt    map[joinKey]int
	heldPorts int
}

type joinKey struct {
	hosts
	hasPorts, portRange bool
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

func (s *sink) fail(line int, err error) {
	s.stopped = s.stopped || !s.yield(Spec{}, place{s.source, line}.wrap(err))
}

func (s *sink) hold(spec Spec) {
	key := joinKey{spec.hosts, len(spec.ports) > 0, spec.portRange}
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
