// Package reportfile names, opens and closes the files that reports go to. No
// report spoils an input or another report.
package reportfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/svprobe/svprobe/runtime/report"
)

// Stdout is the path of a report that goes to stdout, and of an input that is stdin.
const Stdout = "-"

// draftSuffix marks a report that replaces the baseline once it is whole.
const draftSuffix = ".part"

// Request is a report to write.
type Request struct {
	Format  report.Format
	Path    string
	Resumed bool // the file holds the start of this very report
}

// Plan is all that a run reads and writes.
type Plan struct {
	Requests []Request
	Append   bool     // to all but a page, which is replaced
	Inputs   []string // no report may go to one of these
	// Baseline is the one input that a report may take the place of, so that each
	// run can be compared with the last. It must be read before Create.
	Baseline string
}

// Check refuses reports that would spoil each other or an input.
func (p *Plan) Check() error {
	for i, r := range p.Requests {
		shared := slices.ContainsFunc(p.Requests[:i], func(other Request) bool { return SamePath(other.Path, r.Path) })
		switch {
		case shared && r.Path == Stdout:
			return errors.New("only one report can go to stdout: give the others a file")
		case shared && r.Path != os.DevNull:
			return fmt.Errorf("two reports cannot both go to %s", r.Path)
		case r.Path != Stdout && slices.ContainsFunc(p.Inputs, func(input string) bool { return sameFile(p.WorkingPath(r), input) || sameFile(r.Path, input) }):
			return fmt.Errorf("%s is an input, and a report would overwrite it", r.Path)
		case p.replacesBaseline(r) && !r.readable():
			return fmt.Errorf("%s is the baseline, and only a JSON, CSV or XML report can take its place", r.Path)
		}
	}
	return nil
}

// readable reports whether results can be read back from the report.
func (r Request) readable() bool {
	return r.Path != Stdout && (r.Format == report.JSON || r.Format == report.CSV || r.Format == report.XML)
}

// Resumable reports whether a scan can be resumed from the report.
func (r Request) Resumable() bool {
	return r.Format == report.Normal || r.Format == report.Grepable || r.Format == report.XML
}

// Resumable reports whether a scan can be resumed from any of its reports.
func (p *Plan) Resumable() bool { return slices.ContainsFunc(p.Requests, Request.Resumable) }

// RenewsBaseline reports whether a report goes to the baseline's file.
func (p *Plan) RenewsBaseline() bool { return slices.ContainsFunc(p.Requests, p.replacesBaseline) }

func (p *Plan) replacesBaseline(r Request) bool {
	return p.Baseline != "" && r.Path != Stdout && (SamePath(r.Path, p.Baseline) || sameFile(r.Path, p.Baseline))
}

// WorkingPath returns the file that a report is written to while the run lasts.
func (p *Plan) WorkingPath(r Request) string {
	if !p.replacesBaseline(r) || p.Append {
		return r.Path
	}
	return followLink(r.Path) + draftSuffix
}

func followLink(path string) string {
	if real, err := filepath.EvalSymlinks(path); err == nil {
		return real
	}
	return path
}

// SamePath reports whether two paths name one file, which need not exist yet.
func SamePath(a, b string) bool {
	if a == Stdout || b == Stdout {
		return a == b
	}
	absoluteA, errA := filepath.Abs(a)
	absoluteB, errB := filepath.Abs(b)
	return errA == nil && errB == nil && absoluteA == absoluteB || sameFile(a, b)
}

func sameFile(output, input string) bool {
	info, err := os.Stat(output)
	if err != nil || !info.Mode().IsRegular() {
		return false
	}
	var inputInfo fs.FileInfo
	if input == Stdout {
		inputInfo, err = os.Stdin.Stat()
	} else {
		inputInfo, err = os.Stat(input)
	}
	return err == nil && os.SameFile(info, inputInfo)
}

// Files are the open reports.
type Files struct {
	// Outputs start with the one on stdout, which is the table unless a request
	// takes its place.
	Outputs []report.Output
	// Draft is the report that is to replace the baseline, or "".
	Draft string

	files []*os.File
}

// Create opens the reports. It empties earlier ones only once every file is
// known to open.
func (p *Plan) Create(stdout io.Writer) (*Files, error) {
	f := &Files{Outputs: []report.Output{{Format: report.Screen, To: stdout}}}
	var stale []*os.File
	for _, r := range p.Requests {
		if r.Path == Stdout {
			f.Outputs[0].Format = r.Format
			continue
		}
		path, mode := p.WorkingPath(r), fs.FileMode(0o666)
		if path != r.Path {
			f.Draft = path
			if info, err := os.Stat(r.Path); err == nil {
				mode = info.Mode().Perm()
			}
		}
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, mode)
		if err != nil {
			return nil, errors.Join(fmt.Errorf("cannot write the report: %w", err), f.Close())
		}
		if f.files = append(f.files, file); !r.Resumed && (!p.Append || r.Format == report.HTML) {
			stale = append(stale, file)
		}
		f.Outputs = append(f.Outputs, report.Output{Format: r.Format, To: file, Continued: p.Append && hasContent(file), Resumed: r.Resumed})
	}
	for _, file := range stale {
		if hasContent(file) {
			if err := os.Truncate(file.Name(), 0); err != nil {
				return nil, errors.Join(fmt.Errorf("cannot write the report: %w", err), f.Close())
			}
		}
	}
	return f, nil
}

func hasContent(file *os.File) bool {
	info, err := file.Stat()
	return err == nil && info.Mode().IsRegular() && info.Size() > 0
}

// Close closes the files. Some file systems tell of a full disk only now.
func (f *Files) Close() (err error) {
	for _, file := range f.files {
		if file.Name() == f.Draft {
			err = errors.Join(err, file.Sync()) // or a crash could leave neither report
		}
		err = errors.Join(err, file.Close())
	}
	return err
}

// ReplaceBaseline puts the draft in the baseline's place. It follows Close.
func (f *Files) ReplaceBaseline() error {
	return os.Rename(f.Draft, f.Draft[:len(f.Draft)-len(draftSuffix)])
}
