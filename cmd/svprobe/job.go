package main

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"os/signal"
	"sync"
	"sync/atomic"
	"syscall"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/console"
	"github.com/svprobe/svprobe/cmd/svprobe/internal/scripting"
	"github.com/svprobe/svprobe/runtime/notes"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/reportfile"
	"github.com/svprobe/svprobe/runtime/resume"
	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/target"
)

// job is one scan, from its sources to its reports.
type job struct {
	flags    *flags
	term     *console.Console
	run      report.Run
	sources  *target.Sources
	expander *target.Expander
	scanner  *scan.Scanner
	scripts  scripting.Runner // nil in a plain scan
	writer   *report.Writer
	resumed  *resume.Scan // nil in a new scan
	unlisted resume.Log
	skipped  atomic.Int64 // the ports of hosts that were finished already
	plan     reportfile.Plan

	stop          context.CancelCauseFunc
	meter         *console.Meter
	notes         notes.Observer
	signalsCaught sync.Once
}

// stopped is why a scan ended early. It is also the error of the ports under
// way, and marks their hosts as unfinished.
type stopped struct{ error }

func (s stopped) Unwrap() []error { return []error{s.error, context.Canceled} }

func (j *job) execute() error {
	ctx, cancel := context.WithCancelCause(context.Background())
	defer cancel(nil)
	j.stop, j.meter = func(cause error) { cancel(stopped{cause}) }, j.term.NewMeter()
	if j.sources.HasLists() || j.scripts != nil {
		j.catchSignals()
	}
	earlier, err := j.trimResumed()
	if err != nil {
		return err
	}
	if j.plan.Resumable() {
		j.run.Unlisted = j.unlisted.Add
	}
	return j.report(func() error {
		defer j.startWatch()()
		for _, host := range earlier {
			j.stopOn(j.writer.Replay(host))
		}
		if j.scripts != nil {
			j.scripts.Run(ctx, j.events(ctx), j.writer, j.stopOn)
		} else {
			for event := range j.events(ctx) {
				j.stopOn(j.writer.Write(event))
			}
		}
		if ctx.Err() != nil {
			j.logUnlisted()
		}
		return context.Cause(ctx)
	})
}

// report opens the reports, calls write, which returns why it stopped early, and
// closes them.
func (j *job) report(write func() error) error {
	signal.Ignore(syscall.SIGPIPE) // so that the other reports are still closed
	files, err := j.plan.Create(j.term.Stdout())
	if err != nil {
		return err
	}
	screen := &files.Outputs[0]
	screen.Color = screen.Format == report.Screen && !j.flags.reports.noColor && j.term.Color()
	if j.writer, err = report.NewWriter(j.run, files.Outputs...); err != nil {
		return err
	}
	cause := write()
	err = errors.Join(j.writer.Close(cause), files.Close())
	if j.resumed != nil {
		err = errors.Join(err, j.resumed.Close())
	}
	if console.IsClosedPipe(err) {
		err = nil
	}
	if err := errors.Join(err, j.renewBaseline(files, err == nil && cause == nil)); err != nil {
		return fmt.Errorf("a report is incomplete: %w", err)
	}
	if j.run.Baseline != nil && screen.Format != report.Screen {
		for _, note := range j.run.Baseline.Notes() {
			j.term.Notef("%s", note)
		}
	}
	if cause == nil && j.writer.Changed() {
		return errChanged{}
	}
	if _, interrupted := errors.AsType[interruption](cause); interrupted {
		return fmt.Errorf("%w: the reports hold what had finished", cause)
	}
	return cause
}

func (j *job) stopOn(err error) {
	if err != nil {
		j.stop(err)
	}
}

// events runs the scan.
func (j *job) events(ctx context.Context) iter.Seq[scan.Event] {
	return func(yield func(scan.Event) bool) {
		for event := range j.withPTR(ctx, j.scanner.Run(ctx, j.targets(ctx))) {
			j.count(event)
			if j.stopOn(j.notes.Observe(ctx, event)); !yield(event) {
				return
			}
		}
	}
}

// count moves the progress meter.
func (j *job) count(event scan.Event) {
	if f := &j.flags.finding; event.Port != nil {
		j.meter.Count(event.Port.State == prober.Open)
	} else if f.hostsOnly || f.pinging && event.Host.Reason == "" {
		for range event.Host.Ports {
			j.meter.Count(false) // they are in the total, and get no events
		}
	}
}

// targets yields the good targets, and reports the bad ones.
func (j *job) targets(ctx context.Context) func(func(scan.Target) bool) {
	return func(yield func(scan.Target) bool) {
		var ports int64
		for next, err := range j.expander.Targets(ctx, j.sources.All()) {
			if err != nil {
				j.term.Failf("%v", err)
				continue
			}
			if j.resumed != nil && j.resumed.Skip(&next) {
				j.skipped.Add(int64(len(next.Ports)))
				continue
			}
			if ports += int64(len(next.Ports)); ports > 1 {
				j.catchSignals()
			}
			if !yield(next) {
				return
			}
		}
		j.meter.SetTotal(ports)
		if ports+j.skipped.Load() == 0 && ctx.Err() == nil && !j.term.Failed() && !j.needsNoTargets() {
			j.term.Notef("nothing to scan: the targets are empty, excluded or in other shards")
		}
	}
}
