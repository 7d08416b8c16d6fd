package prober

import (
	"bytes"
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

	// Of the possible refusals, the one at the highest level.
	sampleLevel, sampleSize int

	canaryLevel  int // the crowd of the latest canary
	sitterLevel  int // and of the latest sitter
	firstOverlap *link

	slowestHangUp time.Duration // the longest that it has taken to reject a probe
}

// evidence is a response on one link while older ones seemed open. It is weighed
// a moment later, as word that the server had closed them may be on its way.
type evidence struct {
	older []*link
	at    time.Time
	kind  response
	size  int // of the reply
}

// response is what can be told from a response by itself.
type response uint8

const (
	anyResponse     response = iota // the server attends to the link
	admission                       // and surely did not turn it away
	possibleRefusal                 // and may have turned it away
)

func newCapacity(limit int, udp, tunnel bool) capacity {
	if !udp {
		return capacity{limit: limit}
	}
	if limit > 1 && !tunnel {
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

// witness notes a response, if it can raise a level.
func (r *round) witness(l *link, kind response) {
	if older := slices.Index(r.links, l); older > r.attends || kind != anyResponse && older > r.admits {
		r.evidence = append(r.evidence, evidence{older: slices.Clone(r.links[:older]), at: r.now, kind: kind, size: len(l.attempt.data)})
	}
}

// witnessMatch looks at a hard match, which may have been made beside other links.
func (r *round) witnessMatch(l *link) {
	a := l.attempt
	if null := r.silent; null != nil && a.crowd > 0 {
		m := r.matcher.Match(null.probe, a.data)
		a.unprompted = m.Service != "" && !m.Soft
	}
	if a.abrupt = soundsBusy(a.data); a.abrupt || a.unprompted {
		r.witness(l, possibleRefusal)
	} else {
		r.witness(l, admission)
	}
}

// allowForQueue restarts the waits of the unanswered datagrams sent after one that
// has just been answered. The server may take them in turn.
func (r *round) allowForQueue(answered *link) {
	if !r.udp() {
		return
	}
	for _, l := range r.links[slices.Index(r.links, answered)+1:] {
		if l.attempt.heard.IsZero() {
			l.attempt.queued = r.now
		}
	}
}

// soundsBusy reports whether a reply is one of HTTP's ways to turn a client away.
func soundsBusy(reply []byte) bool {
	version, status, _ := bytes.Cut(reply, []byte(" "))
	return bytes.HasPrefix(version, []byte("HTTP/")) && (bytes.HasPrefix(status, []byte("503")) || bytes.HasPrefix(status, []byte("429")))
}

func (r *round) witnessHangUp(l *link) {
	a := l.attempt
	l.hungUp = true
	if !a.spare() && a.step != r.silent && !a.released && !a.served.IsZero() {
		r.slowestHangUp = max(r.slowestHangUp, r.now.Sub(r.clockStart(a)))
	}
	if a.abrupt = r.now.Sub(l.opened) < r.grace(); a.abrupt && !a.spare() && !a.handshake() {
		r.witness(l, possibleRefusal)
	} else {
		r.witness(l, anyResponse)
	}
}

// weigh raises the levels as far as one piece of evidence allows.
func (r *round) weigh(e evidence) {
	// A link that we have closed since may have been at its end too.
	level := len(slices.DeleteFunc(e.older, func(l *link) bool { return !slices.Contains(r.links, l) }))
	r.attends = max(r.attends, level)
	switch e.kind {
	case admission:
		r.admits = max(r.admits, level)
	case possibleRefusal:
		// Refusals are all alike, so of two different replies one is real.
		if e.size != r.sampleSize {
			r.admits = max(r.admits, min(r.sampleLevel, level))
		}
		if level > r.sampleLevel {
			r.sampleLevel, r.sampleSize = level, e.size
		}
	}
}

// weighEvidence updates the levels, and starts the wait of each attempt that the
// server is now known to attend to.
func (r *round) weighEvidence() {
	for len(r.evidence) > 0 && r.due(r.evidence[0].at.Add(r.stagger())) {
		r.weigh(r.evidence[0])
		r.evidence = r.evidence[1:]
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

// seemsSerial reports whether the server ignored a canary and all else beside an
// older link, turned a sitter away, or made us give up overlapping.
func (r *round) seemsSerial() bool {
	return r.canaryLevel > 0 && r.attends == 0 || r.sitterLevel > 0 && r.admits == 0 || r.limit == 1 && r.options.PortConnections > 1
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

// wantsSitter reports whether to ask the server if it turned probes away for
// their content or for lack of room, which saves sending them all again. A sitter
// is a canary that stays silent: a server with no room turns that away too.
func (r *round) wantsSitter(v verdict) bool {
	crowd := len(r.links)
	if crowd <= max(r.admits, r.sitterLevel) || crowd > r.attends || len(r.evidence) > 0 {
		return false
	}
	return slices.ContainsFunc(v.path, func(s *step) bool { return s.attempt != nil && s.attempt.abrupt && r.doubtful(s.attempt) })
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
	if opening := second.conn == nil && slices.Contains(r.links, second); opening || r.now.Sub(second.opened) < r.grace() {
		r.startOver("the server may keep only its newest connection")
	}
}

// startOver forgets every outcome, and goes on with one link at a time.
func (r *round) startOver(why string) {
	r.trace(nil, r.tunnel, nil, "%s: starting over, one probe at a time", why)
	r.limit = 1
	for i := range r.steps {
		r.steps[i].attempt = nil
	}
	for _, s := range []*step{r.silent, r.last} {
		if s != nil {
			s.attempt = nil
		}
	}
}
