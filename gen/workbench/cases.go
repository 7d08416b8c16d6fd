package workbench

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/saved"
)

// Failure is a test case that did not pass, or could not be read.
type Failure struct {
	Line  int
	Cause string
}

// Tester runs test cases, and remembers which signatures they reach.
//
// A case is a JSON line as package saved reads it, with the expected fields under
// "want". A field that is left out must be empty, so "want":{} expects no match.
// Only "software" goes unchecked when it is left out.
type Tester struct {
	matcher *match.Matcher
	reached map[match.Location]bool
}

// NewTester returns a Tester of m's signatures.
func NewTester(m *match.Matcher) *Tester {
	return &Tester{matcher: m, reached: map[match.Location]bool{}}
}

// Run runs the cases in r. Its error is from reading.
func (t *Tester) Run(r io.Reader) (passed int, failures []Failure, err error) {
	for reader := saved.NewReader(r); ; {
		entry, err := reader.Next()
		if err == io.EOF {
			return passed, failures, nil
		} else if err != nil {
			return passed, failures, err
		}
		if err := t.run(entry); err != nil {
			failures = append(failures, Failure{entry.Line, err.Error()})
		} else {
			passed++
		}
	}
}

// Unreached lists the signatures that have won no case, in file order.
func (t *Tester) Unreached() (list []match.Location) {
	table := t.matcher.Table()
	for source, file := range table.Sources {
		start := len(list)
		for line := range compiledLines(table, source) {
			if at := (match.Location{File: file.Name, Line: line}); !t.reached[at] {
				list = append(list, at)
			}
		}
		slices.SortFunc(list[start:], func(a, b match.Location) int { return a.Line - b.Line })
	}
	return list
}

func (t *Tester) run(entry saved.Entry) error {
	record, err := entry.Parse()
	if err != nil {
		return err
	}
	want, wantSoftware, err := parseWant(entry.Text)
	if err != nil {
		return err
	}
	answer, err := record.Name(t.matcher)
	if err != nil {
		return err
	}
	t.reached[answer.Location] = true
	software, matched := record.Software(t.matcher, &answer)
	for _, at := range matched {
		t.reached[at] = true
	}
	got, wanted := fieldsOf(answer.Result), fieldsOf(want)
	var wrong []string
	for i := range got {
		if got[i] != wanted[i] {
			wrong = append(wrong, fmt.Sprintf("%s is %+q, want %+q", got[i].name, got[i].value, wanted[i].value))
		}
	}
	if got, wanted := listSoftware(software), listSoftware(wantSoftware); wantSoftware != nil && got != wanted {
		wrong = append(wrong, fmt.Sprintf("software is %+q, want %+q", got, wanted))
	}
	switch {
	case len(wrong) == 0:
		return nil
	case answer.Service == "":
		return fmt.Errorf("nothing matched, want %+q", want.Service)
	}
	return fmt.Errorf("%s (matched %s:%d)", strings.Join(wrong, "; "), answer.File, answer.Line)
}

func parseWant(line []byte) (want match.Result, software []match.Result, err error) {
	var testCase struct {
		Want json.RawMessage `json:"want"`
	}
	if err := json.Unmarshal(line, &testCase); err != nil || !bytes.HasPrefix(testCase.Want, []byte("{")) {
		return want, nil, errors.New(`a case needs its expected fields, as in "want":{"service":"ssh"}, or "want":{} for no match`)
	}
	var w struct {
		Service, Product, Version, Info, Hostname, OS, Device string

		CPE  []string
		Soft bool

		Software []struct {
			Product, Version string

			CPE []string
		}
		Line int // ignored, so that the output of svprobe match can be pasted in
	}
	decoder := json.NewDecoder(bytes.NewReader(testCase.Want))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&w); err != nil {
		if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			return want, nil, fmt.Errorf(`in "want": %q cannot be a JSON %s`, strings.ToLower(wrong.Field), wrong.Value)
		}
		return want, nil, fmt.Errorf(`in "want": %s`, strings.TrimPrefix(err.Error(), "json: "))
	}
	slices.Sort(w.CPE)
	if w.Software != nil {
		software = []match.Result{}
	}
	for _, s := range w.Software {
		software = append(software, match.Result{Product: s.Product, Version: s.Version, CPE: s.CPE})
	}
	return match.Result{Service: w.Service, Product: w.Product, Version: w.Version, Info: w.Info,
		Hostname: w.Hostname, OS: w.OS, Device: w.Device, CPE: w.CPE, Soft: w.Soft}, software, nil
}

func listSoftware(software []match.Result) string {
	var list []string
	for _, s := range software {
		list = append(list, strings.Join(strings.Fields(s.Product+" "+s.Version+" "+strings.Join(s.CPE, " ")), " "))
	}
	return strings.Join(list, "; ")
}

type field struct{ name, value string }

func fieldsOf(r match.Result) [9]field {
	return [...]field{
		{"service", r.Service}, {"product", r.Product}, {"version", r.Version}, {"info", r.Info}, {"hostname", r.Hostname},
		{"os", r.OS}, {"device", r.Device}, {"cpe", strings.Join(r.CPE, " ")}, {"soft", strconv.FormatBool(r.Soft)},
	}
}
