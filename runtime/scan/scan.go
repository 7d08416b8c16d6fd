// Package scan probes a stream of targets, many ports at once, within limits
// on connections, rate and time.
package scan

import (
	"context"
	"iter"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/gate"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/table"
)

const (
	// sourceWait is how long a stopped scan waits for its source to return.
	sourceWait = 50 * time.Millisecond

	// adaptiveTimeout is the longest connect timeout that a host's habits shorten.
	adaptiveTimeout = 5 * time.Second
)

// Scanner scans targets. It is safe for use by many goroutines, which share
// its limits.
type Scanner struct {
	prober  *prober.Prober
	gate    *gate.Gate
	options Options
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
	return &Scanner{prober: p, gate: gate.New(limits), options: options}, nil
}

// Run scans targets and yields each port, whatever its state, as it finishes.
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
		r := &run{Scanner: s, ctx: ctx, events: make(chan Event)}
		go r.dispatch(targets)
		defer func() {
			cancel()
			for range r.events {
			}
		}()
		for event := range r.events {
			if !yield(event) {
				return
			}
		}
	}
}

// run is one call of Run.
type run struct {
	*Scanner
	ctx    context.Context
	events chan Event
}

// dispatch starts each target once those before it cannot use more connections.
// That keeps few hosts under way, so each finishes soon after it starts.
func (r *run) dispatch(targets iter.Seq[Target]) {
	defer close(r.events)
	var hosts sync.WaitGroup
	defer hosts.Wait()

	pulled := make(chan Target)
	go func() {
		defer close(pulled)
		for target := range targets {
			select {
			case pulled <- target:
			case <-r.ctx.Done():
				return
			}
		}
	}()
	// Targets that share an address could otherwise queue without bound.
	underWay := make(chan struct{}, r.gate.Leases())
	for r.ctx.Err() == nil {
		select {
		case target, ok := <-pulled:
			if !ok {
				return
			}
			underWay <- struct{}{}
			sated := make(chan struct{})
			hosts.Go(func() {
				r.scanHost(target, sync.OnceFunc(func() { close(sated) }))
				<-underWay
			})
			<-sated
		case <-r.ctx.Done():
		}
	}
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

// scanHost scans one target. It calls sated when the next target may start.
func (r *run) scanHost(target Target, sated func()) {
	share := r.gate.Host(hostKey(target))
	defer share.Done()
	host := &Host{Target: target, Start: time.Now()}
	ctx := r.ctx
	var ports sync.WaitGroup
	var timedOut atomic.Bool
	noteTimeout := func(err error) {
		if _, ok := err.(hostTimeout); ok {
			timedOut.Store(true)
		}
	}

	habits := r.habitsFor(target)
	started := 0
	for _, port := range target.Ports {
		if share.Full() {
			sated()
		}
		lease, err := share.Lease(ctx)
		if err != nil {
			noteTimeout(err)
			break
		}
		if started++; started == 1 {
			// The host's time runs from its first connection, not from its wait for one.
			host.Start = time.Now()
			if r.options.HostTimeout > 0 {
				var cancel context.CancelFunc
				ctx, cancel = context.WithTimeoutCause(ctx, r.options.HostTimeout, hostTimeout{})
				defer cancel()
			}
		}
		lease.Habits = habits
		leased := gate.WithLease(ctx, lease)
		ports.Go(func() {
			defer lease.End()
			result := r.prober.Probe(leased, prober.Endpoint{Host: target.Name, Addr: target.Addr, Port: port.Number, Protocol: port.Protocol})
			lease.Idle()
			noteTimeout(result.Err)
			r.events <- Event{Host: host, Port: &result}
		})
	}
	sated()
	ports.Wait()
	if started > 0 || r.ctx.Err() == nil {
		host.End, host.TimedOut = time.Now(), timedOut.Load()
		r.events <- Event{Host: host}
	}
}

// habitsFor returns nil if each of the target's ports is to get the whole
// connect timeout. A foreign dialer may have delays of its own, and a user who
// raised the timeout wants it used.
func (r *run) habitsFor(target Target) *gate.Habits {
	if o := r.options.Prober; len(target.Ports) < 2 || o.Dialer != nil || o.ConnectTimeout > adaptiveTimeout {
		return nil
	}
	return new(gate.Habits)
}

func hostKey(target Target) string {
	if target.Addr.IsValid() {
		return target.Addr.Unmap().String()
	}
	return strings.ToLower(target.Name)
}

// hostTimeout is the Err of a port whose host ran out of time.
type hostTimeout struct{}

func (hostTimeout) Error() string { return "the host's time ran out" }
func (hostTimeout) Unwrap() error { return context.DeadlineExceeded }
