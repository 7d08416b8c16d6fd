package finder

import (
	"context"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/gate"
)

// stage is how far a host has come.
type stage uint8

const (
	pinging  stage = iota // it must answer before its ports are tried
	looking               // at its likely ports, none of which has answered
	live                  // it has answered
	deferred              // it has not, and its other ports wait for the live hosts
	sweeping              // they are being tried
	closing               // nothing more will be sent to find its ports
	ended
)

// maxQuiet bounds a host's silent ports that are kept in case loss comes to light.
const maxQuiet = 2048

// A host is a target while its ports are found.
type host struct {
	Target
	scan   *scheduler
	serial int
	stage  stage
	queued bool
	share  *gate.Host

	// ctx is nil until its first try, and while it is deferred: that time is not its own.
	ctx     context.Context
	cancel  func()
	started time.Time
	spent   time.Duration
	opened  time.Time // when its latest opening try began; zero if another is due

	look   []int        // the indexes of its likely ports
	first  queue[*port] // those of them, or of its pings, that have not been tried
	cursor int          // the index of the next of the others
	again  queue[*port] // silent, and to be tried again
	quiet  []*port      // silent, and tried often enough as far as is known
	check  *port        // a check that is due

	flying    int  // tries
	handing   int  // ports and batches with the Sink
	reporting bool // a batch is among those

	rtt      rtt
	subnet   *rtt
	throttle throttle
	witness  *witness

	answers, refusals, silences int // tries
	given                       int // silent ports handed on
	census                      census
	icmp                        icmpLimit
	rejects                     bool // a firewall has sent ICMP errors for it
	absence                     absence
	crowdedOut                  bool // it waits for room in the neighbour table
	mute                        bool // it has stopped answering
	summary                     Summary
}

// hostTimeout is the Err of a port whose host ran out of time.
type hostTimeout struct{}

func (hostTimeout) Error() string { return "the host's time ran out" }
func (hostTimeout) Unwrap() error { return context.DeadlineExceeded }

func newHost(s *scheduler, target Target) *host {
	target.Addr = target.Addr.Unmap()
	h := &host{Target: target, scan: s, serial: s.taken, subnet: s.subnet(target.Addr)}
	s.looking++
	for _, number := range s.PingPorts {
		h.first.push(&port{Number: Number{Port: number}, purpose: toPing, likely: true})
	}
	if s.Echo && h.Addr.IsValid() {
		h.first.push(&port{purpose: toEcho, likely: true})
	}
	if len(h.first) == 0 {
		h.stage = looking
		h.planLook()
	}
	return h
}

func (h *host) planLook() {
	h.look, h.first, h.again, h.quiet = firstLook(h.Ports, h.Port), nil, nil, nil
	for _, i := range h.look {
		h.first.push(&port{Number: h.Port(i), likely: true})
	}
	h.skipLook()
}

func (h *host) skipLook() {
	for slices.Contains(h.look, h.cursor) {
		h.cursor++
	}
}

func (h *host) address(port uint16) string {
	if h.Addr.IsValid() {
		return netip.AddrPortFrom(h.Addr, port).String()
	}
	return net.JoinHostPort(h.Name, strconv.Itoa(int(port)))
}

func (h *host) up() bool { return h.summary.Reason != "" }

func (h *host) absent() bool { return h.absence != absence{} }

// walled reports whether the host has shown that it drops most tries on purpose.
func (h *host) walled() bool {
	settled := len(h.quiet) + h.given
	return settled+len(h.again) >= fewPorts && settled+len(h.again)/4 > h.answers
}

// refusing reports whether the host has shown that it refuses most ports.
func (h *host) refusing() bool { return h.refusals > 4+len(h.quiet)+h.given }

func (h *host) advance(to stage) {
	if h.stage <= looking && to > looking {
		h.scan.looking--
	}
	h.stage = to
}

// stopped returns why the host may send no more, if its time or the scan has ended.
func (h *host) stopped() error {
	if h.ctx == nil {
		return context.Cause(h.scan.ctx)
	}
	return context.Cause(h.ctx)
}

func (h *host) queue() *queue[*host] {
	if h.stage == sweeping {
		return &h.scan.sweeps
	}
	return &h.scan.ready
}

func (h *host) hasTry() bool {
	return h.stage < closing && !h.absent() && (h.check != nil || len(h.first) > 0 || len(h.again) > 0 || h.hasFresh())
}

// hasFresh reports whether one of the unlikely ports may have its first try.
func (h *host) hasFresh() bool {
	return (h.stage == live || h.stage == sweeping) && h.cursor < h.Ports && len(h.quiet) < 2*maxQuiet
}

// nextPort returns the port to try, and a function that takes it off its list.
func (h *host) nextPort() (p *port, take func()) {
	switch {
	case h.check != nil:
		return h.check, func() { h.check = nil }
	case len(h.first) > 0:
		return h.first[0], func() { h.first.pop() }
	// Where silence is the rule, tries at one port are better spread out in time.
	case len(h.again) > 0 && (!h.hasFresh() || !h.walled() || len(h.again) >= maxQuiet/2):
		return h.again[0], func() { h.again.pop() }
	}
	return &port{Number: h.Port(h.cursor)}, func() {
		h.cursor++
		h.skipLook()
	}
}

// startClock starts or resumes the host's time, which runs from a try, and not
// from its wait for one.
func (h *host) startClock(now time.Time) {
	if h.started.IsZero() {
		h.Sink.Start(now)
	}
	s := h.scan
	if h.started, h.ctx, h.cancel = now, s.ctx, func() {}; s.HostTimeout > 0 {
		ctx, cancel := context.WithTimeoutCause(s.ctx, s.HostTimeout-h.spent, hostTimeout{})
		stop := context.AfterFunc(ctx, func() { s.locked(h.review) })
		h.ctx, h.cancel = ctx, func() { stop(); cancel() }
	}
}

// review moves the host on as far as it can go. It is called after every change.
func (h *host) review(now time.Time) {
	if h.stage != deferred && h.stage < closing {
		h.proceed(now)
	}
	if h.stage == closing && h.flying == 0 && h.handing == 0 {
		h.end(now)
	}
}

func (h *host) proceed(now time.Time) {
	if cause := h.stopped(); cause != nil || h.absent() {
		if h.flying == 0 {
			h.abandon(cause)
		}
		return
	}
	if len(h.quiet) >= maxQuiet && !h.reporting {
		older := slices.Clone(h.quiet[:maxQuiet/2])
		h.quiet = slices.Delete(h.quiet, 0, maxQuiet/2)
		h.report(h.reconsider(now, older), nil)
	}
	if !h.hasTry() && h.flying == 0 {
		h.quiet = h.reconsider(now, h.quiet)
	}
	switch {
	case h.hasTry():
		if !h.queued {
			h.queued = true
			h.queue().push(h)
		}
	case h.flying > 0:
	case h.stage == pinging:
		if slices.ContainsFunc(h.quiet, h.inDoubt) {
			h.summary.Doubt = doubtOfLoss
		}
		h.advance(closing)
	case h.stage == looking && h.cursor < h.Ports:
		h.advance(deferred)
		h.cancel()
		h.ctx, h.spent = nil, now.Sub(h.started)
		h.share.Done()
		delete(h.scan.active, h)
		h.scan.deferred.push(h)
	case h.cursor >= h.Ports:
		h.advance(closing)
		h.report(h.quiet, nil)
	}
}

// reconsider queues those of ports that need another try after all, and returns the rest.
func (h *host) reconsider(now time.Time, ports []*port) []*port {
	udp := 0
	for _, p := range ports {
		if p.udp() {
			udp++
		}
	}
	return slices.DeleteFunc(ports, func(p *port) bool {
		again := h.needsLastTry(now, p, udp)
		if again {
			h.again.push(p)
		}
		return again
	})
}

// abandon ends a host that is absent, or else has been stopped by cause.
func (h *host) abandon(cause error) {
	pinged := h.stage == pinging
	h.advance(closing)
	switch {
	case cause != nil:
		if h.noteCut(cause); !pinged {
			h.report(append(h.quiet, h.again...), cause)
		}
	case !pinged:
		h.reportAbsent()
	}
}

// noteCut records whether err is the end of the host's time, or of the scan.
func (h *host) noteCut(err error) {
	if _, ok := err.(hostTimeout); ok {
		h.summary.TimedOut = true
	} else if err != nil && h.scan.ctx.Err() != nil {
		h.summary.Stopped = true
	}
}

func (h *host) end(now time.Time) {
	h.stage, h.first, h.again, h.quiet = ended, nil, nil, nil
	if h.ctx != nil {
		h.cancel()
	}
	h.share.Done()
	h.summary.RTT, h.summary.AcceptsAll = h.rtt.smoothed, h.census.acceptsAll(now)
	s, summary, started := h.scan, h.summary, !h.started.IsZero()
	if !started && s.ctx.Err() != nil {
		delete(s.active, h)
		return
	}
	go func() {
		if !started {
			h.Sink.Start(now)
		}
		h.Sink.End(summary)
		s.locked(func(time.Time) { delete(s.active, h) })
	}()
}
