package inventory

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/svprobe/svprobe/runtime/internal/flat"
	"github.com/svprobe/svprobe/runtime/internal/parse"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/textfile"
)

const (
	maxProblems   = 20 // of one file, beyond which they are counted
	maxSignatures = 16
)

// Problem is something wrong with a part of a report. The rest is still read.
type Problem struct {
	File  string
	Line  int // 0 for the whole file
	Cause string
	Note  bool // it is worth a mention, but the report is no worse than its scan
}

// Error returns the file, the line and the cause.
func (p Problem) Error() string {
	if p.Line == 0 {
		return p.File + ": " + p.Cause
	}
	return p.File + ":" + strconv.Itoa(p.Line) + ": " + p.Cause
}

// ReadFile is [Inventory.Read] for a file.
func (v *Inventory) ReadFile(path string) ([]Problem, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return v.Read(path, file)
}

// Read adds a report's results, and tells its format from its text. The error
// is not nil if it is no report, or could not be read to its end.
func (v *Inventory) Read(name string, source io.Reader) ([]Problem, error) {
	v.files, v.starts, v.named = append(v.files, name), nil, nil
	r := &reader{Inventory: v, name: name, in: parse.NewInput(textfile.NewReader(source))}
	err := r.read()
	if r.unreported > 0 {
		r.problems = append(r.problems, Problem{File: name, Cause: strconv.Itoa(r.unreported) + " more records could not be read"})
	}
	if err != io.EOF {
		return r.problems, fmt.Errorf("%s: %w", name, err)
	}
	return r.problems, nil
}

// reader adds one report to an inventory.
type reader struct {
	*Inventory
	name       string
	in         *parse.Input
	problems   []Problem
	unreported int
	noted      []string // the kinds of note that were given, each only once
	dates      dates
	lastName   stored // so that a host's entries share it
}

// read returns io.EOF if all went well.
func (r *reader) read() error {
	defer r.settleDates()
	head := r.in.Peek()
	switch {
	case strings.TrimSpace(head) == "":
		r.note("empty", 0, "the file is empty, so it holds no results")
		return r.readJSON()
	case strings.HasPrefix(head, "PK\x03\x04"), strings.HasPrefix(head, "\xd0\xcf\x11\xe0"):
		return errors.New("this is a workbook or an archive: save it as CSV")
	case strings.HasPrefix(head, "\x1f\x8b"):
		return errors.New("this is compressed: unpack it with gunzip")
	}
	// A title, a comment or a code fence may stand above the report.
	for line := range strings.FieldsFuncSeq(head, func(c rune) bool { return c == '\n' || c == '\r' }) {
		switch line = strings.TrimSpace(line); {
		case strings.HasPrefix(line, "<"):
			return r.readXML()
		case strings.HasPrefix(line, "{"), line == "[", line == "[]", strings.HasPrefix(line, "[{"), strings.HasPrefix(line, "[ {"):
			return r.readJSON()
		case strings.HasPrefix(line, "Host: "), strings.Contains(line, " scan report for "):
			return errors.New("a table or a grepable report leaves too much out: use the scan's JSON, CSV or XML report")
		}
		if separator, ok := headerSeparator(line); ok {
			return r.readCSV(separator)
		}
	}
	return errors.New("this is not a report in JSON, CSV or XML: it starts with " + parse.Quote(strings.TrimSpace(head)))
}

func (r *reader) fail(line int, cause string) {
	r.cutShort = true // what is missing must not pass for absent
	if len(r.problems) < maxProblems {
		r.problems = append(r.problems, Problem{File: r.name, Line: line, Cause: cause})
	} else {
		r.unreported++
	}
}

func (r *reader) note(kind string, line int, cause string) {
	if !slices.Contains(r.noted, kind) {
		r.noted = append(r.noted, kind)
		r.problems = append(r.problems, Problem{File: r.name, Line: line, Cause: cause, Note: true})
	}
}

// broken reports a record that could not be parsed, and returns false for any other error.
func (r *reader) broken(err error) bool {
	fault, ok := errors.AsType[*parse.Error](err)
	if ok {
		r.fail(fault.Line, fault.Cause.Error())
	}
	return ok
}

func (r *reader) checkEncoding(text string) {
	if !utf8.ValidString(text) {
		r.note("encoding", r.in.Line(), `the text is not in UTF-8, so some letters come out as \xHH: save it as UTF-8`)
	}
}

// add keeps a row, which it changes, or reports why it cannot.
func (r *reader) add(row *flat.Row) {
	if err := r.addRow(row); err != nil {
		r.fail(r.in.Line(), err.Error())
	}
}

func (r *reader) addRow(row *flat.Row) error {
	switch row[flat.Phase] {
	case "pre":
		r.scripts[report.PreScan] = append(r.scripts[report.PreScan], scriptsOf(row)...)
		return nil
	case "post":
		r.scripts[report.PostScan] = append(r.scripts[report.PostScan], scriptsOf(row)...)
		return nil
	}
	e := entry{port: hostLevel, order: uint32(len(r.entries)), openOnly: row[flat.OpenOnly] != ""}
	if err := r.identify(&e, row); err != nil {
		return err
	}
	row[flat.State], row[flat.Proto] = strings.ToLower(strings.TrimSpace(row[flat.State])), strings.TrimSpace(row[flat.Proto])
	if keep, err := r.place(&e, row); !keep {
		return err
	}
	e.untried = row[flat.State] == "unknown"
	r.cutShort = r.cutShort || isInterruption(row[flat.Error])
	if id := row[flat.Signatures]; id != "" && len(r.signatures) < maxSignatures && !slices.Contains(r.signatures, id) {
		r.signatures = append(r.signatures, strings.Clone(id))
	}
	// The entry holds some of these, and the rest are made afresh for each report.
	for _, field := range [...]flat.Field{flat.Host, flat.IP, flat.Port, flat.Proto, flat.OpenOnly, flat.CPE23, flat.VersionText, flat.Change, flat.Before} {
		row[field] = ""
	}
	r.readNumbers(row)
	r.readDates(&e, row)
	e.fields = r.store.put(r.texts.pack(row))
	r.entries = append(r.entries, e)
	return nil
}

// isInterruption recognises the error of a port that was being probed when its
// scan was stopped, which is all that JSON and CSV show of that.
func isInterruption(text string) bool {
	return text == "interrupted" || text == "terminated" || strings.HasSuffix(text, context.Canceled.Error())
}

// identify finds the host that a row is about.
func (r *reader) identify(e *entry, row *flat.Row) error {
	name, address := row[flat.Host], cmp.Or(row[flat.IP], row[flat.Host])
	if address == "" {
		return errors.New(`the result has neither "ip" nor "host"`)
	}
	addr, err := netip.ParseAddr(address)
	if err != nil && row[flat.IP] != "" {
		return errors.New(parse.Quote(address) + " is not an address")
	}
	if e.address = r.packAddress(addr); addr.IsValid() && (name == address || name == row[flat.Label]) {
		return nil
	}
	if name != r.store.get(r.lastName) {
		r.lastName = r.store.put([]byte(name))
	}
	e.name = r.lastName
	return nil
}

// place finds the port that a row is about, and reports whether it is a result.
func (r *reader) place(e *entry, row *flat.Row) (bool, error) {
	state := row[flat.State]
	if row[flat.Port] == "" {
		switch {
		case state == "up":
			row[flat.Reason] = cmp.Or(row[flat.Reason], "unknown-response")
		case state == "down", row[flat.Phase] == "host":
			row[flat.Reason] = ""
		case state == "unknown", state == "skipped":
			r.note("list", r.in.Line(), "hosts that were only listed are left out")
			return false, nil
		default:
			return false, errors.New(`the result has no "port"`)
		}
		r.hasPorts = r.hasPorts || row[flat.Unlisted] != ""
		return true, nil
	}
	number, ok := wholeNumber(row[flat.Port])
	if !ok || number > 65535 {
		return false, errors.New("port " + parse.Quote(row[flat.Port]) + " is not a number from 0 to 65535")
	}
	protocol, ok := flat.ParseProtocol(cmp.Or(row[flat.Proto], "tcp"))
	switch {
	case row[flat.Proto] == "sctp", row[flat.Proto] == "ip":
		r.note("protocol", r.in.Line(), "ports that are neither TCP nor UDP are left out")
		return false, nil
	case !ok:
		return false, errors.New("protocol " + parse.Quote(row[flat.Proto]) + " is neither tcp nor udp")
	case !isState(state):
		return false, errors.New(parse.Quote(state) + " is not a port's state")
	}
	e.port, r.hasPorts = portKey(protocol, uint16(number)), true
	return row[flat.Reason] != report.NotSeen, nil
}

func isState(state string) bool {
	switch state {
	case "open", "closed", "filtered", "open|filtered", "closed|filtered", "unfiltered", "unknown":
		return true
	}
	return false
}

// readNumbers puts numbers in their plain form.
func (r *reader) readNumbers(row *flat.Row) {
	for _, field := range [...]flat.Field{flat.Line, flat.HTTPStatus} {
		if text := row[field]; !isDigits(text) {
			number, ok := wholeNumber(text)
			if row[field] = strconv.Itoa(number); !ok {
				row[field] = ""
				r.note("number", r.in.Line(), field.Name()+" "+parse.Quote(text)+" is not a number, and is left out")
			}
		}
	}
}

// fieldsByName finds a field by what reports call it.
type fieldsByName map[string]flat.Field

func newFieldsByName() fieldsByName {
	fields := make(fieldsByName)
	for field := range flat.Count {
		if name := field.Name(); name != "" {
			fields[name] = field
		}
	}
	return fields
}
