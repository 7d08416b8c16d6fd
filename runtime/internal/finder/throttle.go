package finder

import (
	"slices"
	"time"
)

const (
	// A scan starts with a window of firstWindow tries, which answers widen as in
	// TCP's slow start. So that silence cannot stall it, it also refills at firstRate.
	firstWindow = 64
	firstRate   = 2000

	leastRate = 2

	// Once it has been slowed, a throttle saves up no more than this for a burst.
	burstTries = 16
	burstTime  = 20 * time.Millisecond

	// headroom is the part of what got through that is sent after a loss. The rest
	// is for the prober, and for queues to drain.
	headroom = 0.92

	// firstRaise is how much faster the rounds after a cut may go. It then doubles.
	firstRaise = 0.05

	tolerableLoss = 0.01 // not worth slowing down for
	heavyLoss     = 0.2  // plain enough to act on before all is known
	hopelessLoss  = 0.65 // never taken for the way that the path is

	mostCuts = 8 // that are compared

	// deepCut is a fall in the rate after which earlier loss no longer tells what to expect.
	deepCut = 0.6

	// memory is about how many tries the estimate of loss goes back.
	memory = 2000
)

// A throttle measures the loss on a path, and keeps tries to the rate that it carries.
//
// When a round loses tries, the rate is cut to a little under what got through. That
// meets a bottleneck and a firewall's rate limit alike. Rounds without loss raise it,
// at first gently. If cut after cut leaves the loss as it was, the path loses packets
// whatever we do: the cuts are undone, and only loss beyond that counts from then on.
//
// The zero throttle sets no limit until there is loss.
type throttle struct {
	rate   float64   // tries in a second; 0 is no limit
	next   time.Time // when the next may go
	slowed bool      // the rate has been cut at some time

	rounds []*round  // those not yet judged, oldest first
	past   tally     // of the others
	since  time.Time // rounds begun before this are no evidence
	lossy  bool      // any try has been lost

	background     float64  // the loss that does not depend on the rate
	cuts           []*round // the latest rounds, if each of them led to a cut
	raises         int      // since the last cut
	cutAt, changed time.Time
}

func (t *throttle) interval() time.Duration { return time.Duration(float64(time.Second) / t.rate) }

// send counts a try, whether or not its time has come, and returns its round.
// usual is the loss to expect of this path from what others have shown.
func (t *throttle) send(now time.Time, timeout time.Duration, usual float64) *round {
	if r := t.current(); r != nil && r.over(now) {
		r.end = now
	}
	usual = max(usual, t.background, tolerableLoss)
	for len(t.rounds) > 0 && t.rounds[0].ripe(now, usual) {
		t.judge(now, usual)
	}
	r := t.current()
	if r == nil {
		r = &round{start: now}
		t.rounds = append(t.rounds, r)
	}
	r.sent, r.last, r.timeout = r.sent+1, now, max(r.timeout, timeout)
	if t.rate > 0 {
		saved := firstWindow * t.interval()
		if t.slowed {
			saved = min(burstTries*t.interval(), burstTime)
		}
		t.next = later(t.next, now.Add(-saved)).Add(t.interval())
	}
	return r
}

func (t *throttle) current() *round {
	if n := len(t.rounds); n > 0 && t.rounds[n-1].end.IsZero() {
		return t.rounds[n-1]
	}
	return nil
}

// record notes the fate of tries that were sent in r.
func (t *throttle) record(r *round, fate tally) {
	r.add(fate)
	if r.judged && !r.start.Before(t.since) {
		t.past.add(fate)
	}
	t.lossy = t.lossy || fate.lost > 0
	if fate.answered > 0 && t.rate > 0 && !t.slowed {
		t.next = t.next.Add(-2 * t.interval())
	}
}

// evidence returns what is known of the path's loss, apart from times of overload.
func (t *throttle) evidence() tally {
	all := t.past
	for _, r := range t.rounds {
		if !r.start.Before(t.since) {
			all.add(r.tally)
		}
	}
	return all
}

// forget drops the evidence from before a time.
func (t *throttle) forget(before time.Time) {
	if before.After(t.since) {
		t.past, t.since = tally{}, before
	}
}

// judge retires the oldest round, and changes the rate as it calls for.
func (t *throttle) judge(now time.Time, usual float64) {
	r := t.rounds[0]
	t.rounds = t.rounds[1:]
	excess := r.exceeds(usual)
	if r.judged = true; !r.start.Before(t.since) {
		if t.past.add(r.tally); t.past.size() > memory {
			t.past = tally{t.past.answered / 2, t.past.lost / 2}
		}
	}
	switch {
	case r.start.Before(t.cutAt): // that has been dealt with
	case excess:
		t.cut(now, r, usual)
	default:
		// Has the last cut helped?
		if n := len(t.cuts); n > 0 && r.share(t.cuts[n-1].loss(), 4) < t.cuts[n-1].loss()/2 {
			t.cuts = nil
		}
		t.background = min(t.background, 1.25*t.past.loss())
		if !r.start.Before(t.changed) && t.rate > 0 && r.rate() > t.rate/2 {
			t.raise(now, r)
		}
	}
}

func (t *throttle) cut(now time.Time, r *round, usual float64) {
	// A burst allowance or a queue hides part of the loss from the round that fills it.
	for _, next := range t.rounds {
		if !next.end.IsZero() && next.worst().loss() > max(r.worst().loss(), 2*heavyLoss) && next.exceeds(usual) {
			r = next
		}
	}
	t.cuts = append(t.cuts[max(len(t.cuts)-mostCuts+1, 0):], r)
	rate := headroom * r.rate() * min((1-r.worst().loss())/(1-usual), 1)
	if t.rate > 0 {
		rate = min(rate, headroom*t.rate)
	}
	if vain := t.vainCuts(); vain != nil {
		t.past = tally{}
		for _, cut := range vain {
			t.past.add(cut.tally)
		}
		rate, t.background, t.cuts = vain[0].rate(), t.past.loss(), nil
	} else if rate < deepCut*r.rate() {
		t.forget(now)
	}
	t.slowed, t.raises, t.cutAt = true, 0, now
	t.setRate(now, rate)
}

// vainCuts returns the latest rounds that led to cuts, if there are three or more which,
// though each was slower than the last, lost about as much. Heavy loss is hard to
// measure, so for that the rate must have fallen a long way.
func (t *throttle) vainCuts() []*round {
	const longWay = 5
	for cuts := t.cuts; len(cuts) >= 3; cuts = cuts[1:] {
		var all tally
		for _, r := range cuts {
			all.add(r.worst())
		}
		alike := !slices.ContainsFunc(cuts, func(r *round) bool { return r.worst().exceeds(min(1.3*all.loss(), hopelessLoss)) })
		fell := cuts[0].rate() >= longWay*cuts[len(cuts)-1].rate()
		if alike && all.loss() < hopelessLoss && (fell || all.loss() < 1.25*heavyLoss) {
			return cuts
		}
	}
	return nil
}

func (t *throttle) raise(now time.Time, r *round) {
	step := 1.0
	if t.slowed {
		step = min(firstRaise*float64(int(1)<<min(t.raises, 8)), 1)
		// Silence with few answers beside it could be loss that has not shown yet.
		if r.silent {
			step = min(step, r.size()/16)
		}
	}
	t.raises++
	t.setRate(now, t.rate*(1+step))
}

func (t *throttle) setRate(now time.Time, rate float64) {
	t.rate, t.changed = max(rate, leastRate), now
	if r := t.current(); r != nil {
		r.end = now
	}
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
