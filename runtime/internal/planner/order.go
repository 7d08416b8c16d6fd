package planner

import (
	"slices"
	"time"

	"github.com/svprobe/svprobe/runtime/table"
)

const (
	maxIntensity = 9

	// DefaultIntensity is the intensity where the user gives none.
	DefaultIntensity = 7

	// A probe this rare is meant only for the ports that it lists.
	dedicatedRarity = 8

	// A port that is probed lightly gets those that list it, and over TCP the commonest.
	lightRarity = 1
)

// handshakeProbe ranks after every probe of a table.
var handshakeProbe = table.Probe{Name: "handshake", Rarity: maxIntensity + 1, TotalWaitMS: 5000}

// order holds every probe that a port could get, in Nmap's order. It is the only
// place that knows that order.
type order struct {
	config *Config
	hint   *attempt
	light  bool // only a few probes are to be sent

	null          *step // nil if there is none
	steps         []step
	handshake     *step // nil if none is to be tried; listed where TLS is likely
	dedicated     *step // the port's own protocol, to be asked before any other; may be nil
	expectsAsking bool  // the expected service does not greet
	built         bool  // most ports are done before more than null is needed
}

func newOrder(config *Config) order {
	q := order{config: config}
	if hint := config.Hint; hint != nil {
		q.hint = &attempt{probe: hint.Probe, data: hint.Data, soft: hint.Match}
	}
	if null := config.Catalog.null; null != nil && !config.udp() {
		q.null = &step{probe: null, listed: true}
	}
	return q
}

func (q *order) isNull(a *attempt) bool { return a.step != nil && a.step == q.null }

func (q *order) build() {
	if q.built {
		return
	}
	q.built = true
	c, likelyTLS := q.config, q.config.LikelyTLS
	var unlisted []step
	for i := range c.Catalog.probes {
		probe := &c.Catalog.probes[i]
		if probe.Payload == "" || probe.Protocol != c.Protocol {
			continue
		}
		listed := probe.SSLPorts.Contains(c.Port)
		if !c.Tunnel {
			likelyTLS, listed = likelyTLS || listed, probe.Ports.Contains(c.Port)
		}
		if listed {
			q.steps = append(q.steps, step{probe: probe, listed: true})
		} else {
			unlisted = append(unlisted, step{probe: probe})
		}
	}
	q.steps = append(q.steps, unlisted...)
	if c.Sequential {
		return
	}
	if c.Expect != "" {
		q.promote(c.Catalog.namedBy(c.Expect))
	}
	if len(q.steps) > 0 && q.steps[0].listed && q.steps[0].probe.Rarity >= dedicatedRarity {
		q.dedicated = &q.steps[0]
	}
	if !c.Tunnel && (likelyTLS || !c.udp()) {
		q.handshake = &step{probe: &handshakeProbe, listed: likelyTLS}
	}
}

// promote puts first the probe with the most signatures for what is expected.
func (q *order) promote(expected func(*table.Signature) bool) {
	best, most := 0, 0
	for i := range q.steps {
		if n := count(q.steps[i].probe, expected); n > most {
			best, most = i, n
		}
	}
	if most > 0 {
		first := step{probe: q.steps[best].probe, listed: true}
		q.steps = slices.Insert(slices.Delete(q.steps, best, best+1), 0, first)
		q.expectsAsking = !q.config.Catalog.mostlyNull(expected)
	}
}

// forget voids every attempt.
func (q *order) forget() {
	for i := range q.steps {
		q.steps[i].attempt = nil
	}
	for _, s := range []*step{q.null, q.handshake} {
		if s != nil {
			s.attempt = nil
		}
	}
}

// sends reports whether a probe is sent, given any softmatch before it.
func (q *order) sends(s *step, soft *attempt) bool {
	switch {
	case soft != nil:
		return q.config.Intensity == maxIntensity || s.probe.Names(soft.soft.Service)
	case q.light && (s.probe.Rarity > lightRarity || q.config.udp()):
		return s.listed
	}
	return s.listed || s.probe.Rarity <= q.config.Intensity
}

// sink reports whether a step marks a port whose usual server never answers, and
// stores all that it gets, as syslog does: its own probe has no signatures.
func (q *order) sink(s *step) bool {
	return s == q.dedicated && len(s.probe.Groups)+len(s.probe.Fallbacks) == 0 && q.config.Intensity < dedicatedRarity
}

// swallowed reports whether a sink's server has behaved as one so far. It then
// gets nothing more.
func (q *order) swallowed(s *step) bool {
	a := s.attempt
	return q.sink(s) && !q.config.Answered && (a == nil || a.end == running || a.end == timedOut)
}

// outcome is what Nmap would conclude from the attempts so far. It is final
// once every step on its path has an attempt that ended and can be trusted.
type outcome struct {
	path    []*step  // the probes that Nmap would send, in order
	soft    *attempt // the softmatch that counts
	winner  *attempt // the hard match that ends the path
	failure *attempt // the failure that ends the path
	wrapped bool     // no probe read anything or timed out
}

// judge replays Nmap's sequence over the attempts, passing over those that are
// still to come.
func (q *order) judge(o *outcome) {
	*o = outcome{path: o.path[:0], soft: q.hint, wrapped: !q.config.Tunnel && q.hint == nil}
	if q.null != nil && (o.take(q.null) || o.wrapped && closedEarly(q.null.attempt) || !q.built && !q.null.ended()) {
		return
	}
	q.build()
	for i := range q.steps {
		if s := &q.steps[i]; q.sends(s, o.soft) && (o.take(s) || q.swallowed(s)) {
			return
		}
	}
	if s := q.handshake; s != nil && o.soft == nil && (s.listed || !o.wrapped && !q.light) {
		o.take(s)
		o.failure = nil // Nmap's answer stands
	}
}

// take adds a step to the path, and reports whether the path ends there.
func (o *outcome) take(s *step) bool {
	o.path = append(o.path, s)
	a := s.attempt
	if a == nil {
		return false
	}
	if a.showsLife() {
		o.wrapped = false
	}
	if o.soft == nil && a.soft.Service != "" {
		o.soft = a
	}
	switch a.end {
	case matched:
		o.winner = a
	case failed:
		o.failure = a
	}
	return o.winner != nil || o.failure != nil
}

// decided reports whether a match has come that the probes before it need only
// their grace to overturn. A handshake is one only where TLS was likely.
func (o *outcome) decided() bool {
	return o.winner != nil && (!o.winner.handshake() || o.winner.step.listed)
}

func closedEarly(null *attempt) bool {
	return null != nil && (null.end == closed || null.end == reset) &&
		null.ended.Sub(null.sent) < time.Duration(null.probe.TCPWrappedMS)*time.Millisecond
}
