package finder

import (
	"math"
	"time"
)

// telling is the fewest losses that are acted on.
const telling = 3

// tally counts the tries whose fate is known. A try is known to be lost if its
// port answered an earlier or a later one. Other silence says nothing about loss.
type tally struct{ answered, lost float64 }

func (t *tally) add(other tally) {
	t.answered += other.answered
	t.lost += other.lost
}

func (t tally) size() float64 { return t.answered + t.lost }

// share is the part that was lost, as if weight more tries had lost the share prior.
func (t tally) share(prior, weight float64) float64 {
	return (t.lost + prior*weight) / (t.size() + weight)
}

// loss is the part that was lost, drawn towards 0 while there are few tries.
func (t tally) loss() float64 { return t.share(0, 1) }

// exceeds reports whether more was lost than chance explains, if the share usual is.
func (t tally) exceeds(usual float64) bool {
	const deviations = 2.5
	mean := t.size() * usual
	return t.lost >= telling && t.lost > mean+deviations*math.Sqrt(mean*(1-usual))+0.5
}

// lossOr returns the part that was lost if there is reason to think it worse than usual.
func (t tally) lossOr(usual float64) float64 {
	if t.answered == 0 || t.exceeds(usual) {
		return max(t.loss(), usual)
	}
	return usual
}

// A round is the tries of a short span of time. What becomes known of them later
// is still put down to it, so it tells how the network was while they were sent.
type round struct {
	tally
	start, end time.Time     // of its first try, and of the round; end is zero while it lasts
	last       time.Time     // of its latest try
	timeout    time.Duration // the longest of its tries
	sent       int
	flying     int
	silent     bool    // some try went unanswered
	suspect    float64 // how many of those were to hosts that refuse most ports
	judged     bool
}

// worst counts the suspect tries as lost. Proof of a loss takes another try to get
// through, so the more is lost, the further the tally lags behind.
func (r *round) worst() tally { return tally{r.answered, max(r.lost, r.suspect)} }

// over reports whether the round has lasted long enough to be judged on.
func (r *round) over(now time.Time) bool {
	const enough, few, long = 16, 3, time.Second
	switch age := now.Sub(r.start); {
	case age < min(r.timeout, long):
		return false
	case r.size() >= enough || r.lost >= telling || age >= 4*long:
		return true
	default:
		return age >= long && (!r.silent || r.size() >= few)
	}
}

// rate returns how many tries it sent in a second, leaving out any idle time at its end.
func (r *round) rate() float64 {
	return float64(r.sent) / max(min(r.end.Sub(r.start), r.last.Sub(r.start)+r.timeout), time.Millisecond).Seconds()
}

// ripe reports whether any silent tries have had the time to be repeated and answered,
// or have shown heavy loss already.
func (r *round) ripe(now time.Time, usual float64) bool {
	return !r.end.IsZero() && (r.flying == 0 && !r.silent || now.Sub(r.end) >= 2*r.timeout || r.exceeds(usual) && r.worst().exceeds(usual+heavyLoss))
}
