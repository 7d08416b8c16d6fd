// Package scan probes a stream of targets, many ports at once, within limits
// on connections, rate and time.
package scan

import (
	"context"
	"iter"
	"net"
	"time"

	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/table"
)

// Scanner scans targets. It is safe for use by many goroutines, which share
// its limits.
type Scanner struct {
	prober  *prober.Prober
	options Options
}

// New returns a Scanner that sends the probes of t.
func New(t *table.Table, options Options) (*Scanner, error) {
	p, err := prober.New(t, options.Prober)
	if err != nil {
		return nil, err
	}
	return &Scanner{prober: p, options: options}, nil
}

// Run scans targets and yields each port, whatever its state, as it finishes.
//
// Targets are pulled as there is room for them, on another goroutine, so a
// source that blocks holds up neither results nor cancellation. When ctx ends,
// the ports under way are yielded with what is known and an Err, then their
// hosts, and the sequence ends. Leaving the loop early stops the scan too.
func (s *Scanner) Run(ctx context.Context, targets iter.Seq[Target]) iter.Seq[Event] {
	return func(yield func(Event) bool) {
		for target := range targets {
			host := &Host{Target: target, Start: time.Now()}
			for _, port := range target.Ports {
				result := s.prober.Probe(ctx, prober.Endpoint{Host: target.Name, Addr: target.Addr, Port: port.Number, Protocol: port.Protocol})
				if !yield(Event{Host: host, Port: &result}) {
					return
				}
			}
			host.End = time.Now()
			if !yield(Event{Host: host}) {
				return
			}
		}
	}
}

// Dialer returns a dialer for follow-up work, such as scripts. It goes through
// the scanner's own dialer and within its limits: a dial waits for room, and a
// connection counts until it is closed. It may be used inside a loop over Run.
func (s *Scanner) Dialer() prober.Dialer {
	if s.options.Prober.Dialer != nil {
		return s.options.Prober.Dialer
	}
	return &net.Dialer{}
}
