package prober

import "slices"

// This file hurries a server that attends to only one or two connections, where
// the probes' waits cannot overlap.
//
// Each probe first gets only its grace. Then its sending side is shut, which makes
// a server that was waiting for more input hang up and take the next connection.
// One that was working on a reply still sends it. If no probe matches, those that
// were cut short are sent again with their whole waits.

// scout releases one attempt that has had its grace and holds up another probe,
// and reports whether there was one.
func (r *round) scout(v verdict) bool {
	// By the end of the NULL probe the server has had time to show what it takes.
	shown := r.silent != nil && r.silent.attempt != nil && r.silent.attempt.end != running
	if takes := min(r.attends, r.admits) + 1; !shown || takes >= min(openingWindow, r.options.PortConnections) {
		return false
	}
	for _, l := range r.links {
		a := l.attempt
		if a.spare() || a.step.scouted || a.handshake() || a.served.IsZero() || a == v.soft {
			continue
		}
		// A server that is only slow makes way by itself, which saves a second sending.
		if r.holdsUpAnother(v) && r.due(later(r.clockStart(a), a.heard).Add(r.grace()+r.slowestHangUp)) {
			r.say(a, nil, "grace is over: making way for the next probe")
			a.released, a.step.scouted = true, true
			l.workers.Go(func() { l.conn.closeWrite() })
			return true
		}
	}
	return false
}

// holdsUpAnother reports whether a probe has yet to reach the server at all.
func (r *round) holdsUpAnother(v verdict) bool {
	return slices.ContainsFunc(v.path, func(s *step) bool {
		a := s.attempt
		return s != r.last && (a == nil || r.doubtful(a) || a.end == running && a.served.IsZero())
	})
}
