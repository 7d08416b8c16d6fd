package main

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"sync"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/console"
	"github.com/svprobe/svprobe/cmd/svprobe/internal/nmapargs"
	"github.com/svprobe/svprobe/runtime/changes"
	"github.com/svprobe/svprobe/runtime/inventory"
	"github.com/svprobe/svprobe/runtime/reportfile"
)

// savedGCPercent keeps memory near the size of the results.
const savedGCPercent = 30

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

// check refuses a baseline that would use up the stdin that the results come from.
func (f *savedFlags) check(targetsOnStdin bool) error {
	if f.baseline == reportfile.Stdout && (slices.Contains(f.from, reportfile.Stdout) || targetsOnStdin) {
		return usagef("stdin cannot hold both the baseline and another input")
	}
	return nil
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
	if err := cmp.Or(f.reports.check(nil), f.saved.check(false), j.checkPlan()); err != nil {
		return err
	}
	// Saved results hold no pointers, so collecting often is cheap.
	defer debug.SetGCPercent(debug.SetGCPercent(savedGCPercent))
	// Reading takes most of the time, so the two sides are read at once.
	var saved savedResults
	var reading sync.WaitGroup
	reading.Go(func() { saved = readSaved(f.saved.from...) })
	err := j.loadBaseline()
	reading.Wait()
	if err := cmp.Or(err, saved.tell(j.term)); err != nil {
		return err
	}
	j.run.Saved = true
	return j.report(func() error { return saved.Report(j.writer) })
}

func shapesReports(flag *nmapargs.Flag) bool {
	return flag.Group == nmapargs.Reports || flag.Group == nmapargs.Saved || slices.Contains([]string{"Pn", "details", "builtin"}, flag.Name())
}

func (j *job) loadBaseline() error {
	path := j.flags.saved.baseline
	if path == "" {
		return nil
	}
	if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) && j.plan.RenewsBaseline() {
		j.term.Notef("there is no %s yet: this run writes it, and the next is compared with it", path)
		return nil
	}
	earlier := readSaved(path)
	if err := earlier.tell(j.term); err != nil {
		return err
	}
	j.run.Baseline = changes.Since(earlier.Inventory)
	return nil
}

// savedResults are merged reports, and what was wrong with them.
type savedResults struct {
	*inventory.Inventory
	problems []inventory.Problem
	err      error
}

func readSaved(paths ...string) (s savedResults) {
	s.Inventory, s.problems, s.err = inventory.Load(paths...)
	return s
}

func (s savedResults) tell(term *console.Console) error {
	for _, problem := range s.problems {
		if term.Notef("%v", problem); !problem.Note {
			term.Fail()
		}
	}
	return s.err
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
