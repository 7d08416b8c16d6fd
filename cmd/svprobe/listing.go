package main

import (
	"context"
	"fmt"

	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/target"
)

// fewPorts is the longest list of usual ports that -sL repeats on every line.
const fewPorts = 8

// listTargets is -sL.
func (j *job) listTargets() error {
	ctx, stop := context.WithCancelCause(context.Background())
	defer stop(nil)
	j.stop, j.meter = stop, j.term.NewMeter()
	events := j.withPTR(ctx, func(yield func(scan.Event) bool) {
		for next := range j.targets(ctx) {
			if !yield(scan.Event{Host: &scan.Host{Target: next}}) {
				return
			}
		}
	})
	usual := j.run.Ports
	if len(usual) <= fewPorts {
		usual = nil
	}
	var hosts, ports int
	for event := range events {
		hosts, ports = hosts+1, ports+len(event.Host.Ports)
		if _, err := fmt.Fprintln(j.term.Stdout(), target.Describe(event.Host.Target, usual)); err != nil {
			return err
		}
	}
	if hosts > 0 {
		j.term.Notef("hosts: %d, ports in all: %d; nothing was sent to them", hosts, ports)
	}
	return context.Cause(ctx)
}
