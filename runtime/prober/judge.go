package prober

import (
	"time"

	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/table"
)

// ending is how an attempt ended.
type ending uint8

const (
	running  ending = iota
	matched         // a hard match
	timedOut        // its whole wait passed
	full            // it read replyLimit bytes that did not match
	closed          // the server closed the connection
	reset           // the server reset it, or broke the tunnel
	failed          // it could not connect, or the network failed
	cut             // it got only its grace, which is enough if a later probe matches
)

// attempt is one sending of one probe, and what came back.
type attempt struct {
	probe *table.Probe // nil for a canary
	step  *step        // nil for a spare
	data  []byte       // with the NULL probe's, if it took over that connection
	size  int          // of the data, which is cut short once it has failed to match
	soft  match.Result // the first softmatch
	hard  match.Result
	end   ending
	err   error // why it failed

	writing bool // the probe has yet to be handed to the socket
	sent    time.Time
	heard   time.Time // when data last came
	ended   time.Time

	// What overlapping needs to know: see capacity.go.
	crowd      int       // how many of our connections were open when it began
	served     time.Time // since when the server has surely attended to it
	queued     time.Time // until when its datagram may have waited behind an earlier one
	sitter     bool      // a canary that does not hang up
	released   bool      // its sending side was shut: see scout.go
	abrupt     bool      // the server hung up at once, or said that it is busy
	unprompted bool      // its hard match is something that servers say unasked
}

func (a *attempt) canary() bool { return a.probe == nil }

// spare reports whether the attempt has no say in the answer: it is a canary, or
// it was called off.
func (a *attempt) spare() bool { return a.step == nil }

// step is a probe's place in Nmap's order.
type step struct {
	probe    *table.Probe
	listed   bool // the probe lists the port, or is the NULL probe
	sendings int
	scouted  bool     // it has been released once: see scout.go
	slow     bool     // and answered after that, so a grace is too short for it
	attempt  *attempt // the latest; nil if it has not been sent
}

// handshake reports whether the attempt is the last resort: a real TLS handshake.
// Some servers ignore the canned hellos of a probe file and answer that.
func (a *attempt) handshake() bool { return a.probe == &handshakeProbe }

// handshakeProbe ranks after every probe of a table.
var handshakeProbe = table.Probe{Name: "handshake", Rarity: maxIntensity + 1, TotalWaitMS: 5000}

// sequence holds every probe that a port could get, in Nmap's order.
type sequence struct {
	probes    []table.Probe
	endpoint  *Endpoint
	tunnel    bool
	intensity int
	hint      *attempt // a softmatch known from the start

	silent *step // the NULL probe; nil if there is none
	steps  []step
	last   *step // the handshake; nil if none is to be tried
	built  bool  // steps is filled in; most ports are done before it is needed
}

func (q *sequence) build() {
	q.built = true
	var unlisted []step
	for i := range q.probes {
		probe := &q.probes[i]
		ports := probe.Ports
		if q.tunnel {
			ports = probe.SSLPorts
		}
		switch {
		case probe.Payload == "" || probe.Protocol != q.endpoint.Protocol:
		case ports.Contains(q.endpoint.Port):
			q.steps = append(q.steps, step{probe: probe, listed: true})
		default:
			unlisted = append(unlisted, step{probe: probe})
		}
	}
	q.steps = append(q.steps, unlisted...)
}

// sends reports whether Nmap sends a probe, given any softmatch before it.
func (q *sequence) sends(s *step, soft *attempt) bool {
	if soft != nil {
		return q.intensity == maxIntensity || s.probe.Names(soft.soft.Service)
	}
	return s.listed || s.probe.Rarity <= q.intensity
}

// verdict is what Nmap would conclude from the attempts so far. It is final
// once every step on its path has an attempt that ended and can be trusted.
type verdict struct {
	path    []*step  // the probes that Nmap would send, in order
	soft    *attempt // the softmatch that counts
	winner  *attempt // the hard match that ends the path
	failure *attempt // the failure that ends the path
	wrapped bool     // no probe read anything or timed out
}

// judge replays Nmap's sequence over the attempts, passing over those that are
// still to come. It is the only place that knows the order of things, so the
// answer cannot depend on the order in which replies arrived. It appends to path.
func (q *sequence) judge(path []*step) verdict {
	v := verdict{path: path, soft: q.hint, wrapped: !q.tunnel && q.hint == nil}
	if q.silent != nil && (v.take(q.silent) || v.wrapped && closedEarly(q.silent.attempt)) {
		return v
	}
	if !q.built {
		if q.silent != nil && (q.silent.attempt == nil || q.silent.attempt.end == running) {
			return v
		}
		q.build()
	}
	for i := range q.steps {
		if s := &q.steps[i]; q.sends(s, v.soft) && v.take(s) {
			return v
		}
	}
	if q.last != nil && v.soft == nil && !v.wrapped {
		v.take(q.last)
		v.failure = nil // Nmap's answer stands
	}
	return v
}

// take adds a step to the path, and reports whether the path ends there.
func (v *verdict) take(s *step) bool {
	v.path = append(v.path, s)
	a := s.attempt
	if a == nil {
		return false
	}
	if len(a.data) > 0 || a.end == timedOut || a.end == cut {
		v.wrapped = false
	}
	if v.soft == nil && a.soft.Service != "" {
		v.soft = a
	}
	switch a.end {
	case matched:
		v.winner = a
	case failed:
		v.failure = a
	}
	return v.winner != nil || v.failure != nil
}

func closedEarly(null *attempt) bool {
	return null != nil && (null.end == closed || null.end == reset) &&
		null.ended.Sub(null.sent) < time.Duration(null.probe.TCPWrappedMS)*time.Millisecond
}
