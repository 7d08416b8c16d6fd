package target

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/svprobe/svprobe/runtime/target/internal/heading"
)

// maxNotes is how often a list says how it is read.
const maxNotes = 5

// lineReader reads the formats that are made of lines, in any mixture. A line
// that explains itself is passed on at once. For any other it looks ahead.
type lineReader struct {
	options ReadOptions
	source  *lineSource
	out     *sink
	notes   int

	started        bool // a line other than a comment has been read
	seen           plainSoFar
	loneHeading    string
	underAddresses bool // it says that the lines hold addresses
	saidHostsFile  bool

	// In a program's chatter, only the lines that give its results count.
	inChatter bool

	// A grepable report says that a host is up, and on the next line which of its
	// ports are open. Only a host that gets no such line is scanned whole.
	up     *Spec
	upLine int
}

func readLines(source *lineSource, options ReadOptions, out *sink) error {
	r := &lineReader{options: options, source: source, out: out}
	for !out.stopped {
		l, ok := source.peek(0)
		if !ok || !r.read(l) {
			break
		}
	}
	r.releaseUp()
	return source.failed()
}

func (r *lineReader) note(line int, text string) {
	if r.notes++; r.options.Note != nil && r.notes <= maxNotes {
		r.options.Note(fmt.Sprintf("%s:%d: %s", r.out.source, line, text))
	}
}

// read takes the current line, and any that belong with it. It reports false if
// the rest of the list is not to be read.
func (r *lineReader) read(l line) bool {
	text := l.text()
	switch {
	case l.err != nil:
		r.out.fail(l.number, l.err)
	case isScannerLine(text):
		r.readScannerLine(l)
		r.started = true
	case r.inChatter, isChatter(text):
		if r.inChatter = true; r.options.Exclusions && !isComment(text) {
			r.excludeAllIn(l)
		}
	case isRule(text), text == r.loneHeading, strings.HasPrefix(strings.Trim(text, `"`), "sep="):
	case isForPeople(text):
		r.out.fail(l.number, errors.New("this is a report for people: give the XML (-oX) or grepable (-oG) one; the rest is not read"))
		return false
	case isComment(text) || text[0] == ';':
		if !r.started {
			if h, _ := r.headerAt(0); h != nil && (text[0] != ';' || h.strong && h.separator == ';' && !h.isLone()) {
				return r.readUnder(h, 0)
			}
		}
		// It may be a row whose first cell is empty.
		if r.options.Exclusions && text[0] == ';' {
			r.excludeAllIn(l)
		}
	default:
		goesOn := r.readContent(l)
		r.started = true
		return goesOn
	}
	r.source.drop(1)
	return true
}

func isForPeople(text string) bool {
	return slices.ContainsFunc([]string{"Starting Nmap ", "Starting svprobe ", "Nmap scan report for ", "svprobe scan report for "},
		func(start string) bool { return strings.HasPrefix(text, start) })
}

func (r *lineReader) readContent(l line) bool {
	text := l.text()
	if isAnsibleLine(text) {
		return r.readAnsible()
	}
	p := parsePlain(text)
	if !r.started && (p.mayBeTitle() || !slices.ContainsFunc(p.words, mayBeAddress)) {
		// Empty cells pad a title to the width of the table below it.
		patient := p.isWorthWaiting() || strings.HasSuffix(text, ",,") || strings.HasSuffix(text, ";;")
		switch r.findFormat(patient) {
		case ansibleFormat:
			return r.readAnsible()
		case chatterFormat:
			r.inChatter = true
			return true
		}
		if p.mayBeTitle() {
			if h, above := r.findHeader(patient); h != nil {
				return r.readUnder(h, above)
			}
		}
	} else if len(p.words) > 1 && (p.kind == plainWords || p.kind == badLine) {
		if h, _ := r.headerAt(0); h != nil {
			return r.readUnder(h, 0)
		}
	}
	return r.readPlain(l, p)
}

// mayBeTitle is false for a line that can only be hosts, and for a table's row.
func (p plainLine) mayBeTitle() bool {
	switch {
	case p.kind != evident:
		return true
	case len(p.specs) > 1:
		return !slices.ContainsFunc(p.words, func(word string) bool { return mayBeAddress(word) || isDotted(word) })
	}
	return slices.ContainsFunc(p.specs, func(spec Spec) bool {
		return !spec.HasPorts() && (spec.IsRange() || spec.name != "" && !isDotted(spec.name))
	})
}

// isWorthWaiting reports whether a first line from a pipe is too unclear to be passed on before the next.
func (p plainLine) isWorthWaiting() bool {
	if p.kind == plainWords && len(p.words) == 1 {
		return p.isTitleWord()
	}
	return p.kind != evident && p.kind != hostsLine
}

// isTitleWord reports whether a lone word is as likely a title as a host.
func (p plainLine) isTitleWord() bool {
	return p.text != strings.ToLower(p.text) || heading.Of(p.text).Any(heading.Title) || isLoneHeading(p.text)
}

type format int

const (
	otherFormat format = iota
	ansibleFormat
	chatterFormat
)

// findFormat looks for a line that shows what the unclear ones above it are.
func (r *lineReader) findFormat(patient bool) format {
	for at := 0; at < maxPreamble && (patient || r.source.atHand(at)); at++ {
		l, ok := r.source.peek(at)
		switch text := l.text(); {
		case isAnsibleLine(text):
			return ansibleFormat
		case isChatter(text):
			return chatterFormat
		case !ok, isScannerLine(text), !isComment(text) && slices.ContainsFunc(splitWords(text), mayBeAddress),
			!r.source.atHand(at+1) && separatorOf(text) != ' ':
			return otherFormat
		}
	}
	return otherFormat
}

// readUnder skips the lines above a header, and reads what it heads.
func (r *lineReader) readUnder(h *header, above int) bool {
	r.started, r.underAddresses = true, false
	var skipped string
	for range above {
		l, _ := r.source.peek(0)
		if text := l.text(); !isRule(text) && !isComment(text) {
			if skipped = "; what stands above this header is skipped"; r.options.Exclusions {
				skipped = ""
				r.excludeAllIn(l)
			}
		}
		r.source.drop(1)
	}
	if !h.isLone() || len(h.cells) > 1 && h.cells[0] == "" {
		return r.readSheet(h, skipped)
	}
	r.loneHeading, r.underAddresses = h.line.text(), h.has(heading.IP) && !h.has(heading.Host)
	r.note(h.line.number, "hosts from "+quote(h.cells[0])+skipped)
	r.source.drop(1)
	return true
}

// excludeAllIn serves a line that is otherwise skipped.
func (r *lineReader) excludeAllIn(l line) {
	specs, _ := addressesIn(l.raw) // nothing says that a near miss here is meant as one
	r.out.result(l.number, nil, specs...)
}
