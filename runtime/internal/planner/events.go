package planner

import (
	"bytes"
	"slices"
	"time"
)

const (
	// replyLimit ends a probe once this many bytes have failed to match.
	replyLimit = 4096

	// maxFailures is how often a probe's connection may be refused before the port
	// is abandoned. A timeout counts twice. Nmap gives up at the first.
	maxFailures = 4
)

// Event is something that happened to a connection.
type Event struct {
	Kind Kind
	Conn ID
	Data []byte        // that was received
	RTT  time.Duration // that it took to open
	Err  error         // that ended it
}

// Kind is a kind of event.
type Kind uint8

// The events.
const (
	Opened   Kind = iota
	Sent          // the payload is with the socket
	Received      // one datagram, or all the bytes that came together
	Secured       // the server answered a handshake in TLS
	Closed        // by the server
	Reset         // by the server, or by an ICMP error
	Broken        // reading or writing failed in some other way
	Refused       // it did not open, and another try might
	Failed        // it did not open, and no try will
)

// Handle takes in an event, and returns what to do at once. Call Plan after it, or
// after several.
func (p *Planner) Handle(now time.Time, e Event) []Action {
	p.clock.now = now
	c := p.conns[p.older(e.Conn)]
	switch a := c.attempt; e.Kind {
	case Opened:
		c.open, c.opened = true, now
		p.config.Path.Observe(e.RTT)
		p.send(c)
	case Sent:
		if a.writing {
			a.writing, a.sent = false, now
		}
	case Received:
		p.received(c, e.Data)
	case Secured:
		p.say(a, nil, "the server speaks TLS")
		a.hard.Service, p.responded, p.config.Answered = "ssl", true, true
		p.observe(c, true)
		p.finish(c, matched)
	default:
		p.ended(c, e)
	}
	return p.takeActions()
}

// Late tells the planner that this machine was that late for a deadline.
func (p *Planner) Late(lag time.Duration) { p.config.Path.lag = max(p.config.Path.lag, lag) }

func (p *Planner) received(c *connection, data []byte) {
	a, now := c.attempt, p.clock.now
	if p.config.udp() && a.resends == 0 {
		p.config.Path.Observe(max(now.Sub(a.sent), 1))
	}
	if p.responded, p.config.Answered = true, true; len(data) == 0 {
		return
	}
	p.say(a, data, "read %d bytes", len(data))
	if a.heard.IsZero() {
		p.observe(c, false)
		p.allowForQueue(c)
	}
	a.heard = now
	if a.probe == nil {
		if a.size += len(data); a.size >= replyLimit {
			p.close(c)
		}
		return
	}
	if p.answersHalfClose(a) && !p.mayBeGreeting(a, data) {
		// Nmap would never see that. If the server was only slow, it will be as slow again.
		if a.step.attempt = nil; a.reused {
			a.step.extraWait = now.Sub(c.opened)
		}
		p.release(c)
		return
	}
	a.data = append(a.data, data...)
	a.size = len(a.data)
	if p.match(a); a.hard.Service != "" {
		p.observeMatch(c)
		p.finish(c, matched)
	} else if len(a.data) >= replyLimit {
		p.say(a, nil, "read enough")
		p.finish(c, full)
		if !p.config.KeepReplies {
			// Only a fingerprint can want it now, and a server that streams fills every probe.
			a.data = slices.Clone(a.data[:replyLimit])
		}
	}
}

// mayBeGreeting reports whether data on the first connection is, or may begin,
// something that the server says unasked. No later connection can make up for that.
func (p *Planner) mayBeGreeting(a *attempt, data []byte) bool {
	matcher := p.config.Catalog.matcher
	return a.reused && (matcher.Match(a.probe, data).Service == "" || matcher.Match(p.order.null.probe, data).Service != "")
}

// answersHalfClose reports whether what the server does now may be due to our
// shutting the connection. If it comes later, the server was busy with the probe.
func (p *Planner) answersHalfClose(a *attempt) bool {
	return !a.halfClosed.IsZero() && len(a.data) == 0 && p.clock.now.Sub(a.halfClosed) < p.grace()
}

// match matches all that an attempt has read.
func (p *Planner) match(a *attempt) {
	m := p.config.Catalog.matcher.Match(a.probe, a.data)
	for _, line := range m.GaveUp {
		if !slices.Contains(p.gaveUp, line) {
			p.gaveUp = append(p.gaveUp, line)
		}
	}
	switch {
	case m.Service == "" || m.Soft && a.soft.Service != "":
		return
	case m.Soft:
		p.say(a, nil, "softmatched %s at %s:%d", m.Service, m.File, m.Line)
		a.soft = m
	default:
		p.say(a, nil, "matched %s at %s:%d", m.Service, m.File, m.Line)
		a.hard = m
	}
	if !p.config.Sequential && Names(&m, p.config.Expect) {
		p.expected = a
	}
}

// allowForQueue restarts the waits of the unanswered datagrams sent after one that
// has just been answered. The server may take them in turn.
func (p *Planner) allowForQueue(answered *connection) {
	if !p.config.udp() {
		return
	}
	for _, c := range p.conns[p.older(answered.id)+1:] {
		if c.open && c.attempt.heard.IsZero() {
			c.attempt.queued = p.clock.now
		}
	}
}

func (p *Planner) ended(c *connection, e Event) {
	a := c.attempt
	p.say(a, nil, "ended: %v", e.Err)
	a.err = e.Err
	end := p.endingOf(c, e.Kind)
	if end == failed {
		p.finish(c, failed)
		p.backOff(c, e.Kind)
		return
	}
	c.hungUp, p.responded = true, true
	p.observeHangUp(c)
	p.finish(c, end)
	if p.idledOut(a, c.opened) {
		a.step.attempt = a.replaced
	}
	if p.order.isNull(a) && p.evicted() {
		p.say(a, nil, "the server may keep only its newest connection: starting over, one probe at a time")
		p.capacity.refused(1)
		p.order.forget()
	}
}

func (p *Planner) endingOf(c *connection, kind Kind) ending {
	switch a := c.attempt; {
	case !c.open, p.config.udp() && !p.config.Answered:
		return failed
	case a.probe != nil && p.answersHalfClose(a):
		return cut
	case a.probe != nil && !a.halfClosed.IsZero() && len(a.data) == 0:
		return timedOut
	case kind == Closed:
		return closed
	case kind == Reset, p.config.Tunnel && a.probe != nil, a.handshake():
		return reset
	}
	return failed
}

// backOff arranges for a probe that failed to be sent again. Beside others, the
// server gets no more connections than it had. Alone, it gets a pause.
func (p *Planner) backOff(c *connection, kind Kind) {
	a := c.attempt
	switch s := a.step; {
	case p.config.Sequential, p.config.udp() && !p.config.Tunnel:
		return
	case a.beside > 0:
		p.capacity.refused(a.beside)
	case kind == Refused && s != nil:
		if s.failures++; p.clock.now.Sub(c.opened) > p.grace() {
			s.failures++
		}
		if s.failures >= maxFailures {
			return
		}
		p.retryAt = p.clock.now.Add(p.grace())
	default:
		return
	}
	if a.step != nil {
		a.step.attempt = nil
	}
}

// idledOut reports whether the server may have tired of the first connection just as
// a probe took it over, so that its hang-up says nothing about the probe.
func (p *Planner) idledOut(a *attempt, opened time.Time) bool {
	return a.reused && !p.config.Sequential && a.heard.IsZero() && a.sent.Sub(opened) > p.grace() && a.ended.Sub(a.sent) < p.stagger()
}

// evicted reports whether the first connection ended just as the second came.
// Some devices drop their client for a new one.
func (p *Planner) evicted() bool {
	second := p.second
	if second == nil || p.capacity.limit == 1 {
		return false
	}
	return !second.open && slices.Contains(p.conns, second) || p.clock.now.Sub(second.opened) < p.grace()
}

// observe notes a response as evidence of the server's capacity.
func (p *Planner) observe(c *connection, admitted bool) {
	if admitted && p.older(c.id) > 0 {
		p.config.Path.concurrent = true
	}
	p.capacity.note(evidence{conn: c.id, at: p.clock.now, admitted: admitted}, p.older(c.id))
}

// observeMatch looks at a hard match, which may have been made beside other connections.
func (p *Planner) observeMatch(c *connection) {
	a := c.attempt
	if null := p.order.null; null != nil && a.beside > 0 {
		m := p.config.Catalog.matcher.Match(null.probe, a.data)
		a.unprompted = m.Service != "" && !m.Soft
	}
	a.abrupt = soundsBusy(a.data)
	p.observe(c, !a.abrupt && !a.unprompted)
}

func (p *Planner) observeHangUp(c *connection) {
	a, now := c.attempt, p.clock.now
	a.abrupt = now.Sub(c.opened) < p.grace()
	p.observe(c, false)
	switch {
	case !a.halfClosed.IsZero():
	case a.probe == nil && a.abrupt:
		p.capacity.refused(a.beside) // a silent check, so it was not for what it said
	case a.probe != nil && !p.order.isNull(a) && !a.served.IsZero():
		p.capacity.slowestHangUp = max(p.capacity.slowestHangUp, now.Sub(p.waitStart(a)))
	}
}

// soundsBusy reports whether a reply is one of HTTP's ways to turn a client away.
func soundsBusy(reply []byte) bool {
	version, status, _ := bytes.Cut(reply, []byte(" "))
	return bytes.HasPrefix(version, []byte("HTTP/")) && (bytes.HasPrefix(status, []byte("503")) || bytes.HasPrefix(status, []byte("429")))
}
