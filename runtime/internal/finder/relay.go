package finder

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/transport"
)

// relayPatience is how many connect timeouts a saturated proxy has to recover in.
const relayPatience = 12

// A relay keeps a saturated proxy from passing for filtered ports. A proxy whose workers
// are all busy leaves new requests in its backlog, and to us that is silence too.
//
// So a request's silence is believed only if the proxy must have taken it up: it went
// alone to an idle proxy, or a ping sent well after it was answered in good time. Otherwise
// it is made again once the proxy answers a ping, and fewer are made at once.
type relay struct {
	ping    func(context.Context) error
	timeout time.Duration

	mu      sync.Mutex
	changed chan struct{} // closed, and replaced, when a request or a ping ends
	serial  int           // of the latest request
	latest  time.Time     // when that was made
	alone   int           // the latest that went to an idle proxy with none on its heels
	served  time.Time     // when the latest ping to be answered was sent
	shrunk  int           // those up to this one were made before the window last shrank
	open    int           // requests under way
	window  int           // the most of those; 0 is no limit
	pinging bool
	stuck   time.Time // since when the proxy has been saturated; zero if it is not
}

// saturated is the Err of a port that a proxy never got to.
type saturated time.Duration

func (e saturated) Error() string {
	return fmt.Sprintf("the proxy has taken no request for %v: its workers may all be waiting for silent ports", time.Duration(e))
}

// DialerFault marks an error that is the dialer's, and not the port's.
func (saturated) DialerFault() {}

// find is Port through the proxy. One failure of the proxy's is forgiven.
func (r *relay) find(ctx context.Context, q Query) Finding {
	for forgiven := false; ; {
		serial, err := r.enter(ctx)
		if err != nil {
			return Finding{Err: err}
		}
		f, answered, taken := r.request(ctx, q)
		stands := r.leave(serial, answered, taken || ctx.Err() != nil)
		if stands && (f.Err == nil || forgiven || !answered) {
			return f
		}
		forgiven = forgiven || stands
	}
}

// request makes one try, and pings if that takes long. taken says that the proxy was
// shown to have got to it within half of its time.
func (r *relay) request(ctx context.Context, q Query) (f Finding, answered, taken bool) {
	early, stop := context.WithTimeout(ctx, r.timeout/2)
	defer stop()
	shown, start := make(chan bool, 1), time.Now()
	timer := time.AfterFunc(r.timeout/8, func() {
		shown <- r.await(early, true, func() bool { return r.follows(r.served, start) }) == nil
	})
	f = Port(ctx, q)
	// A SOCKS proxy that is too busy to greet gives an error, and not silence.
	answered = transport.Ended(ctx) == nil && (f.RTT > 0 || time.Since(start) < r.timeout)
	if stop(); !timer.Stop() {
		taken = <-shown
	}
	return f, answered, taken
}

// follows reports whether what was sent later can't overtake what was sent earlier.
func (r *relay) follows(later, earlier time.Time) bool {
	return later.Sub(earlier) >= r.timeout/16
}

// enter waits for room for a request.
func (r *relay) enter(ctx context.Context) (serial int, err error) {
	if cause := r.await(ctx, false, func() bool {
		switch patience := relayPatience * r.timeout; {
		case !r.stuck.IsZero() && time.Since(r.stuck) >= patience:
			err = saturated(patience)
			return true
		case !r.stuck.IsZero(), r.window > 0 && r.open >= r.window:
			return false
		}
		now := time.Now()
		switch {
		case r.open == 0 && (r.serial == 0 || r.follows(r.served, r.latest)):
			r.alone = r.serial + 1
		case r.alone == r.serial && !r.follows(now, r.latest):
			r.alone = 0
		}
		r.open++
		r.serial++
		serial, r.latest = r.serial, now
		return true
	}); cause != nil {
		return 0, cause
	}
	return serial, err
}

// leave ends a request, and reports whether its outcome stands.
func (r *relay) leave(serial int, answered, believed bool) (stands bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	stands = answered || believed || serial == r.alone
	switch {
	case answered:
		if r.window > 0 {
			r.window++
		}
	case !stands && serial > r.shrunk:
		r.window, r.shrunk, r.stuck = max(r.open/2, 1), r.serial, time.Now()
	}
	r.open--
	r.signal()
	return stands
}

// await waits until ready, which it calls with the lock held. Meanwhile one of those
// who wait pings the proxy, if they are eager or it is saturated.
func (r *relay) await(ctx context.Context, eager bool, ready func() bool) error {
	for ctx.Err() == nil {
		r.mu.Lock()
		done, changed := ready(), r.changed
		pings := !done && !r.pinging && (eager || !r.stuck.IsZero())
		r.pinging = r.pinging || pings
		r.mu.Unlock()
		switch {
		case done:
			return nil
		case pings:
			r.pingOnce(ctx)
		default:
			select {
			case <-changed:
			case <-ctx.Done():
			}
		}
	}
	return context.Cause(ctx)
}

func (r *relay) pingOnce(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, r.timeout)
	defer cancel()
	sent := time.Now()
	err := r.ping(ctx)
	if err != nil {
		<-ctx.Done() // so that a proxy that refuses is not hammered
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.pinging = false; err == nil {
		r.served, r.stuck = sent, time.Time{}
	}
	r.signal()
}

func (r *relay) signal() {
	close(r.changed)
	r.changed = make(chan struct{})
}
