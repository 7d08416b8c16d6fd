package planner

import "slices"

// This file decides when to stop waiting for an attempt. Each rule that reports
// true has changed one attempt, and the round is then judged afresh.

// updateCapacity weighs the evidence, and starts the wait of each attempt that is
// now known to be out of the server's backlog.
func (p *Planner) updateCapacity() {
	known := &p.capacity
	for len(known.pending) > 0 && p.clock.due(known.pending[0].at.Add(p.stagger())) {
		known.weigh(p.older(known.pending[0].conn))
	}
	for older, c := range p.conns {
		if !c.open {
			continue
		}
		if older > known.admits && p.clock.due(c.opened.Add(p.grace())) {
			known.admits = older
		}
		a := c.attempt
		if a.probe == nil && !a.halfClosed.IsZero() && older > known.serves && p.clock.due(a.halfClosed.Add(p.grace())) {
			known.backlogged = true
		}
		if a.beside <= known.serves || p.order.light {
			a.served = a.sent
		} else if older <= known.serves && a.served.IsZero() {
			a.served = p.clock.now
		}
	}
}

// doubtful reports whether an attempt's outcome may be due to our other connections.
func (p *Planner) doubtful(a *attempt) bool {
	return (a.abrupt || a.unprompted) && a.beside > p.capacity.safeBeside(a)
}

// wanted reports whether a step on the path needs sending, or sending again.
func (p *Planner) wanted(s *step) bool {
	a := s.attempt
	return a == nil || p.doubtful(a) || a.end == cut && !p.outcome.decided()
}

// settled reports whether each of the steps has an outcome that can stand.
func (p *Planner) settled(steps []*step) bool {
	return !slices.ContainsFunc(steps, func(s *step) bool { return p.wanted(s) || s.running() })
}

// expire ends an attempt that has had its whole wait.
func (p *Planner) expire() bool {
	for _, c := range p.conns {
		if a := c.attempt; !a.served.IsZero() && p.clock.due(p.waitEnd(c)) {
			p.say(a, nil, "waited long enough")
			p.capacity.lingers = p.capacity.lingers || a.probe == nil && !a.halfClosed.IsZero()
			p.finish(c, timedOut)
			return true
		}
	}
	return false
}

// callOff ends an attempt that Nmap would not have made.
func (p *Planner) callOff() bool {
	for _, c := range p.conns {
		a := c.attempt
		if a.step == nil || a.step.attempt == a && slices.Contains(p.outcome.path, a.step) {
			continue
		}
		p.say(a, nil, "no longer needed")
		if a.step.attempt == a {
			a.step.attempt = nil
		}
		p.release(c)
		return true
	}
	return false
}

// hurry ends an attempt that has held up a match for its grace.
func (p *Planner) hurry() bool {
	o, path := &p.outcome, p.config.Path
	if !o.decided() || p.doubtful(o.winner) || p.awaitsGreeting(o.winner) {
		return false
	}
	// A server that was slow to give the match may be as slow with the others,
	// and so may a machine that has been late before.
	grace := p.grace() + 2*(max(o.winner.ended.Sub(later(o.winner.sent, o.winner.served))-path.RTT, 0)+path.lag)
	if path.Lossy {
		grace += lossAllowance
	}
	for _, c := range p.conns {
		a, wait := c.attempt, grace
		switch {
		case a.probe == nil, a.served.IsZero(), a.step.madeWay:
			continue
		case !p.order.isNull(a):
			if a == o.soft {
				continue // the rest of a reply that softmatched is likely the better answer
			}
		case !p.settled(o.path[1:]):
			continue // listening costs nothing while another probe could overturn the match
		case StartsTunnel(o.winner.hard.Service) && len(a.data) == 0:
			wait = 0 // a server that speaks TLS does not greet in the clear
		}
		if p.clock.due(p.quietSince(a).Add(wait)) {
			p.say(a, nil, "grace is over")
			p.finish(c, cut)
			return true
		}
	}
	return false
}

// awaitsGreeting reports whether a match must wait for the first connection,
// because it may be a greeting, or a rebuke for not waiting for one.
func (p *Planner) awaitsGreeting(winner *attempt) bool {
	if !p.order.null.running() {
		return false
	}
	switch null := p.order.null.attempt; {
	case winner.unprompted, !winner.handshake() && winner.size <= null.size:
		return true
	case null.soft.Service != "":
		return false // it has greeted
	}
	return p.config.Catalog.usuallyGreets(winner.hard.Service)
}

// makeWay hurries a server that takes only one or two connections. A probe that has
// had its grace and holds up another is half closed. A server that was waiting for
// more input then hangs up, and one that was working on a reply still sends it. If
// no probe matches, those that made way are sent again with their whole waits.
func (p *Planner) makeWay() bool {
	// By the end of the NULL probe the server has had time to show what it takes.
	if !p.order.null.ended() || !p.capacity.narrow() {
		return false
	}
	for _, c := range p.conns {
		a := c.attempt
		// A greeting may be on its way to the first connection. Only a server that
		// leaves others in its backlog is sure to be too busy with it to see our FIN.
		if a.step == nil || a.step.madeWay || a.handshake() || a.served.IsZero() || len(a.data) > 0 || a.reused && !p.capacity.backlogged {
			continue
		}
		// A server that is only slow makes way by itself, which saves a second sending.
		if p.probeHeldUp() && p.clock.due(p.quietSince(a).Add(p.grace()+p.capacity.slowestHangUp)) {
			p.say(a, nil, "grace is over: making way for the next probe")
			a.step.madeWay = true
			p.halfClose(c)
			return true
		}
	}
	return false
}

// probeHeldUp reports whether a probe has yet to reach the server at all.
func (p *Planner) probeHeldUp() bool {
	return slices.ContainsFunc(p.outcome.path, func(s *step) bool {
		a := s.attempt
		return s != p.order.handshake && (a == nil || p.doubtful(a) || a.end == running && a.served.IsZero())
	})
}
