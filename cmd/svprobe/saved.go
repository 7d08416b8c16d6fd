package main

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/nmapargs"
	"github.com/svprobe/svprobe/cmd/svprobe/internal/reportfile"
	"github.com/svprobe/svprobe/runtime/changes"
	"github.com/svprobe/svprobe/runtime/inventory"
	"github.com/svprobe/svprobe/runtime/report"
)

// savedFlags name reports that were written earlier.
type savedFlags struct {
	from             []string
	baseline, resume string
}

func (f *savedFlags) register(set *nmapargs.Set) {
	set.Strings(&f.from, "--from FILE", "take results from saved JSON, CSV or XML; repeats merge")
	set.String(&f.baseline, "--baseline FILE", "show what has changed since this saved report")
	set.String(&f.resume, "--resume FILE", "go on with the scan of this -oN, -oG or -oX report")
}

// takeFiles takes the arguments that are saved reports and not hosts: those of
// "diff OLD NEW", and those of "--from part*.jsonl". It returns the rest.
func (f *savedFlags) takeFiles(args []string) ([]string, error) {
	switch {
	case len(args) > 0 && args[0] == "diff" && slices.ContainsFunc(args[1:], seemsReport):
		if len(args) != 3 || len(f.from) > 0 || f.baseline != "" {
			return nil, errors.New("diff takes two saved reports, OLD and NEW; for more, use --baseline and --from")
		}
		f.baseline, f.from = args[1], args[2:]
	case len(f.from) == 0:
		return args, nil
	case slices.ContainsFunc(args, func(arg string) bool { return !seemsReport(arg) }):
		return nil, errors.New("--from scans nothing, so it takes no targets; to scan a report's ports again, use -iL")
	default:
		f.from = append(f.from, args...)
	}
	return nil, nil
}

// seemsReport goes by the name too, so that a mistyped file is not scanned as a host.
func seemsReport(arg string) bool {
	info, err := os.Stat(arg)
	return err == nil && !info.IsDir() || slices.Contains([]string{".json", ".jsonl", ".csv", ".xml"}, filepath.Ext(arg))
}

// reportSaved is scan for --from.
func (j *job) reportSaved() error {
	f := j.flags
	for _, word := range f.words() {
		if flag := word.Flag; flag != nil && !shapesReports(flag) {
			return usagef("%s is for a scan, and saved results are not scanned", flag)
		}
	}
	if err := cmp.Or(f.reports.check(nil), j.checkPlan()); err != nil {
		return err
	}
	if err := j.loadBaseline(); err != nil {
		return err
	}
	saved, err := j.readSaved(f.saved.from...)
	if err != nil {
		return err
	}
	j.run.Saved = true
	return j.report(func() error {
		err := j.writer.WriteScripts(report.PreScan, saved.Scripts(report.PreScan))
		for host := range saved.Hosts() {
			if err = j.writer.WriteHost(host); err != nil {
				break
			}
		}
		return cmp.Or(err, j.writer.WriteScripts(report.PostScan, saved.Scripts(report.PostScan)))
	})
}

func shapesReports(flag *nmapargs.Flag) bool {
	return flag.Group == nmapargs.Reports || flag.Group == nmapargs.Saved || slices.Contains([]string{"Pn", "details", "builtin"}, flag.Name())
}

func (j *job) loadBaseline() error {
	path := j.flags.saved.baseline
	if path == "" {
		return nil
	} else if path == reportfile.Stdout && j.readsStdin() {
		return usagef("stdin cannot hold both the baseline and another input")
	}
	if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) && j.plan.RenewsBaseline() {
		j.term.Notef("there is no %s yet: this run writes it, and the next is compared with it", path)
		return nil
	}
	earlier, err := j.readSaved(path)
	if err == nil {
		j.run.Baseline = changes.Since(earlier)
	}
	return err
}

func (j *job) readsStdin() bool {
	return slices.Contains(j.flags.saved.from, reportfile.Stdout) || j.sources != nil && slices.Contains(j.sources.lists, os.Stdin)
}

func (j *job) readSaved(paths ...string) (*inventory.Inventory, error) {
	saved := inventory.New()
	for _, path := range paths {
		var problems []inventory.Problem
		var err error
		if path == reportfile.Stdout {
			problems, err = saved.Read("stdin", os.Stdin)
		} else {
			problems, err = saved.ReadFile(path)
		}
		for _, problem := range problems {
			if j.term.Notef("%v", problem); !problem.Note {
				j.term.Fail()
			}
		}
		if err != nil {
			return nil, err
		}
	}
	return saved, nil
}

// renewBaseline keeps the old one unless the new is whole. What a failed run
// left out would otherwise be new to the next.
func (j *job) renewBaseline(files *reportfile.Files, whole bool) error {
	if files.Draft == "" {
		return nil
	} else if whole && !j.term.Failed() {
		return files.ReplaceBaseline()
	}
	j.term.Notef("%s stays as it was, since this run was not whole: its results are in %s", j.plan.Baseline, files.Draft)
	return nil
}
