package prober

import (
	"context"
	"slices"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/neterr"
	"github.com/svprobe/svprobe/runtime/table"
)

const (
	// replyLimit ends a probe once this many bytes have failed to match.
	replyLimit = 4096

	// Waking more than tolerableLag after a deadline means that the machine is
	// overloaded or the process was stopped.
	tolerableLag   = 20 * time.Millisecond
	longestCatchUp = 250 * time.Millisecond
)

// round is one pass over the probes, in the clear or inside TLS. It is a loop
// that judges what has come back, starts and stops attempts to suit, and waits
// for an event or a deadline. Nmap's own way is the case of one link at a time.
type round struct {
	*session
	sequence
	capacity

	links  []*link // open or opening, oldest first
	events chan event
	now    time.Time
	wake   time.Time // the earliest deadline that this turn of the loop met
	timer  *time.Timer
}

func (s *session) runRound(tunnel bool, hint *attempt) verdict {
	r := &round{session: s, events: make(chan event)}
	r.sequence = sequence{probes: s.table.Probes, endpoint: &s.result.Endpoint, tunnel: tunnel, intensity: *s.options.Intensity, hint: hint}
	if s.null != nil && !s.udp() {
		r.silent = &step{probe: s.null, listed: true}
	}
	if !tunnel && !s.udp() && !s.options.Sequential {
		r.last = &step{probe: &handshakeProbe}
	}
	r.capacity = newCapacity(s.options.PortConnections, s.udp(), tunnel)
	if tunnel {
		s.prepareTLS()
	}

	v := r.loop()
	for len(r.links) > 0 {
		r.drop(r.links[0])
	}
	if r.timer != nil {
		r.timer.Stop()
	}
	s.result.Serial = s.result.Serial || r.seemsSerial()
	if v.failure != nil {
		s.failed(v.failure.err)
	}
	if len(v.path) == 0 && s.result.State == "" {
		s.findTCP()
	}
	for _, step := range v.path {
		if a := step.attempt; a != nil {
			s.keep(a.probe, tunnel, a.data)
		}
	}
	return v
}

func (r *round) loop() verdict {
	var v verdict
	for {
		r.now, r.wake = time.Now(), time.Time{}
		r.weighEvidence()
		expired := r.expire()
		v = r.judge(v.path[:0])
		if expired || r.prune(v) || r.scout(v) || r.hurry(v) {
			continue
		}
		if r.final(v.path, v) {
			return v
		}
		if err := context.Cause(r.ctx); err != nil {
			r.result.Err = err
			return r.salvage(v)
		}
		if !r.advance(v) {
			r.await()
		}
	}
}

// due reports whether a time has come. If not, the loop will wake for it.
func (r *round) due(t time.Time) bool {
	if !t.After(r.now) {
		return true
	}
	if r.wake.IsZero() || t.Before(r.wake) {
		r.wake = t
	}
	return false
}

// await waits for an event or the next deadline.
func (r *round) await() {
	r.receive(r.wake)
	if lag := time.Since(r.wake); !r.wake.IsZero() && lag > tolerableLag {
		r.lag = max(r.lag, min(lag, longestCatchUp))
		// Replies that came in time may be as late to reach us as the deadline was.
		for until := time.Now().Add(min(lag, longestCatchUp)); time.Now().Before(until) && r.receive(until); {
		}
	}
}

// receive handles the next event, and reports whether one came before the
// deadline, which may be zero.
func (r *round) receive(deadline time.Time) bool {
	var alarm <-chan time.Time
	if !deadline.IsZero() {
		if r.timer == nil {
			r.timer = time.NewTimer(time.Until(deadline))
		} else {
			r.timer.Reset(time.Until(deadline))
		}
		alarm = r.timer.C
	}
	select {
	case e := <-r.events:
		r.handle(e)
		return true
	case <-alarm:
	case <-r.ctx.Done():
	}
	return false
}

// start opens a link for an attempt.
func (r *round) start(a *attempt) {
	a.crowd = len(r.links)
	if a.handshake() {
		r.prepareTLS()
	}
	l := &link{attempt: a, opened: r.now, events: r.events}
	l.ctx, l.cancel = context.WithCancel(r.ctx)
	if len(r.links) == 1 && r.firstOverlap == nil {
		r.firstOverlap = l
	}
	r.links = append(r.links, l)
	r.say(a, nil, "connecting")
	finding := r.result.State == ""
	l.workers.Go(func() { l.serve(r.session, a, r.tunnel, finding) })
}

func (r *round) handle(e event) {
	r.now = time.Now()
	l, a := e.link, e.link.attempt
	switch {
	case e.conn != nil:
		l.conn, l.opened = e.conn, r.now
		r.connected(e.conn)
		r.markSent(a)
	case e.err != nil:
		r.handleError(l, e.err)
	case e.written:
		a.writing, a.sent = false, r.now
	case a.handshake():
		r.say(a, nil, "the server speaks TLS")
		a.hard.Service = "ssl"
		r.witness(l, admission)
		r.finish(l, matched)
	default:
		r.handleData(l, e.data)
	}
}

func (r *round) markSent(a *attempt) {
	a.sent, a.writing = r.now, !a.canary() && a.probe.Payload != ""
	switch {
	case r.options.Trace == nil:
	case a.canary():
		r.say(a, nil, "checking that the server takes %d connections at once", a.crowd+1)
	case a.handshake():
		r.say(a, nil, "nothing has matched: trying a TLS handshake")
	case a.probe.Payload == "":
		r.say(a, nil, "listening")
	default:
		r.say(a, []byte(a.probe.Payload), "sent %d bytes", len(a.probe.Payload))
	}
}

func (r *round) handleData(l *link, data []byte) {
	a := l.attempt
	if r.udp() {
		r.answered("udp-response", r.now.Sub(a.sent))
	}
	if len(data) == 0 {
		return
	}
	r.say(a, data, "read %d bytes", len(data))
	if a.heard.IsZero() {
		r.witness(l, anyResponse)
		r.allowForQueue(l)
	}
	a.heard = r.now
	if a.canary() {
		r.finish(l, closed)
		return
	}
	if a.released && !a.spare() {
		// This may be an answer to the shutdown, which Nmap would never see.
		a.step.attempt, a.step.slow = nil, true
		a.step = nil
	}
	a.data = append(a.data, data...)
	a.size = len(a.data)
	switch m := r.match(a.probe, a.data); {
	case m.Service == "":
	case !m.Soft:
		r.say(a, nil, "matched %s at %s:%d", m.Service, m.File, m.Line)
		a.hard = m
		r.witnessMatch(l)
		r.finish(l, matched)
		return
	case a.soft.Service == "":
		r.say(a, nil, "softmatched %s at %s:%d", m.Service, m.File, m.Line)
		a.soft = m
	}
	if len(a.data) >= replyLimit {
		r.say(a, nil, "read enough")
		r.finish(l, full)
		if !r.options.KeepResponses {
			// Only a fingerprint can want it now, and a server that streams fills every probe.
			a.data = slices.Clone(a.data[:replyLimit])
		}
	}
}

func (r *round) handleError(l *link, err error) {
	a := l.attempt
	r.say(a, nil, "ended: %v", err)
	a.err = err
	end := r.endingOf(l, err)
	if end == failed {
		r.finish(l, failed)
		r.backOff(a)
		return
	}
	r.witnessHangUp(l)
	r.finish(l, end)
	r.checkEviction(a)
}

func (r *round) endingOf(l *link, err error) ending {
	switch kind := kindOf(err); {
	case l.conn == nil, r.udp() && r.result.State != Open:
		return failed
	case l.attempt.released:
		return cut
	case kind == neterr.EOF:
		return closed
	case kind == neterr.Reset, kind == neterr.Refused:
		return reset
	case r.tunnel && !l.attempt.canary(), l.attempt.handshake():
		return reset
	}
	return failed
}

// expire ends one attempt whose wait is over, and reports whether there was one.
func (r *round) expire() bool {
	for _, l := range r.links {
		if a := l.attempt; !a.served.IsZero() && r.due(r.clockStart(a).Add(r.waitFor(a.probe))) {
			r.say(a, nil, "waited long enough")
			r.finish(l, timedOut)
			return true
		}
	}
	return false
}

// clockStart returns the time that an attempt's waits run from. On a busy
// machine a write can be held up for longer than a whole wait.
func (r *round) clockStart(a *attempt) time.Time {
	if a.writing {
		return a.served.Add(r.options.ConnectTimeout)
	}
	return later(later(a.served, a.sent), a.queued)
}

func (r *round) waitFor(probe *table.Probe) time.Duration {
	if probe == nil {
		return r.grace()
	}
	return r.waitCapped(time.Duration(probe.TotalWaitMS) * time.Millisecond)
}

func (s *session) waitCapped(wait time.Duration) time.Duration {
	if s.options.MaxWait > 0 {
		return min(wait, s.options.MaxWait)
	}
	return wait
}

// finish ends a link's attempt, and the link too unless the next probe takes it over.
func (r *round) finish(l *link, end ending) {
	a := l.attempt
	a.end, a.ended = end, r.now
	if a.step != nil && a.step == r.silent && (end == timedOut || end == full) {
		if path := r.judge(nil).path; len(path) > 1 && path[1] != r.last {
			r.reuse(l, path[1])
			return
		}
	}
	r.drop(l)
}

// reuse sends a probe on the NULL probe's connection, keeping what that read.
// Any earlier attempt at the probe is void: a server may treat a client that has
// waited differently, and this is the one that Nmap would see.
func (r *round) reuse(l *link, s *step) {
	a := &attempt{probe: s.probe, step: s, data: slices.Clone(l.attempt.data), size: l.attempt.size, served: r.now}
	l.attempt, s.attempt = a, a
	r.markSent(a)
	l.workers.Go(func() { l.write(l.conn, s.probe.Payload, false) })
}

// drop closes a link. An attempt left running on it keeps what it has read.
func (r *round) drop(l *link) {
	l.close()
	r.links = slices.DeleteFunc(r.links, func(other *link) bool { return other == l })
	if l.conn != nil && !l.hungUp {
		r.released = r.now
	}
}

func (r *round) say(a *attempt, data []byte, format string, args ...any) {
	r.trace(a.probe, r.tunnel, data, format, args...)
}
