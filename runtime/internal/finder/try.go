package finder

import (
	"context"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/gate"
	"github.com/svprobe/svprobe/runtime/internal/transport"
	"github.com/svprobe/svprobe/runtime/table"
)

const (
	// recheck is how soon a long wait is measured again against what has been learnt.
	recheck = 250 * time.Millisecond

	// connectionPackets is about how many follow a SYN when a port is probed.
	connectionPackets = 5

	// stall is how late a timer must be to show that this machine was not listening.
	stall = 10 * time.Millisecond
)

// A try is one connection, or one socket's datagrams, to a port.
type try struct {
	host, to *host // they differ if another host's witness is asked
	port     *port
	ctx      context.Context
	lease    *gate.Lease
	rounds   rounds
	query    Query
	opening  bool // the host's first, which waits long for a distant answer or an ARP failure
	patient  bool
	began    time.Time
	waited   time.Duration

	toStranger bool // its host had not answered when it began
}

// send starts the host's next try if there is room. If not, hostOnly says that
// other hosts may have some.
func (h *host) send(now time.Time) (sent, hostOnly bool) {
	s, to, share := h.scan, h, h.share
	p, take := h.nextPort()
	if p.witness != nil && p.witness.host != h {
		to = p.witness.host
	}
	if !s.passed(now, to.throttle.next) || !h.readmitted(now) {
		return false, true
	}
	if to != h {
		share = s.Gate.Host(to.Key)
	}
	unlikely := p.tries > 0 || h.silences > h.answers || !h.up() && h.Ports > fewPorts
	lease, refusal := share.TryLease(now, p.purpose != toFind || unlikely)
	if lease == nil {
		if to != h {
			share.Done()
		}
		if !refusal.Until.IsZero() {
			s.wakeAt(refusal.Until)
		}
		return false, refusal.HostOnly
	}

	take()
	t := &try{host: h, to: to, port: p, lease: lease, patient: p.patient, began: now, toStranger: !to.up()}
	if h.ctx == nil {
		// A neighbour whose stale entry hid its absence from the look is found out by the sweep.
		if !h.started.IsZero() && s.direct && s.link.holds(h.Addr) {
			h.opened = time.Time{}
		}
		h.startClock(now)
	}
	if t.opening = h.opened.IsZero(); t.opening {
		h.opened = now
	}
	p.tries++
	h.flying++
	s.busy++
	t.prepare(now)
	if w := h.spokenForBy(); w != nil && p.witness == nil && !p.udp() && h.check == nil && w.due(now, h.flying) {
		h.check = &port{Number: Number{Port: w.port}, purpose: toWitness, witness: w}
	}
	go func() {
		if t.run(); to != h {
			share.Done()
		}
	}()
	return true, false
}

func (t *try) prepare(now time.Time) {
	h, p, s := t.host, t.port, t.host.scan
	t.ctx = h.ctx
	t.query = Query{Dialer: s.Dialer, Protocol: p.Protocol, Address: t.to.address(p.Port), Timeout: s.ConnectTimeout}
	if !s.Relayed || p.udp() {
		t.query.watch = t.watch
	}
	timeout, _ := t.to.timeout()
	if q := &t.query; p.udp() {
		if p.purpose == toFind {
			q.Payloads = Payloads(s.Table, p.Port)
		}
		if p.tries == 1 {
			p.bare = len(q.Payloads) == 0
		}
		if p.wide {
			for _, probe := range s.Probes(p.Port) {
				if !holds(q.Payloads, probe.Payload) {
					q.Payloads = append(q.Payloads, probe)
				}
			}
		}
		if s.Sequential && p.purpose == toFind {
			q.Sendings = min(2, s.MaxTries)
		} else if direct, ok := s.Dialer.(transport.Direct); ok && !p.bare {
			direct.AnyPort = true
			q.Dialer = direct
		}
		timeout = t.wait()
		q.Wait, q.Pace = timeout, t.lease.Pace
		q.Trace = func(probe *table.Probe, data []byte) { h.Sink.Trace(p.Number, probe, data) }
		t.lease.Turn = func(ctx context.Context) error { return h.turn(ctx, true) }
	}
	t.rounds = t.to.count(now, timeout)
	t.rounds.host.flying++
	t.rounds.scan.flying++
}

// count tells both throttles of a try.
func (h *host) count(now time.Time, timeout time.Duration) rounds {
	scan := &h.scan.throttle
	// Loss that all hosts suffer is for the scan's throttle to deal with.
	shared := max(scan.background, min(scan.evidence().loss(), heavyLoss))
	h.throttle.forget(scan.since)
	return rounds{h.throttle.send(now, timeout, shared), scan.send(now, timeout, 0)}
}

// turn waits until a datagram, or else one of the prober's connections, may go. It
// books its place at once, which puts it ahead of new tries.
func (h *host) turn(ctx context.Context, datagram bool) error {
	s := h.scan
	s.mu.Lock()
	now, at, bottleneck := time.Now(), h.throttle.next, s.throttle.carried > 0
	if datagram || bottleneck {
		at = later(at, s.throttle.next)
	}
	timeout, _ := h.timeout()
	if h.count(now, timeout); bottleneck && !datagram {
		s.throttle.next = s.throttle.next.Add(connectionPackets * s.throttle.interval())
	}
	s.mu.Unlock()
	if !at.After(now) {
		return nil
	}
	return gate.Sleep(ctx, at.Sub(now))
}

// watch is the watcher that ends a wait when it has lasted as long as it deserves.
func (t *try) watch(giveUp func()) (stop func()) {
	mu := &t.host.scan.mu
	mu.Lock()
	defer mu.Unlock()
	var (
		timer            *time.Timer
		start            = time.Now()
		due              = min(t.wait(), recheck)
		stopped, excused bool
	)
	timer = time.AfterFunc(due, func() {
		mu.Lock()
		defer mu.Unlock()
		if stopped {
			return
		}
		elapsed := time.Since(start)
		left := t.wait() - elapsed
		if late := elapsed - due; left <= 0 && late > stall && !excused {
			// The answer may be here, unread.
			left, excused = min(late, recheck), true
		}
		if left <= 0 {
			giveUp()
			return
		}
		left = min(left, max(recheck, elapsed/4))
		due = elapsed + left
		timer.Reset(left)
	})
	return func() {
		mu.Lock()
		defer mu.Unlock()
		stopped, t.waited = true, time.Since(start)
		timer.Stop()
	}
}

// run does the try's I/O, records what came of it, and hands on a port that is found.
func (t *try) run() {
	h, s := t.host, t.host.scan
	var f Finding
	switch {
	case t.port.purpose == toEcho:
		f = t.query.echo(t.ctx, h.Addr)
	case s.relay != nil && !t.port.udp():
		f = s.relay.find(t.ctx, t.query)
	default:
		f = Port(t.ctx, t.query)
	}
	unsent, proof := t.unsent(&f), ""
	if !unsent {
		proof = t.proofOfAbsence(&f)
	}

	var found bool
	s.locked(func(now time.Time) {
		if unsent {
			t.takeBack()
		} else {
			found = t.record(now, &f, proof)
		}
		if found {
			h.handing++
		} else {
			if f.Conn != nil {
				f.Conn.Close()
			}
			t.lease.Idle()
			t.lease.End()
			s.busy--
		}
		h.flying--
		h.review(now)
	})
	if found {
		h.handOn(t.ctx, t.port.Number, &f, t.lease)
		s.locked(h.handedOn)
	}
}
