package prober

import (
	"slices"
	"time"
)

// This file decides which probes to send, and when to stop waiting for them.

const (
	// greetingPause is how long a server has to speak first before it gets a
	// second connection.
	greetingPause = 200 * time.Millisecond

	// staggerPause is how long a probe has to answer before the next is sent.
	staggerPause = 30 * time.Millisecond

	// maxSendings is how often one probe may be sent before overlapping is given
	// up. It ends any cycle of doubts that a server could lead us round.
	maxSendings = 3
)

func (s *session) grace() time.Duration { return s.options.Grace + 2*s.rtt }

// stagger is also the time that either side gets to notice the other's hang-up.
func (s *session) stagger() time.Duration { return staggerPause + s.rtt }

// settled returns when the server will have seen our last hang-up. A connection
// made before then could find it still full.
func (s *session) settled() time.Time {
	if s.options.PortConnections == 1 || s.udp() {
		return time.Time{}
	}
	return s.released.Add(s.stagger())
}

// wanted reports whether a step on the path needs sending, or sending again.
func (r *round) wanted(s *step, v verdict) bool {
	a := s.attempt
	return a == nil || r.doubtful(a) || a.end == cut && (v.winner == nil || v.winner.handshake())
}

// final reports whether each of the steps has an outcome that can stand.
func (r *round) final(steps []*step, v verdict) bool {
	return !slices.ContainsFunc(steps, func(s *step) bool { return r.wanted(s, v) || s.attempt.end == running })
}

// prune calls off one attempt that Nmap would not have made, and reports
// whether there was one.
func (r *round) prune(v verdict) bool {
	for _, l := range r.links {
		a := l.attempt
		if a.spare() || a.step.attempt == a && slices.Contains(v.path, a.step) {
			continue
		}
		r.say(a, nil, "no longer needed")
		if a.step.attempt == a {
			a.step.attempt = nil
		}
		if l.conn != nil && !r.udp() {
			// It takes up a place on the server until the server is through with it.
			a.step = nil
			l.workers.Go(func() { l.conn.closeWrite() })
		} else {
			r.drop(l)
		}
		return true
	}
	return false
}

// hurry ends one attempt that has held up a match for its grace, and reports
// whether there was one.
func (r *round) hurry(v verdict) bool {
	if v.winner == nil || v.winner.handshake() || r.doubtful(v.winner) || r.awaitsGreeting(v.winner) {
		return false
	}
	// A server that was slow to give the match may be as slow with the others,
	// and so may a machine that has been late before.
	grace := r.grace() + 2*(v.winner.ended.Sub(later(v.winner.sent, v.winner.served))+r.lag)
	for _, l := range r.links {
		a := l.attempt
		// The rest of a reply that softmatched is likely to be the better answer.
		midReply := a == v.soft && a.step != r.silent
		slow := a.released || !a.spare() && a.step.slow
		// Listening costs nothing while another probe could still overturn the match.
		listening := !a.spare() && a.step == r.silent && !r.final(v.path[1:], v)
		if !a.served.IsZero() && !midReply && !slow && !listening && r.due(later(r.clockStart(a), a.heard).Add(grace)) {
			r.say(a, nil, "grace is over")
			r.finish(l, cut)
			return true
		}
	}
	return false
}

// awaitsGreeting reports whether a match must wait for the silent connection,
// because it may be a greeting, or a scolding for not waiting for one.
func (r *round) awaitsGreeting(winner *attempt) bool {
	if r.silent == nil {
		return false
	}
	null := r.silent.attempt
	switch {
	case null == nil || null.end != running:
		return false
	case winner.unprompted:
		return true
	case winner.size <= null.size:
		return true
	case null.soft.Service != "":
		return false // it has greeted
	}
	return r.usuallyGreets(winner.hard.Service)
}

// advance starts one attempt if the time is right, and reports whether it did.
func (r *round) advance(v verdict) bool {
	if len(r.links) >= r.limit || !r.due(r.settled()) || !r.staggered() {
		return false
	}
	if !r.built && len(r.links) > 0 {
		r.build()
		return true
	}
	switch s := r.choose(v); {
	case s != nil && s.sendings >= maxSendings && r.limit > 1:
		r.startOver("the server's answers keep changing")
	case s != nil:
		s.sendings++
		s.attempt = &attempt{probe: s.probe, step: s}
		r.start(s.attempt)
	case r.wantsCanary(v):
		r.canaryLevel = len(r.links)
		r.start(&attempt{})
	case r.wantsSitter(v):
		r.sitterLevel = len(r.links)
		r.start(&attempt{sitter: true})
	default:
		return false
	}
	return true
}

// staggered reports whether the newest link has had its head start. Links open
// one at a time, so the server accepts them in the order of r.links.
func (r *round) staggered() bool {
	if len(r.links) == 0 {
		return true
	}
	l := r.links[len(r.links)-1]
	switch {
	case l.conn == nil:
		return false
	case l.attempt.step != nil && l.attempt.step == r.silent:
		return r.due(l.opened.Add(greetingPause + 2*l.conn.setup))
	}
	return r.due(l.attempt.sent.Add(r.stagger()))
}

// choose picks the next probe. On its own, a probe goes in Nmap's order. Beside
// others, those that list the port go first, and then the least rare. One that was
// cut short goes again only when no other can end the search sooner.
func (r *round) choose(v verdict) *step {
	var best *step
	scouting := r.holdsUpAnother(v)
	for _, s := range v.path {
		switch {
		case !r.wanted(s, v), scouting && s.attempt != nil && s.attempt.end == cut:
		case len(r.links) == 0:
			return s
		case s.attempt != nil && r.doubtful(s.attempt):
			if len(r.links) <= r.safeCrowd(s.attempt) && len(r.evidence) == 0 {
				return s
			}
		case len(r.links) >= r.window():
		case best == nil || !best.listed && s.probe.Rarity < best.probe.Rarity:
			best = s
		}
	}
	return best
}

// salvage returns what can be said of a round that was stopped.
func (r *round) salvage(v verdict) verdict {
	for v.winner != nil && (r.doubtful(v.winner) || r.awaitsGreeting(v.winner)) {
		v.winner.step.attempt = nil
		v = r.judge(v.path[:0])
	}
	return v
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
