package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/console"
	"github.com/svprobe/svprobe/cmd/svprobe/internal/nmapargs"
	"github.com/svprobe/svprobe/runtime/report"
)

// reportFlags say what is written, and where.
type reportFlags struct {
	requests   []request
	appending  bool
	open, all  bool
	noColor    bool
	statsEvery time.Duration
	run        report.Run
}

// request is a report that a flag asked for. The path "-" is stdout.
type request struct {
	format report.Format
	path   string
}

func (f *reportFlags) register(set *nmapargs.Set) {
	set.Func("-oN FILE", "Nmap's normal report", f.ask(report.Normal))
	set.Func("-oG FILE", "Nmap's grepable report", f.ask(report.Grepable))
	set.Func("-oX FILE", "Nmap's XML report", f.ask(report.XML))
	set.Func("-oA BASE", "all three: BASE.nmap, BASE.gnmap and BASE.xml", f.askAll)
	set.Func("--json[=FILE]", "a JSON line for each port, once it is known", f.ask(report.JSON))
	set.Func("--csv[=FILE]", "the same as CSV", f.ask(report.CSV))
	set.Bool(&f.open, "--open", "list only open ports")
	set.Level(&f.run.Verbosity, "-v, --verbose", "tell of each open port on stderr")
	set.Minor()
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
			path = "-"
		}
		f.requests = append(f.requests, request{format, path})
		return nil
	}
}

func (f *reportFlags) askAll(base string) error {
	if base == "" || base[0] == '-' || os.IsPathSeparator(base[len(base)-1]) {
		return errors.New("expected the start of three files' names, such as scans/office")
	}
	f.requests = append(f.requests,
		request{report.Normal, base + ".nmap"}, request{report.Grepable, base + ".gnmap"}, request{report.XML, base + ".xml"})
	return nil
}

func (f *reportFlags) asked(format report.Format) bool {
	return slices.ContainsFunc(f.requests, func(r request) bool { return r.format == format })
}

// check refuses reports that would spoil each other.
func (f *reportFlags) check(targets []string) error {
	if f.open && f.all {
		return usagef("--open and --all-states do not go together")
	}
	for i, r := range f.requests {
		shared := slices.ContainsFunc(f.requests[:i], func(other request) bool { return filepath.Clean(other.path) == filepath.Clean(r.path) })
		if shared && r.path == "-" {
			return usagef("only one report can go to stdout: give the others a file")
		} else if shared && r.path != os.DevNull {
			return usagef("two reports cannot both go to %s", r.path)
		}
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

// reports is a report.Writer with the files that it writes to.
type reports struct {
	*report.Writer
	files []*os.File
}

// create starts the reports. None of them may overwrite one of the inputs.
func (f *reportFlags) create(run report.Run, inputs []string, term *console.Console) (*reports, error) {
	for _, r := range f.requests {
		if isOneOf(r.path, inputs) {
			return nil, usagef("%s is an input, and a report would overwrite it", r.path)
		}
	}
	var files []*os.File
	outputs := []report.Output{{Format: report.Screen, To: term.Stdout()}}
	for _, r := range f.requests {
		if r.path == "-" {
			outputs[0].Format = r.format
			continue
		}
		file, err := os.OpenFile(r.path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
		if err != nil {
			return nil, fmt.Errorf("cannot write the report: %w", err)
		}
		output := report.Output{Format: r.format, To: file, Continued: f.appending && hasContent(file)}
		files, outputs = append(files, file), append(outputs, output)
	}
	// Earlier reports are emptied only once every file is known to open.
	for _, file := range files {
		if !f.appending && hasContent(file) {
			if err := os.Truncate(file.Name(), 0); err != nil {
				return nil, fmt.Errorf("cannot write the report: %w", err)
			}
		}
	}
	outputs[0].Color = outputs[0].Format == report.Screen && !f.noColor && term.Color()
	writer, err := report.NewWriter(run, outputs...)
	return &reports{writer, files}, err
}

func hasContent(file *os.File) bool {
	info, err := file.Stat()
	return err == nil && info.Mode().IsRegular() && info.Size() > 0
}

func isOneOf(path string, others []string) bool {
	if path == "-" {
		return false
	}
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular() && slices.ContainsFunc(others, func(other string) bool {
		var otherInfo fs.FileInfo
		if other == "-" {
			otherInfo, err = os.Stdin.Stat()
		} else {
			otherInfo, err = os.Stat(other)
		}
		return err == nil && os.SameFile(info, otherInfo)
	})
}

// close ends the reports. Some file systems tell of a full disk only now.
func (r *reports) close(cause error) error {
	err := r.Close(cause)
	for _, file := range r.files {
		err = errors.Join(err, file.Close())
	}
	return err
}
