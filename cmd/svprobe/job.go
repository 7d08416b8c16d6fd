package main

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"os/signal"
	"sync"
	"syscall"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/console"
	"github.com/svprobe/svprobe/cmd/svprobe/internal/reportfile"
	"github.com/svprobe/svprobe/cmd/svprobe/internal/scripting"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/target"
)

// job is one scan, from its sources to its reports.
type job struct {
	flags    *flags
	term     *console.Console
	run      report.Run
	sources  *sources
	expander *target.Expander
	scanner  *scan.Scanner
	scripts  scripting.Runner // nil in a plain scan
	plan     reportfile.Plan

	stop          context.CancelCauseFunc
	meter         *console.Meter
	faults        faults
	signalsCaught sync.Once
}

func (j *job) execute() error {
	ctx, stop := context.WithCancelCause(context.Background())
	defer stop(nil)
	j.stop, j.meter = stop, j.term.NewMeter()
	signal.Ignore(syscall.SIGPIPE) // so that the other reports are still closed
	if len(j.sources.lists) > 0 || j.scripts != nil {
		j.catchSignals()
	}
	files, err := j.plan.Create(j.term.Stdout())
	if err != nil {
		return err
	}
	screen := &files.Outputs[0]
	screen.Color = screen.Format == report.Screen && !j.flags.reports.noColor && j.term.Color()
	reports, err := report.NewWriter(j.run, files.Outputs...)
	if err != nil {
		return err
	}
	endWatch := j.startWatch()
	if j.scripts == nil {
		for event := range j.events(ctx) {
			j.stopOn(reports.Write(event))
		}
	} else {
		scripting.Scan(ctx, j.scripts, j.events(ctx), reports, j.stopOn)
	}
	endWatch()

	cause := context.Cause(ctx)
	if err := errors.Join(reports.Close(cause), files.Close()); err != nil && !console.IsClosedPipe(err) {
		return fmt.Errorf("a report is incomplete: %w", err)
	}
	if _, interrupted := cause.(interruption); interrupted {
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
			if j.observe(ctx, event); !yield(event) {
				return
			}
		}
	}
}

// targets yields the good targets, and reports the bad ones.
func (j *job) targets(ctx context.Context) func(func(scan.Target) bool) {
	return func(yield func(scan.Target) bool) {
		var ports int64
		for next, err := range j.expander.Targets(ctx, j.sources.specs()) {
			if err != nil {
				j.term.Failf("%v", err)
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
		if ports == 0 && ctx.Err() == nil && !j.term.Failed() && !j.needsNoTargets() {
			j.term.Notef("nothing to scan: the targets are empty, excluded or in other shards")
		}
	}
}
