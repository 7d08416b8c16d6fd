// Package resume goes on with a scan from its normal, grepable or XML report.
//
// It works on the text of reports, so nothing in them is lost: the blocks of
// finished hosts stay, the rest is cut, and the scan appends.
//
// The report may be hostile. It cannot make the scan create a file, or change
// one that is not a report, but the caller must vet its command line.
package resume

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/svprobe/svprobe/runtime/inventory"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/reportfile"
	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/table"
)

const (
	// A heading is "svprobe VERSION" + initiated + TIME + as + COMMAND.
	initiated = " scan initiated "
	as        = " as: "

	// closingTime is the most by which the last writes to one scan's reports differ.
	closingTime = time.Minute
)

// Scan is a scan to go on with. Call Adopt, Trim and, once the reports
// are closed, Close.
type Scan struct {
	Path  string    // of the report that was opened
	Start time.Time // when it first started
	Args  []string  // its command line, without the program's name

	// The caller sets these from Args, before Adopt.
	Folder       string // where it was started, or "" for here
	ReverseNames bool   // it looked up the names of addresses

	given        *blockReport
	blockReports []*blockReport
	rowReports   []*rowReport
	finished     *finished
	since        time.Time // older rows belong to other scans
}

// Open reads a report. It changes nothing.
func Open(path string) (*Scan, error) {
	given, err := readBlockFile(path)
	if err != nil {
		return nil, err
	}
	s := &Scan{Path: path, given: given, blockReports: []*blockReport{given}}
	_, rest, _ := strings.Cut(given.heading, initiated)
	start, command, _ := strings.Cut(rest, as)
	if s.Start, err = time.ParseInLocation(time.ANSIC, start, time.Local); err != nil {
		return nil, fmt.Errorf("%s: its heading has no time", path)
	}
	if s.Args, err = splitWords(command); err != nil {
		return nil, fmt.Errorf("%s: in its command line, %w", path, err)
	} else if len(s.Args) == 0 {
		return nil, fmt.Errorf("%s: its heading has no command line", path)
	}
	s.Args = s.Args[1:]
	return s, nil
}

// Complete reports whether the scan ran to its end.
func (s *Scan) Complete() bool { return s.given.complete }

// Used reports whether the scan was started with these signatures.
func (s *Scan) Used(probes *table.Table) bool {
	return strings.Count(s.given.signatures, "(sha256 ") == len(probes.Sources) &&
		!slices.ContainsFunc(probes.Sources, func(source table.Source) bool { return !strings.Contains(s.given.signatures, source.SHA256) })
}

// Adopt turns the plan of the scan's arguments into one that continues the
// scan's reports. The last typed requests are the user's own. It returns the
// paths of reports that are gone, and changes no file.
func (s *Scan) Adopt(plan *reportfile.Plan, typed int) (gone []string, err error) {
	recorded, own := plan.Requests[:len(plan.Requests)-typed], plan.Requests[len(plan.Requests)-typed:]
	var requests []reportfile.Request
	hasGiven := false
	for _, r := range recorded {
		path := plan.WorkingPath(r)
		isOwn := func(o reportfile.Request) bool { return reportfile.SamePath(o.Path, r.Path) }
		retyped := slices.ContainsFunc(own, isOwn)
		switch _, err := os.Lstat(path); {
		case path == reportfile.Stdout && retyped, path == os.DevNull:
			continue
		case path == reportfile.Stdout:
		case errors.Is(err, fs.ErrNotExist):
			if !retyped {
				gone = append(gone, path)
			}
			continue
		case reportfile.SamePath(path, s.Path) && r.Resumable() && s.given.mayBe(r.Format):
			hasGiven, r.Resumed = true, true
		default:
			if err := s.adopt(r, path, retyped); err != nil {
				return nil, fmt.Errorf("%s names a report that is not this scan's: %w", s.Path, err)
			}
			r.Resumed = r.Format != report.HTML
		}
		own, requests = slices.DeleteFunc(slices.Clone(own), isOwn), append(requests, r)
	}
	if !hasGiven {
		if requests, err = s.withGiven(requests, recorded); err != nil {
			return nil, err
		}
	}
	if plan.Requests = append(requests, own...); plan.Append {
		s.since = s.Start
	}
	return gone, nil
}

// withGiven adds the report that was named, which was renamed or came from stdout.
func (s *Scan) withGiven(requests, recorded []reportfile.Request) ([]reportfile.Request, error) {
	var formats []report.Format
	for _, r := range recorded {
		if r.Resumable() && s.given.mayBe(r.Format) {
			formats = append(formats, r.Format)
		}
	}
	if s.given.format != report.Screen {
		formats = []report.Format{s.given.format}
	} else if slices.Contains(formats, report.Grepable) && filepath.Ext(s.Path) == ".gnmap" {
		formats = []report.Format{report.Grepable}
	} else if len(formats) == 0 {
		return nil, fmt.Errorf("%s: its command line asks for no such report", s.Path)
	}
	requests = slices.DeleteFunc(requests, func(r reportfile.Request) bool { return r.Path == reportfile.Stdout && r.Format == formats[0] })
	return append(requests, reportfile.Request{Format: formats[0], Path: s.Path, Resumed: true}), nil
}

func (r *blockReport) mayBe(format report.Format) bool {
	return r.format == format || r.format == report.Screen && format != report.XML
}

// adopt checks that an existing file is one of the scan's reports.
func (s *Scan) adopt(r reportfile.Request, path string, retyped bool) error {
	format := r.Format
	if r.Resumable() {
		other, err := readBlockFile(path)
		if err == nil && (other.heading != s.given.heading || !other.mayBe(format)) {
			err = fmt.Errorf("%s has another heading", path)
		}
		s.blockReports = append(s.blockReports, other)
		return err
	}
	// The other formats have no heading to tell by.
	info, err := os.Lstat(path)
	if err != nil {
		return err
	}
	usualName := slices.Contains([]string{".json", ".jsonl", ".ndjson", ".csv", ".html", ".htm", ".part"}, strings.ToLower(filepath.Ext(path)))
	nearby := isUnder(path, filepath.Dir(s.Path)) || isUnder(path, s.Folder)
	if !retyped && (!info.Mode().IsRegular() || !nearby || !usualName && (info.Size() == 0 || format == report.HTML)) {
		return fmt.Errorf("%s is in another folder, is a link or has an unusual name: to write to it, type its flag beside --resume", path)
	}
	if format == report.HTML {
		if !retyped && info.Size() > 0 && !s.closedWith(path, info) {
			return fmt.Errorf("%s was not written with it: to replace it, type --html beside --resume", path)
		}
		return nil
	}
	rows := &rowReport{path: path, format: format}
	rows.end, err = rows.read(func(row) {})
	s.rowReports = append(s.rowReports, rows)
	return err
}

// isUnder follows the links on the way to path. An empty folder is the current one.
func isUnder(path, folder string) bool {
	real := func(path string) string {
		path, _ = filepath.Abs(path)
		path, _ = filepath.EvalSymlinks(path)
		return path
	}
	relative, err := filepath.Rel(real(folder), real(path))
	return err == nil && filepath.IsLocal(relative)
}

// closedWith reports whether a file is a page of svprobe's that was last written
// when the given report was.
func (s *Scan) closedWith(path string, info fs.FileInfo) bool {
	given, err := os.Stat(s.Path)
	if err != nil || given.ModTime().Sub(info.ModTime()).Abs() > closingTime {
		return false
	}
	page, err := os.ReadFile(path)
	return err == nil && bytes.Contains(page, []byte("svprobe"))
}

// Trim cuts from the reports all but the finished hosts.
func (s *Scan) Trim() error {
	kept := s.given.openPorts()
	for _, r := range s.blockReports[1:] {
		// Each host goes to every report in turn, and a kill may come in between.
		theirs := r.openPorts()
		maps.DeleteFunc(kept, func(address string, open int) bool {
			count, listed := theirs[address]
			return !listed || count != open
		})
	}
	dropped := func(b block) bool {
		_, ok := kept[b.address]
		return !ok
	}
	for _, r := range s.blockReports {
		var spans []span
		for _, b := range r.blocks {
			if dropped(b) {
				spans = append(spans, b.span)
			}
		}
		if err := cut(r.path, spans, r.end); err != nil {
			return err
		}
	}
	for _, r := range s.rowReports {
		if err := cut(r.path, nil, r.end); err != nil {
			return err
		}
	}
	s.given.blocks = slices.DeleteFunc(s.given.blocks, dropped)
	s.finished = newFinished(s.given.blocks, s.given.unlisted)
	s.finished.anyName = s.ReverseNames && s.given.format != report.XML
	return nil
}

// Earlier returns the finished hosts, if the plan has a baseline or a new report
// file that needs them, and the totals of those that it does not return. Those
// hold even with an error. Like Skip, it follows Trim.
func (s *Scan) Earlier(plan *reportfile.Plan) (hosts []*report.Host, totals report.Totals, err error) {
	isNew := func(r reportfile.Request) bool { return !r.Resumed && r.Path != reportfile.Stdout }
	if len(s.given.blocks) > 0 && (plan.Baseline != "" || slices.ContainsFunc(plan.Requests, isNew)) {
		hosts, err = s.readBack(plan)
	}
	totals = report.Totals{Hosts: s.finished.unlisted, Up: s.given.answered, Answered: s.given.answered}
	if len(hosts) > 0 {
		return hosts, totals, nil
	}
	for _, b := range s.given.blocks {
		totals.Hosts, totals.Up, totals.OpenPorts = totals.Hosts+1, totals.Up+1, totals.OpenPorts+len(b.open)
		if b.answered {
			totals.Answered++
		}
	}
	return nil, totals, err
}

// readBack prefers XML, the only report that has every port.
func (s *Scan) readBack(plan *reportfile.Plan) (hosts []*report.Host, err error) {
	for _, format := range [...]report.Format{report.XML, report.JSON, report.CSV} {
		at := slices.IndexFunc(plan.Requests, func(r reportfile.Request) bool { return r.Resumed && r.Format == format })
		if at < 0 {
			continue
		}
		saved := inventory.New()
		if _, err := saved.ReadFile(plan.WorkingPath(plan.Requests[at])); err != nil {
			return nil, err
		}
		for host := range saved.Hosts() {
			if len(s.finished.blocks[addressOf(&host.Target)]) > 0 {
				hosts = append(hosts, host)
			}
		}
		return hosts, nil
	}
	return nil, errors.New("the scan has no XML, JSON or CSV report to read them from")
}

// Skip reports whether a target is finished. It is called once
// for each target, from one goroutine.
func (s *Scan) Skip(target *scan.Target) bool { return s.finished.take(target) }

// Close removes from JSON and CSV reports the rows of unfinished hosts that
// have been written anew.
func (s *Scan) Close() (err error) {
	for _, r := range s.rowReports {
		err = errors.Join(err, r.dropReplaced(s.since))
	}
	return err
}
