package main

import (
	"context"
	"time"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/console"
	"github.com/svprobe/svprobe/cmd/svprobe/internal/resumeargs"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/resume"
)

// logInterval is how often a long scan notes in its reports the finished hosts
// that they leave out.
const logInterval = 30 * time.Second

// resumeScan is --resume.
func resumeScan(typed *flags, term *console.Console) error {
	earlier, err := resume.Open(typed.saved.resume)
	if err != nil {
		return err
	}
	args, err := resumeargs.Command(earlier, new(flags).flagSet(), typed.args)
	if err != nil {
		return usageError{err}
	}
	f, err := parseFlags(args)
	if err != nil {
		return usagef("%s: %w", typed.saved.resume, err)
	}
	if earlier.Complete() {
		term.Notef("the scan of %s ran to its end: there is nothing to resume", typed.saved.resume)
		return nil
	}
	j := newJob(f, term)
	j.resumed, j.plan = earlier, f.plan(earlier.Start)
	term.Notef("resuming: %s", resumeargs.Quote(j.run.Args))
	gone, err := earlier.Adopt(&j.plan, len(typed.reports.requests))
	if err != nil {
		return err
	}
	for _, path := range gone {
		term.Notef("%q is gone, and is not written again", path)
	}
	return j.scan()
}

// trimResumed makes the reports of a resumed scan ready for the rest. It returns
// the finished hosts if a new report or the baseline needs them.
func (j *job) trimResumed() ([]*report.Host, error) {
	if j.resumed == nil {
		return nil, nil
	}
	if !j.resumed.Used(j.run.Probes) {
		j.term.Notef("the signatures are not those that the scan started with")
	}
	if err := j.resumed.Trim(); err != nil {
		return nil, err
	}
	hosts, earlier, err := j.resumed.Earlier(&j.plan)
	if err != nil {
		j.term.Notef("new reports and the comparison lack the finished hosts: %v", err)
	}
	j.run.Earlier = earlier
	j.term.Notef("hosts finished already: %d", earlier.Hosts+len(hosts))
	return hosts, nil
}

func (j *job) logUnlisted() {
	if comment := j.unlisted.Comment(); comment != "" {
		j.stopOn(j.writer.Comment(comment))
	}
}

func (j *job) logUnlistedEvery(ctx context.Context) {
	for ticks := time.Tick(logInterval); ; {
		select {
		case <-ticks:
			j.logUnlisted()
		case <-ctx.Done():
			return
		}
	}
}
