package planner

import (
	"slices"
	"time"
)

// This file decides what to send next. Each rule that reports true has sent
// something, and the round is then judged afresh.

const (
	// maxSendings is how often one probe may be sent before overlapping is given
	// up. It ends any cycle of doubts that a server could lead us round.
	maxSendings = 3

	// maxDoubts is how many probes may have been turned away before no more are
	// sent until that is settled.
	maxDoubts = 6

	maxRetransmissions = 3
)

// retransmit repeats an unanswered datagram, after a wait that doubles each time,
// if it may well have been lost: the path loses packets, or the port is open and
// the probe is meant for it.
func (p *Planner) retransmit() bool {
	if !p.config.udp() || p.config.Sequential {
		return false
	}
	for _, c := range p.conns {
		a := c.attempt
		if !c.open || a.step == nil || a.handshake() || !a.heard.IsZero() || a.resends == maxRetransmissions {
			continue
		}
		mayBeLost := p.config.Answered && (a.step.listed || p.config.Path.Lossy) || a.step.listed && p.config.Path.Lossy
		if mayBeLost && p.clock.due(a.sent.Add(p.grace()*time.Duration(2<<a.resends-1))) {
			a.resends++
			p.say(a, nil, "no reply: sending it again")
			p.act(Retransmit, c, a.probe.Payload)
			return true
		}
	}
	return false
}

// advance starts an attempt, if the time is right.
func (p *Planner) advance() bool {
	if len(p.conns) >= p.capacity.limit || !p.paused() {
		return false
	}
	if !p.order.built && len(p.conns) > 0 {
		p.order.build()
		return true
	}
	switch s := p.choose(); {
	case s != nil && s.sendings >= maxSendings && len(p.conns) > 0:
		p.capacity.refused(1)
	case s != nil:
		if s.sendings++; s.attempt != nil && p.doubtful(s.attempt) {
			s.doubted = s.attempt
		}
		s.attempt = &attempt{probe: s.probe, step: s}
		p.start(s.attempt)
	case p.order.light:
		return false // what accepts on every port is not worth a check
	case p.doubtsServing():
		p.capacity.servesChecked = len(p.conns)
		p.start(&attempt{halfClosed: p.clock.now})
	case p.doubtsAdmitting():
		p.capacity.admitsChecked = len(p.conns)
		p.start(&attempt{})
	default:
		return false
	}
	return true
}

// paused reports whether the newest connection has had its head start. They open
// one at a time, so the server accepts them in the order of p.conns.
func (p *Planner) paused() bool {
	// Until it has seen our last hang-up, the server could still be full.
	if p.capacity.asked > 1 && !p.config.udp() && !p.clock.due(p.config.Path.lastClose.Add(staggerPause)) || !p.clock.due(p.retryAt) {
		return false
	}
	if len(p.conns) == 0 {
		return true
	}
	switch c := p.conns[len(p.conns)-1]; {
	case !c.open:
		// On a long path, the first two handshakes need not wait for each other.
		return p.config.Tunnel && p.config.Path.concurrent && p.order.isNull(c.attempt) && p.firstWord() == 0 && p.clock.due(p.listensUntil(c))
	case p.order.isNull(c.attempt):
		return p.clock.due(p.listensUntil(c))
	default:
		return p.clock.due(c.attempt.sent.Add(p.stagger()))
	}
}

// choose picks the next probe, in Nmap's order. One that made way goes again only
// when no other can end the search sooner. A real handshake goes straight after
// the probes that list the port where TLS is likely, and otherwise last.
func (p *Planner) choose() *step {
	heldUp, dedicated, doubts := p.probeHeldUp(), p.asksDedicated(), 0
	for _, s := range p.outcome.path {
		switch early := p.order.handshake; {
		case !p.wanted(s), heldUp && s.ended() && s.attempt.end == cut:
		case len(p.conns) == 0:
			return s
		case dedicated && s != p.order.dedicated:
		case s.attempt != nil && p.doubtful(s.attempt):
			if len(p.conns) <= p.capacity.safeBeside(s.attempt) && len(p.capacity.pending) == 0 {
				return s
			}
			doubts++
		case len(p.conns) >= p.capacity.window(), doubts >= maxDoubts, doubts > 0 && s == early && !s.listed:
		case !s.listed && early != nil && early.listed && early.attempt == nil && slices.Contains(p.outcome.path, early):
			return early
		default:
			return s
		}
	}
	return nil
}

// asksDedicated reports whether the probe for the port's own protocol has yet to
// have its grace. No other goes before that: a printer would print it.
func (p *Planner) asksDedicated() bool {
	s := p.order.dedicated
	if s == nil || !slices.Contains(p.outcome.path, s) {
		return false
	}
	if a := s.attempt; s.running() {
		return a.served.IsZero() || !p.clock.due(p.quietSince(a).Add(p.grace()))
	}
	return s.attempt == nil || p.doubtful(s.attempt)
}

// doubtsServing reports whether to ask the server if our newest connections are
// only in its backlog. The check connects and at once says that it has nothing to
// send. A server that reads that hangs up, which silent probes do not make it do.
func (p *Planner) doubtsServing() bool {
	known := &p.capacity
	if p.outcome.decided() && !p.outcome.winner.handshake() || len(p.conns) <= known.serves || known.serves < known.servesChecked || len(known.pending) > 0 {
		return false
	}
	newest := p.conns[len(p.conns)-1].attempt
	unsent := slices.ContainsFunc(p.outcome.path, func(s *step) bool { return s.attempt == nil })
	return (unsent || newest.served.IsZero()) && p.clock.due(newest.sent.Add(p.grace()))
}

// doubtsAdmitting reports whether to ask the server if it turned probes away for
// their content or for lack of room, which saves sending them all again. The check
// stays silent: a server with no room turns that away too.
func (p *Planner) doubtsAdmitting() bool {
	known, open := &p.capacity, len(p.conns)
	if open <= max(known.admits, known.admitsChecked) || open > known.serves || len(known.pending) > 0 {
		return false
	}
	return slices.ContainsFunc(p.outcome.path, func(s *step) bool { return s.attempt != nil && s.attempt.abrupt && p.doubtful(s.attempt) })
}
