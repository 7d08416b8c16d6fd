package prober

import (
	"context"
	"errors"
	"sync"
	"time"
)

const (
	defaultPortTimeout = 30 * time.Second

	// timeoutTrips is how many round trips are added to the default.
	timeoutTrips = 30
)

// portTimeout is the cause of a session's end when its time has run out.
type portTimeout struct{}

func (portTimeout) Error() string { return "the port's time ran out" }

// limitTime makes s.ctx end when the port's time is up. Time spent waiting for the
// scan's limits does not count. Call the result when the port is finished.
func (s *session) limitTime() (finish func()) {
	limit := s.options.PortTimeout
	if limit < 0 {
		return func() {}
	}
	ctx, cancel := context.WithCancelCause(s.ctx)
	s.ctx = ctx
	var mu sync.Mutex
	var timer *time.Timer
	start, first := time.Now(), limit
	if limit == 0 {
		first = defaultPortTimeout
	}
	mu.Lock()
	defer mu.Unlock()
	timer = time.AfterFunc(first, func() {
		mu.Lock()
		defer mu.Unlock()
		if limit == 0 {
			limit = s.defaultTimeout()
		}
		if left := limit + s.port.Queued() - time.Since(start); left <= 0 {
			cancel(portTimeout{})
		} else if ctx.Err() == nil {
			timer.Reset(max(left, limit/100))
		}
	})
	return func() {
		mu.Lock()
		defer mu.Unlock()
		timer.Stop()
		s.result.CutShort = context.Cause(ctx) == portTimeout{}
		if cancel(nil); errors.Is(s.result.Err, portTimeout{}) {
			s.result.Err = nil
		}
	}
}

// defaultTimeout is longer where the options ask for more than fits in the usual
// time: more probes, fewer connections, or longer waits.
func (s *session) defaultTimeout() time.Duration {
	o, endpoint := &s.options, s.result.Endpoint
	var waits time.Duration
	for i := range s.table.Probes {
		if p := &s.table.Probes[i]; p.Protocol == endpoint.Protocol && (p.Rarity <= *o.Intensity || p.Ports.Contains(endpoint.Port)) {
			waits += time.Duration(p.TotalWaitMS) * time.Millisecond
		}
	}
	const rounds = 2 // in the clear, and inside TLS
	waits = max(defaultPortTimeout, rounds*waits/time.Duration(o.PortConnections))
	return waits + rounds*(o.GreetingWait+max(o.Grace-defaultGrace, 0)) + timeoutTrips*s.found.RTT
}
