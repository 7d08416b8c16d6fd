package finder

import "time"

const (
	// leastSlack is the least that a timeout adds to the round trip.
	leastSlack = 100 * time.Millisecond

	// kernelRetry is when the system first sends a SYN again by itself (RFC 6298, 2.1).
	kernelRetry = time.Second
)

// rtt estimates a round trip, as in RFC 6298, section 2.
type rtt struct {
	smoothed, variation time.Duration

	// unsure says that every sample was long enough to include a retransmission.
	unsure bool
}

func (r *rtt) known() bool { return r.smoothed > 0 }

// timeout is how long an answer may take. The margins are for a queue that
// builds up after the variation has died down.
func (r *rtt) timeout() time.Duration {
	return r.smoothed + max(4*r.variation, r.smoothed/2, leastSlack)
}

// retransmitted reports whether an answer that took so long was to a later SYN
// than the first.
func (r *rtt) retransmitted(sample time.Duration) bool {
	return r.known() && sample >= kernelRetry && r.timeout() < kernelRetry
}

func (r *rtt) add(sample time.Duration) {
	switch {
	case r.retransmitted(sample): // Karn's rule
	case !r.known(), r.unsure && sample < r.smoothed/2:
		*r = rtt{smoothed: sample, variation: sample / 2, unsure: sample >= kernelRetry}
	default:
		r.variation += ((sample - r.smoothed).Abs() - r.variation) / 4
		r.smoothed += (sample - r.smoothed) / 8
		r.unsure = r.unsure && sample >= kernelRetry
	}
}
