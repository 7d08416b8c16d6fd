package target

import (
	"errors"
	"fmt"
	"io"
	"net/netip"
	"strings"

	"github.com/svprobe/svprobe/runtime/textfile"
)

// The most of a row that is held while a quoted cell is open, so that one stray
// quote does not swallow the list.
const (
	maxRowLines = 256
	maxRowBytes = 64 << 10
)

// lineReader reads the formats that have one item a line, in any mixture.
type lineReader struct {
	out     *sink
	line    int
	columns *columns // set by a header row
	started bool     // a line other than a comment has been seen

	// A quoted cell may hold line ends. This is the row so far, and its first line.
	row     string
	rowLine int

	// A grepable report says that a host is up, and on the next line which of its
	// ports are open. Only a host that gets no such line is scanned whole.
	up     *Spec
	upLine int
}

func readLines(input io.Reader, skipped int, out *sink) error {
	lines := textfile.NewLines(input, maxRecordBytes)
	r := &lineReader{out: out}
	defer r.releaseUp()
	defer r.dropRow()
	for !out.stopped {
		line, err := lines.Next()
		r.line = skipped + lines.Number()
		switch {
		case err == io.EOF:
			return nil
		case errors.Is(err, textfile.ErrLongLine):
			out.fail(r.line, err)
		case err != nil:
			return err
		default:
			text := string(line)
			if err := checkIsList(text); err != nil {
				out.fail(r.line, err)
				return nil
			}
			r.read(text)
		}
	}
	return nil
}

// checkIsList refuses files whose words would otherwise be looked up as hosts.
func checkIsList(line string) error {
	switch {
	case isComment(line):
	case strings.ContainsFunc(line, func(c rune) bool { return c < 5 }):
		return errors.New("this is binary data, not a list of targets: save it as text or CSV; the rest is not read")
	case strings.HasPrefix(line, "Starting Nmap "), strings.HasPrefix(line, "Starting svprobe "),
		strings.HasPrefix(line, "Nmap scan report for "), strings.HasPrefix(line, "svprobe scan report for "):
		return errors.New("this is a report for people: give the XML (-oX) or grepable (-oG) one; the rest is not read")
	}
	return nil
}

func isComment(line string) bool {
	return strings.HasPrefix(line, "#") || strings.HasPrefix(line, `"#`) || strings.HasPrefix(line, "//")
}

func (r *lineReader) read(line string) {
	if r.row != "" {
		r.readRow(line)
		return
	}
	// Spreadsheets write empty rows as bare separators, and DOS ends a file with ^Z.
	if isComment(line) || strings.Trim(line, ",;\"\t \x1a") == "" || strings.HasPrefix(line, "sep=") {
		return
	}
	first := !r.started
	r.started = true
	words := strings.Fields(line)
	if isGrepable(words) {
		r.readGrepable(words)
		return
	}
	if header := parseHeader(line, first); header != nil && header.replaces(r.columns) {
		if header.hasHosts() {
			r.columns = header
		} else {
			r.out.fail(r.line, errors.New(`the header row has no column headed "host", "ip" or "url"`))
		}
		return
	}
	var specs []Spec
	var err error
	switch {
	case line[0] == '{':
		specs, err = parseJSONRecord([]byte(line))
	case r.columns != nil:
		r.rowLine = r.line
		r.readRow(line)
		return
	case isMasscan(words):
		specs, err = parseMasscan(words)
	default:
		specs, err = parseLine(withoutComment(line))
	}
	r.out.result(r.line, err, specs...)
}

// readRow reads a line of a spreadsheet's row, and the row once it is whole.
func (r *lineReader) readRow(line string) {
	if r.row != "" {
		line = r.row + " " + line
	}
	if r.row = line; !r.columns.continues(line) {
		specs, err := r.columns.parseRow(line)
		r.out.result(r.rowLine, err, specs...)
		r.row = ""
	} else if r.line-r.rowLine >= maxRowLines || len(r.row) > maxRowBytes {
		r.dropRow()
	}
}

func (r *lineReader) dropRow() {
	if r.row != "" {
		r.out.fail(r.rowLine, fmt.Errorf("a quote is never closed, so nothing was read from here to line %d", r.line))
		r.row = ""
	}
}

// withoutComment cuts a line at a "#" that is not part of a URL, or at a "//"
// that starts a word.
func withoutComment(line string) string {
	wordStart := 0
	for i := range len(line) {
		switch {
		case line[i] == ' ' || line[i] == '\t':
			wordStart = i + 1
		case line[i] == '#' && !strings.Contains(line[wordStart:i], "://"), i == wordStart && strings.HasPrefix(line[i:], "//"):
			return line[:i]
		}
	}
	return line
}

// parseLine reads either "HOST PORT [PROTOCOL]" or any number of targets. One
// bad word spoils the line, so that prose is not taken for host names.
func parseLine(line string) ([]Spec, error) {
	line = strings.Trim(line, ",; \t")
	if err := checkUnambiguous(line); err != nil {
		return nil, err
	}
	if !strings.ContainsAny(line, " \t") {
		if spec, err := parseSpec(line); err == nil {
			return []Spec{spec}, nil
		}
	}
	cells := strings.FieldsFunc(line, func(c rune) bool { return strings.ContainsRune(",;\"' \t\u00a0", c) })
	if len(cells) >= 2 && isPortCell(cells[1]) {
		if specs, ok, err := parseEndpointCells(cells); ok {
			return specs, err
		}
	}
	var specs []Spec
	for word := range strings.FieldsFuncSeq(line, func(c rune) bool { return strings.ContainsRune(";\"' \t\u00a0", c) }) {
		if word = strings.Trim(word, ","); word == "" {
			continue
		}
		more, err := parseWord(word)
		if err != nil {
			return nil, err
		}
		specs = append(specs, more...)
	}
	return specs, nil
}

// parseWord reads a target, or several with commas between them.
func parseWord(word string) ([]Spec, error) {
	spec, wholeErr := parseSpec(word)
	if wholeErr == nil {
		return []Spec{spec}, nil
	}
	var specs []Spec
	for part := range strings.SplitSeq(word, ",") {
		spec, err := parseSpec(part)
		if err != nil && (part == "" || isPortCell(part)) {
			err = wholeErr
		}
		if err != nil {
			return nil, err
		}
		specs = append(specs, spec)
	}
	return specs, nil
}

// checkUnambiguous refuses "10.0.0.1,22". To Nmap that is two addresses, but in
// a file it is more likely a spreadsheet's row, and 10.0.0.22 is someone else.
func checkUnambiguous(line string) error {
	address, number, _ := strings.Cut(line, ",")
	if _, err := netip.ParseAddr(address); err != nil || strings.Contains(address, ":") {
		return nil
	}
	switch number {
	case "21", "22", "23", "25", "53", "80", "88", "110", "111", "123", "135", "137", "139", "143", "161", "179":
		return fmt.Errorf(`%s could be an address and a port, or two addresses: write %s:%s, add the header row "host,port", or give each address a line`,
			quote(line), address, number)
	}
	return nil
}

func isPortCell(cell string) bool {
	numbers, _, _ := strings.Cut(cell, "/")
	return numbers != "" && isDigit(rune(numbers[0])) && strings.Trim(numbers, "0123456789-") == ""
}

// parseEndpointCells reads a host, its ports and perhaps a protocol. It reports
// false if the cells are something else.
func parseEndpointCells(cells []string) (specs []Spec, ok bool, err error) {
	protocol, ports := unstated, cells[1:]
	if stated, found := parseProtocol(ports[len(ports)-1]); found {
		protocol, ports = stated, ports[:len(ports)-1]
	}
	for _, cell := range ports {
		if !isPortCell(cell) {
			return nil, false, nil
		}
	}
	spec, err := parseSpec(cells[0])
	if err == nil {
		err = spec.addPorts(strings.Join(ports, ","), protocol)
	}
	return []Spec{spec}, true, err
}
