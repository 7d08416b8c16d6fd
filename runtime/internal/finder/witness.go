package finder

import (
	"math"
	"time"
)

const (
	// A witness is asked after so many other tries: few after a loss, then more and more.
	leastGap = 2
	mostGap  = 32

	// A closed port costs its host nothing to ask. An open one has a server behind it,
	// which may count connections, so after the first few it is asked seldom.
	closedSpacing = 10 * time.Millisecond
	earlySpacing  = 50 * time.Millisecond
	openSpacing   = 1250 * time.Millisecond
	earlyChecks   = 3
	sshPort       = 22 // whose guards ban those who connect often

	// A witness is given up when it has missed so many checks in a row, over so long.
	missedChecks = 8
	missedTime   = 15 * time.Second
)

// A witness is a TCP port that has answered. Asked again among tries that meet
// silence, it shows whether they are being dropped on purpose or lost.
type witness struct {
	host *host
	port uint16
	open bool

	checks   int
	burst    int       // the most tries in flight lately
	gap      int       // in tries, between checks
	passed   int       // tries since the next check could have gone
	next     time.Time // no check goes before this
	silences int       // of the tries that it speaks for, since the last check

	missed      int // checks in a row
	firstMissed time.Time
}

// consider offers a port that has answered, which is taken if it is cheaper to ask.
func (w *witness) consider(port uint16, open bool) {
	if !open || w.open && w.port == sshPort {
		w.port, w.open = port, open
	}
}

// due counts a try that it speaks for, and reports whether a check should follow.
//
// The head of a burst finds queues empty and allowances full, and fares better than the
// rest. So checks take their places all through the tries that are in flight together.
func (w *witness) due(now time.Time, flying int) bool {
	if w.silences == 0 || w.open && w.checks == 0 && w.silences < fewPorts || now.Before(w.next) {
		return false
	}
	w.burst = max(w.burst, flying)
	_, place := math.Modf(float64(w.checks+1) * math.Phi)
	if w.passed++; w.passed < max(w.gap, leastGap, int(place*float64(w.burst))) {
		return false
	}
	spacing := closedSpacing
	if w.open {
		switch spacing = openSpacing; {
		case w.checks < earlyChecks || w.missed > 0:
			spacing = earlySpacing
		case w.host.scan.throttle.slowed && w.port != sshPort:
			spacing /= 4
		}
	}
	w.checks, w.passed, w.silences, w.next = w.checks+1, 0, 0, now.Add(spacing)
	w.burst = (w.burst + flying) / 2
	return true
}

func (w *witness) answered() { w.missed, w.gap = 0, min(2*max(w.gap, leastGap), mostGap) }

func (w *witness) lost(now time.Time) {
	if w.missed++; w.missed == 1 {
		w.firstMissed = now
	}
	w.gap, w.next = leastGap, now
	w.silences++
}

// gone reports whether the port has stopped answering for good.
func (w *witness) gone(now time.Time) bool {
	return w.missed >= missedChecks && now.Sub(w.firstMissed) >= missedTime
}
