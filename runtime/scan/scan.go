// Package scan probes a stream of targets, many ports at once, within limits
// on connections, rate and time.
package scan

import (
	"context"
	"iter"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/finder"
	"github.com/svprobe/svprobe/runtime/internal/gate"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/table"
)

// sourceWait is how long a stopped scan waits for its source to return.
const sourceWait = 50 * time.Millisecond

// Scanner scans targets. It is safe for use by many goroutines, which share
// its limits.
type Scanner struct {
	prober  *prober.Prober
	gate    *gate.Gate
	options Options
	finding finder.Config
}

// New returns a Scanner that sends the probes of t.
func New(t *table.Table, options Options) (*Scanner, error) {
	limits, err := options.limits()
	if err != nil {
		return nil, err
	}
	if limits.HostConnections == 1 && options.Prober.PortConnections >= 0 {
		options.Prober.PortConnections = 1
	}
	p, err := prober.New(t, options.Prober)
	if err != nil {
		return nil, err
	}
	if options.Echo {
		if err := CheckEcho(); err != nil {
			return nil, err
		}
	}
	s := &Scanner{prober: p, gate: gate.New(limits), options: options}
	s.finding = options.finding(t, s.gate)
	return s, nil
}

// Run scans targets and yields each port, whatever its state, as it finishes.
// Hosts that answer on a likely port come first, and silent ones last.
//
// Targets are pulled as there is room for them, on another goroutine, so a
// source that blocks holds up neither results nor cancellation. When ctx ends,
// the ports under way are yielded with what is known and an Err, then their
// hosts, and the sequence ends. Leaving the loop early stops the scan too.
// Either way nothing is left running, except a source that is still blocked:
// it is told to stop when it next yields.
func (s *Scanner) Run(ctx context.Context, targets iter.Seq[Target]) iter.Seq[Event] {
	return func(yield func(Event) bool) {
		ctx, cancel := context.WithCancel(ctx)
		events := make(chan Event)
		go s.find(ctx, targets, events)
		defer func() {
			cancel()
			for range events {
			}
		}()
		for event := range events {
			if !yield(event) {
				return
			}
		}
	}
}

// find runs the finder on targets, and closes events when it is done.
func (s *Scanner) find(ctx context.Context, targets iter.Seq[Target], events chan<- Event) {
	defer close(events)
	pulled := make(chan finder.Target)
	go func() {
		defer close(pulled)
		for target := range targets {
			sink := &sink{scanner: s, host: &Host{Target: target}, events: events}
			select {
			case pulled <- sink.target():
			case <-ctx.Done():
				return
			}
		}
	}()
	finder.Run(ctx, s.finding, pulled)
	for giveUp := time.After(sourceWait); ; {
		select {
		case _, ok := <-pulled:
			if !ok {
				return
			}
		case <-giveUp:
			return
		}
	}
}
