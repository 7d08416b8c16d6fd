package prober

import (
	"slices"
	"time"
)

// This file works out which outcomes mean what they would mean to Nmap, which
// never holds two connections to a port.
//
// A server with no room for a connection either leaves it in the kernel's queue,
// which looks like a probe that it ignores, or turns it away, which looks like a
// probe that it rejects. So an attempt's wait runs only while the server is known
// to attend to it, and one that may have been turned away is made again with
// fewer connections open. Both are settled by evidence of how many it takes.

const (
	// openingWindow is how many connections a server gets before it has shown
	// that it serves more than one.
	openingWindow = 3

	// datagramsPerConnection scales the limit for UDP, where a probe that waits
	// for its reply holds nothing on the server.
	datagramsPerConnection = 4
)

// capacity is what a round has learnt of its server. Each level is a number of
// older connections, so 0 is known from the start.
type capacity struct {
	limit    int // the most links at once
	attends  int // it has responded on a connection with this many older ones open
	admits   int // it has not turned away a connection with this many older ones open
	evidence []evidence

	sample       *attempt // of those that ended abruptly, the one with the largest crowd
	canaryLevel  int      // the crowd of the latest canary
	firstOverlap *link
}

// evidence is a response on one link while older ones seemed open. It is weighed
// a moment later, as word that the server had closed them may be on its way.
type evidence struct {
	older  []*link
	at     time.Time
	admits bool // the response was surely no refusal
}

func newCapacity(limit int, udp bool) capacity {
	if !udp {
		return capacity{limit: limit}
	}
	if limit > 1 {
		limit = max(limit, limit*datagramsPerConnection)
	}
	return capacity{limit: limit, attends: limit, admits: limit}
}

// window returns how many links may be open. It widens with the evidence, and
// keeps the last place for a canary until there is evidence for that too.
func (c *capacity) window() int {
	if c.limit > openingWindow && c.attends < c.limit-1 {
		return min(openingWindow+2*c.attends, c.limit-1)
	}
	return c.limit
}

func (r *round) witness(l *link, admits bool) {
	if older := slices.Index(r.links, l); older > r.attends || admits && older > r.admits {
		r.evidence = append(r.evidence, evidence{older: slices.Clone(r.links[:older]), at: r.now, admits: admits})
	}
}

// vet looks at a hard match that was made beside other links.
func (r *round) vet(l *link) {
	a := l.attempt
	if null := r.silent; null != nil && a.crowd > 0 {
		m := r.matcher.Match(null.probe, a.data)
		a.unprompted = m.Service != "" && !m.Soft
	}
	r.witness(l, !a.unprompted)
}

func (r *round) witnessHangUp(l *link) {
	a := l.attempt
	l.hungUp = true
	r.witness(l, false)
	if a.abrupt = r.now.Sub(l.opened) < r.grace(); !a.abrupt || a.spare() {
		return
	}
	// Refusals are all alike, so of two different replies one is real.
	if r.sample != nil && len(r.sample.data) != len(a.data) {
		r.admits = max(r.admits, min(r.sample.crowd, a.crowd))
	}
	if r.sample == nil || a.crowd > r.sample.crowd {
		r.sample = a
	}
}

// weighEvidence updates the levels, and starts the wait of each attempt that the
// server is now known to attend to.
func (r *round) weighEvidence() {
	for len(r.evidence) > 0 && r.due(r.evidence[0].at.Add(r.stagger())) {
		e := r.evidence[0]
		r.evidence = r.evidence[1:]
		level := len(slices.DeleteFunc(e.older, func(l *link) bool { return l.hungUp }))
		r.attends = max(r.attends, level)
		if e.admits {
			r.admits = max(r.admits, level)
		}
	}
	for older, l := range r.links {
		a := l.attempt
		if l.conn == nil {
			continue
		}
		if older > r.admits && r.due(l.opened.Add(r.grace())) {
			r.admits = older
		}
		if a.crowd <= r.attends {
			a.served = a.sent
		} else if older <= r.attends && a.served.IsZero() {
			a.served = r.now
		}
	}
}

// doubtful reports whether an attempt's outcome may be due to our other links.
func (r *round) doubtful(a *attempt) bool {
	return (a.abrupt || a.unprompted) && a.crowd > r.safeCrowd(a)
}

// safeCrowd returns how many links may be open if the outcome is to be believed.
func (r *round) safeCrowd(a *attempt) int {
	if a.unprompted {
		return 0 // it may be a signature for "too many connections"
	}
	return r.admits
}

// wantsCanary reports whether to ask the server how many connections it attends
// to. A canary connects and at once says that it has nothing to send. A server
// that reads that hangs up, which is the evidence that silent probes do not give.
func (r *round) wantsCanary(v verdict) bool {
	if v.winner != nil || len(r.links) <= r.attends || r.attends < r.canaryLevel || len(r.evidence) > 0 {
		return false
	}
	newest := r.links[len(r.links)-1].attempt
	held := slices.ContainsFunc(v.path, func(s *step) bool { return s.attempt == nil })
	return (held || newest.served.IsZero()) && r.due(newest.sent.Add(r.grace()))
}

// backOff handles a failure beside other links: the probe is to be sent again,
// and the server gets no more connections than it had.
func (r *round) backOff(a *attempt) {
	if a.crowd == 0 || r.udp() && !r.tunnel {
		return
	}
	r.limit = min(r.limit, a.crowd)
	if !a.spare() {
		a.step.attempt = nil
	}
}

// checkEviction starts over, one link at a time, if the silent connection ended
// just as the second one came. Some devices drop their client for a new one.
func (r *round) checkEviction(a *attempt) {
	second := r.firstOverlap
	if a.step == nil || a.step != r.silent || second == nil || r.limit == 1 {
		return
	}
	if second.conn == nil || r.now.Sub(second.opened) < r.grace() {
		r.say(a, nil, "the server may keep only its newest connection: starting over")
		r.limit, a.step.attempt = 1, nil
		for i := range r.steps {
			r.steps[i].attempt = nil
		}
	}
}
