package main

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/nmapargs"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/reportfile"
)

// reportFlags say what is written, and where.
type reportFlags struct {
	requests   []reportfile.Request
	appending  bool
	open, all  bool
	noColor    bool
	statsEvery time.Duration
	run        report.Run
}

func (f *reportFlags) register(set *nmapargs.Set) {
	set.Func("-oA BASE", "Nmap's three reports: BASE.nmap, .gnmap and .xml", f.askAll)
	set.Func("--json[=FILE]", "a JSON line for each port, once it is known", f.ask(report.JSON))
	set.Func("--csv[=FILE]", "the same as CSV", f.ask(report.CSV))
	set.Func("--html FILE", "one page to search and look at, which needs no network", f.ask(report.HTML))
	set.Bool(&f.open, "--open", "list only open ports")
	set.Minor()
	set.Func("-oN FILE", "Nmap's normal report", f.ask(report.Normal))
	set.Func("-oG FILE", "Nmap's grepable report", f.ask(report.Grepable))
	set.Func("-oX FILE", "Nmap's XML report", f.ask(report.XML))
	set.Level(&f.run.Verbosity, "-v, --verbose", "tell of each open port on stderr")
	set.Bool(&f.all, "--all-states", "list every port, whatever its state")
	set.Bool(&f.run.Reasons, "--reason", "show the evidence for each state")
	set.Bool(&f.appending, "--append-output", "add to report files instead of replacing them")
	set.Time(&f.statsEvery, "--stats-every TIME", "print progress even when stderr is not a terminal")
	set.Bool(&f.noColor, "--no-color", "the same as setting NO_COLOR")
	set.Group(nmapargs.Hosts)
	set.Bool(&f.run.AssumeUp, "-Pn", "also report hosts on which nothing answered")
}

func (f *reportFlags) ask(format report.Format) func(string) error {
	return func(path string) error {
		if path == "" || path == "/dev/stdout" {
			path = reportfile.Stdout
		}
		f.requests = append(f.requests, reportfile.Request{Format: format, Path: path})
		return nil
	}
}

func (f *reportFlags) askAll(base string) error {
	if base == "" || base[0] == '-' || os.IsPathSeparator(base[len(base)-1]) {
		return errors.New("expected the start of three files' names, such as scans/office")
	}
	return errors.Join(f.ask(report.Normal)(base+".nmap"), f.ask(report.Grepable)(base+".gnmap"), f.ask(report.XML)(base+".xml"))
}

func (f *reportFlags) asked(format report.Format) bool {
	return slices.ContainsFunc(f.requests, func(r reportfile.Request) bool { return r.Format == format })
}

func (f *reportFlags) check(targets []string) error {
	if f.open && f.all {
		return usagef("--open and --all-states do not go together")
	}
	for _, arg := range targets {
		switch ext := strings.TrimSuffix(filepath.Ext(arg), "l"); {
		case strings.Contains(arg, "://"):
		case ext == ".json" && f.asked(report.JSON), ext == ".csv" && f.asked(report.CSV):
			return usagef("%[1]s is not a host: to write a report there use --%[2]s=%[1]s, and to read targets from it -iL %[1]s", arg, ext[1:])
		}
	}
	return nil
}

func (f *reportFlags) listing() report.Listing {
	switch {
	case f.open:
		return report.ListOpen
	case f.all:
		return report.ListAll
	}
	return report.ListUsual
}

// plan names the reports of a run that started at that time.
func (f *flags) plan(start time.Time) reportfile.Plan {
	plan := reportfile.Plan{Requests: slices.Clone(f.reports.requests), Append: f.reports.appending, Baseline: f.saved.baseline}
	for i, r := range plan.Requests {
		plan.Requests[i].Path = reportfile.Name(r.Path, start)
		if r.Path != reportfile.Stdout && plan.Inputs == nil {
			plan.Inputs = f.inputs()
		}
	}
	return plan
}
