package main

import (
	"context"
	"fmt"
	"os/signal"
	"sync"
	"syscall"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/console"
	"github.com/svprobe/svprobe/cmd/svprobe/internal/scripting"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/target"
)

// scriptedHosts is the most hosts whose scripts run at once.
const scriptedHosts = 64

// job is one scan, from its sources to its reports.
type job struct {
	flags    *flags
	term     *console.Console
	run      report.Run
	sources  *sources
	expander *target.Expander
	scanner  *scan.Scanner
	scripts  scripting.Runner // nil in a plain scan
	reports  *reports

	stop          context.CancelCauseFunc
	meter         *console.Meter
	faults        faults
	signalsCaught sync.Once
}

func (j *job) execute() (err error) {
	ctx, stop := context.WithCancelCause(context.Background())
	defer stop(nil)
	j.stop, j.meter = stop, j.term.NewMeter()
	signal.Ignore(syscall.SIGPIPE) // so that the other reports are still closed
	if len(j.sources.lists) > 0 || j.scripts != nil {
		j.catchSignals()
	}
	if j.reports, err = j.flags.reports.create(j.run, j.inputs(), j.term); err != nil {
		return err
	}
	endWatch := j.startWatch()
	if j.scripts == nil {
		for event := range j.withPTR(ctx, j.scanner.Run(ctx, j.targets(ctx))) {
			j.observe(ctx, event)
			j.stopOn(j.reports.Write(event))
		}
	} else {
		j.scanWithScripts(ctx)
	}
	endWatch()

	cause := context.Cause(ctx)
	if err := j.reports.close(cause); err != nil && !isClosedPipe(err) {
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
		if ports == 0 && ctx.Err() == nil && !j.term.Failed() {
			j.term.Notef("nothing to scan: the targets are empty, excluded or in other shards")
		}
	}
}

func (j *job) scanWithScripts(ctx context.Context) {
	j.stopOn(j.reports.WriteScripts(report.PreScan, j.scripts.PreScan(ctx)))
	var hosts sync.WaitGroup
	room := make(chan struct{}, scriptedHosts)
	for event := range j.withPTR(ctx, j.scanner.Run(ctx, j.targets(ctx))) {
		j.observe(ctx, event)
		host := j.reports.Collect(event)
		if host == nil {
			continue
		}
		room <- struct{}{}
		hosts.Go(func() {
			if ctx.Err() == nil && !host.TimedOut {
				j.scripts.Host(ctx, host)
			}
			j.stopOn(j.reports.WriteHost(host))
			<-room
		})
	}
	hosts.Wait()
	if ctx.Err() == nil {
		j.stopOn(j.reports.WriteScripts(report.PostScan, j.scripts.PostScan(ctx)))
	}
}
