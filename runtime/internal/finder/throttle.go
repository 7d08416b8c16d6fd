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
	hopelessLoss  = 0.4  // the most that is taken for the way that the path is

	mostSpells = 8 // that are compared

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

	background     float64 // the loss that does not depend on the rate
	spells         []spell // the latest
	spell          tally   // since the last cut
	streak         tally   // of the latest rounds, if each lost more than usual
	carried        float64 // the rate that the last deep cut found the path to carry
	raises         int     // since the last cut
	cutAt, changed time.Time
}

// A spell is the time from one cut to the next.
type spell struct {
	tally
	rate float64 // at its end
	long bool    // the rate was raised again and again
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

// lossIn returns how likely a try in r was to be lost. If too few of them have a known
// fate to tell, a later cut may still show that they went faster than the path carries.
func (t *throttle) lossIn(r *round, usual float64) float64 {
	loss := r.lossOr(usual)
	if t.carried > 0 && r.start.Before(t.since) && !r.end.IsZero() {
		loss = max(loss, r.share(1-t.carried/r.rate(), 2))
	}
	return loss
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
	if !r.start.Before(t.cutAt) {
		t.spell.add(r.worst())
	}
	// Where few tries have a known fate, it takes several rounds to show an excess.
	worse := r.lost > usual*r.size()
	if r.size() > 0 && !worse || r.start.Before(t.cutAt) {
		t.streak = tally{}
	} else {
		t.streak.add(r.tally)
	}
	excess := r.exceeds(usual) || t.streak.exceeds(usual+heavyLoss) || r.lost >= telling && r.worst().exceeds(usual+2*heavyLoss)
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
		t.background = min(t.background, 1.25*t.past.loss())
		if !r.start.Before(t.changed) && t.rate > 0 && r.rate() > t.rate/2 && r.loss() < usual+heavyLoss {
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
	t.spells = append(t.spells[max(len(t.spells)-mostSpells+1, 0):], spell{t.spell, r.rate(), t.raises > 1})
	rate := headroom * r.rate() * min((1-r.worst().loss())/(1-usual), 1)
	if t.rate > 0 {
		rate = min(rate, headroom*t.rate)
	}
	if before, all := vainCuts(t.spells); before > 0 {
		rate, t.past, t.background, t.spells = before, all, all.loss(), nil
	} else if rate < deepCut*r.rate() {
		t.forget(now)
		t.carried = rate / headroom
	}
	t.slowed, t.raises, t.streak, t.spell, t.cutAt = true, 0, tally{}, tally{}, now
	t.setRate(now, rate)
}

// vainCuts reports whether spells show loss that slowing down does not help. If so it
// returns the rate to go back to and the tally to expect, and else 0.
func vainCuts(spells []spell) (rate float64, expect tally) {
	const (
		alike   = 3  // spells in a row
		enough  = 16 // tries of known fate
		longWay = 4
	)
	if len(spells) < alike {
		return 0, expect
	}
	// Light loss that is well measured stays as it was through a few quick cuts.
	latest := spells[len(spells)-alike:]
	for _, s := range latest {
		expect.add(s.tally)
	}
	differs := func(s spell) bool { return s.size() < enough || s.exceeds(1.3*expect.loss()) }
	if expect.loss() < 1.25*heavyLoss && !latest[1].long && !latest[2].long && !slices.ContainsFunc(latest, differs) {
		return latest[0].rate, expect
	}

	// Other loss goes on at a rate far below what used to get through. The first spell
	// is left out, since a burst allowance may have flattered it.
	var all tally
	var delivered float64
	for _, s := range spells[1:] {
		all.add(s.tally)
		delivered += s.rate * s.answered
	}
	if rate = delivered / all.size(); all.size() >= enough && all.loss() < 1.5*hopelessLoss && rate >= longWay*latest[alike-1].rate {
		return rate, tally{all.answered, min(all.lost, hopelessLoss/(1-hopelessLoss)*all.answered)}
	}
	return 0, expect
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
