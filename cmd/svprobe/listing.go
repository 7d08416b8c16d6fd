package main

import (
	"context"

	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/scan"
)

// listTargets is -sL.
func (j *job) listTargets() error {
	ctx, cancel := context.WithCancelCause(context.Background())
	defer cancel(nil)
	j.stop, j.meter, j.run.Kind = cancel, j.term.NewMeter(), report.TargetList
	hosts := func(yield func(scan.Event) bool) {
		for next := range j.targets(ctx) {
			if !yield(scan.Event{Host: &scan.Host{Target: next}}) {
				return
			}
		}
	}
	return j.report(func() error {
		for event := range j.withPTR(ctx, hosts) {
			j.stopOn(j.writer.WriteTarget(event.Host.Target))
		}
		return context.Cause(ctx)
	})
}
