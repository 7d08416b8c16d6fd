package finder

import (
	"runtime"
	"time"

	"github.com/svprobe/svprobe/runtime/table"
)

// How likely it may be that all tries at an open port were lost, when it is given up.
const (
	riskOfLikely = 1e-6 // a likely port, or one of few silent ones among many that answer
	riskOfOther  = 1e-4
	riskOfSweep  = 1e-2 // an unlikely port of a host that has never answered
)

const (
	// Before there is evidence, a scan is taken to lose one in ten of five tries, and a
	// host to lose what the scan does, of twenty.
	priorLoss, priorWeight = 0.1, 5
	scanWeight             = 20

	// blindWait is for a try with no round trip to go by. It covers a retransmission.
	blindWait = kernelRetry + 500*time.Millisecond

	// borrowedWait is the least for a host whose round trip is taken from its neighbours.
	borrowedWait = 200 * time.Millisecond

	// longestBackoff stays clear of kernelRetry, so that an answer's try is known.
	longestBackoff = 900 * time.Millisecond

	// windowsWait is the least on Windows, which tries for 2 s before it believes a refusal.
	windowsWait = 2500 * time.Millisecond
)

// purpose is why a port is tried.
type purpose uint8

const (
	toFind     purpose = iota
	toPing             // to see whether the host is up
	toEcho             // the same, by ICMP
	toWitness          // to see whether tries are being lost
	toTestICMP         // to see whether a closed UDP port is refused every time
)

// A port is one whose state is not known yet.
type port struct {
	Number
	purpose purpose
	likely  bool
	witness *witness // if it is one

	tries    int
	silences []rounds      // one for each SYN or sending that went unanswered
	waited   time.Duration // on its latest try
	patient  bool          // it has had a long try, or its next is to be one
	bare     bool          // it is a UDP port that has no payload
	wide     bool          // it is a UDP port that is now sent every probe
}

// rounds are those that a try belongs to.
type rounds struct{ host, scan *round }

func (p *port) udp() bool { return p.Protocol == table.UDP }

// loss returns how likely a try at the host is to be lost.
func (h *host) loss() float64 {
	scan := &h.scan.throttle
	return h.throttle.evidence().share(scan.evidence().share(max(priorLoss, scan.background), priorWeight), scanWeight)
}

// risk returns how likely it is that every try at p was lost. One that was sent
// while others were being lost counts for that much less.
func (h *host) risk(p *port) float64 {
	risk, usual := 1.0, h.loss()
	for _, r := range p.silences {
		risk *= max(h.throttle.lossIn(r.host, usual), h.scan.throttle.lossIn(r.scan, usual))
	}
	return risk
}

// settled reports whether the silence of p can be believed.
func (h *host) settled(p *port) bool {
	lossy, exception := h.scan.throttle.lossy, 4*(len(h.quiet)+h.given+1) < h.answers
	switch {
	case h.scan.Relayed && !p.udp(), h.mute:
		return true
	case len(p.silences) == 0:
		return false
	case p.bare && exception && !h.scan.Sequential:
		return h.risk(p) <= riskOfLikely
	case !lossy && (p.bare || p.wide):
		return true
	case !lossy && (p.udp() || p.patient && (p.purpose == toFind || !h.subnet.known()) || len(h.scan.witnesses) == 0):
		return len(p.silences) >= 2
	case p.bare, p.wide, !h.up() && !p.likely:
		return h.risk(p) <= riskOfSweep
	case len(p.silences) < 2:
		return false
	case h.stage == looking && h.cursor < h.Ports: // the sweep will come back to it
		return h.risk(p) <= riskOfSweep
	case p.likely && h.up(), exception:
		return h.risk(p) <= riskOfLikely
	}
	return h.risk(p) <= riskOfOther
}

func (h *host) needsTry(p *port) bool { return p.tries < h.scan.MaxTries && !h.settled(p) }

// inDoubt reports whether p is being given up although tries are known to get lost.
func (h *host) inDoubt(p *port) bool { return h.mute || h.scan.throttle.lossy && !h.settled(p) }

// needsLastTry is needsTry once it is known how many ports are silent, udp of them UDP.
// If they are few, it costs little to rule out that they are merely slow.
func (h *host) needsLastTry(now time.Time, p *port, udp int) bool {
	switch {
	case h.needsTry(p):
		return true
	case p.tries >= h.scan.MaxTries || h.scan.Relayed || h.mute:
		return false
	case p.udp():
		return h.needsLastDatagram(now, p, udp)
	case p.patient || !h.up() || len(h.quiet)+h.given >= fewPorts:
		return false
	}
	p.patient = true
	return true
}

// timeout returns how long an answer from the host may take, if there is anything to go by.
func (h *host) timeout() (timeout time.Duration, known bool) {
	switch {
	case h.rtt.known():
		return h.rtt.timeout(), true
	case h.subnet.known():
		return max(h.subnet.timeout(), borrowedWait), true
	}
	return borrowedWait, false
}

// wait returns how long t deserves, going by what is known now.
func (t *try) wait() time.Duration {
	h, p, s := t.host, t.port, t.host.scan
	timeout, known := t.to.timeout()
	pings := p.purpose == toPing || p.purpose == toEcho
	switch {
	case pings && h.up():
		return 0
	case p.udp() && (s.Sequential || !p.bare && !known):
		return s.PayloadWait
	case p.udp() && p.wide:
		return 2*s.PayloadWait + timeout
	case p.udp() && !p.bare:
		return s.PayloadWait + timeout
	case p.udp() && !known:
		return s.PayloadWait / 2
	case p.udp():
	case s.Patient, !known && !pings && h.Ports <= fewPorts:
		return s.ConnectTimeout
	case t.opening && !h.up() && !pings:
		timeout = max(timeout, arpTime)
	case !known, t.opening && !h.up():
		timeout = max(timeout, blindWait)
	case t.patient:
		timeout += kernelRetry
	case p.witness != nil:
		timeout = backOff(timeout, p.witness.missed)
	case h.up() && !h.walled():
		timeout = backOff(timeout, p.tries-1)
	}
	if runtime.GOOS == "windows" && !p.udp() {
		timeout = max(timeout, windowsWait)
	}
	return min(timeout, s.ConnectTimeout)
}

// backOff lengthens a timeout that has run out before, in case the round trip has grown.
func backOff(timeout time.Duration, times int) time.Duration {
	return max(timeout, min(timeout+timeout*time.Duration(times)/2, longestBackoff))
}
