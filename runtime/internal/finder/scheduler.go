package finder

import (
	"context"
	"net/netip"
	"sync"
	"time"
)

const (
	// maxDeferred is how many silent hosts are put off before some must be swept.
	maxDeferred = 4096

	// breadth is how many live hosts may wait for room before no more are looked at.
	breadth = 16

	// sourcePatience is how long a source may block before silent hosts are swept.
	sourcePatience = 250 * time.Millisecond

	maxWitnesses = 8
	maxSubnets   = 4096
)

// A scheduler shares the network between the hosts of one scan. Those being looked at
// and those that have answered take turns, and silent ones get what room is left.
type scheduler struct {
	Config
	ctx    context.Context
	direct bool // tries go straight from this machine
	woken  chan struct{}
	link   *link
	relay  *relay // nil without a proxy

	mu        sync.Mutex // guards the rest, and every host, port and try
	throttle  throttle
	subnets   map[netip.Prefix]*rtt
	witnesses []*witness // of the hosts that answered last, to speak for silent ones

	active   map[*host]struct{} // those started or about to be, and not deferred
	ready    queue[*host]       // those with a try to send, but for the silent ones
	sweeps   queue[*host]
	deferred queue[*host]
	held     *Target // it waits for room in the neighbour table

	taken   int // targets so far
	looking int // hosts that have neither answered nor been deferred
	busy    int // tries in flight, and ports not yet handed on
	alarm   time.Time
	asked   time.Time // since when the source has been waited for
	drained bool      // there will be no more targets
	swept   bool
}

// locked runs change with the lock held, and then has the loop look again.
func (s *scheduler) locked(change func(now time.Time)) {
	s.mu.Lock()
	change(time.Now())
	s.mu.Unlock()
	select {
	case s.woken <- struct{}{}:
	default:
	}
}

func (s *scheduler) done() bool {
	return s.drained && s.held == nil && len(s.active) == 0 && len(s.deferred) == 0
}

func (s *scheduler) take(target Target, ok bool) {
	if s.asked, s.drained = (time.Time{}), !ok; ok {
		s.held = &target
	}
}

// stop winds up every host, after the scan's context has ended.
func (s *scheduler) stop(now time.Time) {
	s.drained, s.held = true, nil
	for h := range s.active {
		h.review(now)
	}
}

// dispatch starts every try that may go now. It returns whether another target is
// wanted, and when to call it again if nothing happens before then.
func (s *scheduler) dispatch(now time.Time) (hungry bool, alarm time.Time) {
	s.alarm = time.Time{}
	if s.held != nil && s.ctx.Err() == nil && s.passed(now, s.admit(now, s.held.Addr)) {
		s.taken++
		s.start(now, newHost(s, *s.held))
		s.held = nil
	}
	full := s.serve(now, &s.ready)

	hungry = !s.drained && s.held == nil && len(s.active) < s.Gate.Leases() && len(s.deferred) < maxDeferred && (!full || s.mayLookAhead())
	if !hungry {
		s.asked = time.Time{}
	} else if s.asked.IsZero() {
		s.asked = now
	}
	for !full && !s.serve(now, &s.sweeps) && s.maySweep(now) {
		h := s.deferred.pop()
		h.stage, s.swept = sweeping, s.swept || s.ctx.Err() == nil
		s.start(now, h)
	}
	return hungry, s.alarm
}

func (s *scheduler) start(now time.Time, h *host) {
	s.active[h] = struct{}{}
	h.share = s.Gate.Host(h.Key)
	h.review(now)
}

// mayLookAhead reports whether to take on a host although those under way could use
// all the room, so that its likely ports need not wait for their unlikely ones.
func (s *scheduler) mayLookAhead() bool {
	// Hosts that share the room take longer each, which their timeout would not allow for.
	if len(s.ready) >= breadth || s.HostTimeout > 0 {
		return false
	}
	for _, h := range s.ready {
		if len(h.first) > 0 {
			return false
		}
	}
	return true
}

// maySweep reports whether a deferred host's time has come.
func (s *scheduler) maySweep(now time.Time) bool {
	switch {
	case len(s.deferred) == 0 || len(s.active) >= s.Gate.Leases():
		return false
	case len(s.deferred) >= maxDeferred, s.drained && s.held == nil && s.looking == 0:
		return true
	case s.asked.IsZero():
		return false
	}
	return s.passed(now, s.asked.Add(sourcePatience))
}

// passed reports whether a time has come, and if not has dispatch called then.
func (s *scheduler) passed(now, at time.Time) bool {
	if at.After(now) {
		s.wakeAt(at)
	}
	return !at.After(now)
}

func (s *scheduler) wakeAt(at time.Time) {
	if s.alarm.IsZero() || at.Before(s.alarm) {
		s.alarm = at
	}
}

// serve gives the hosts of a queue a try each in turn, until none can send. It reports
// whether that is because the scan as a whole has no room.
func (s *scheduler) serve(now time.Time, hosts *queue[*host]) (full bool) {
	for stuck := 0; stuck < len(*hosts); {
		h := (*hosts)[0]
		if !h.hasTry() || h.stopped() != nil || hosts != h.queue() {
			hosts.pop()
			h.queued = false
			h.review(now)
			continue
		}
		if s.busy >= s.Gate.Connections() || !s.passed(now, s.throttle.next) {
			return true
		}
		switch sent, hostOnly := h.send(now); {
		case sent:
			stuck = 0
		case hostOnly:
			stuck++
		default:
			return true
		}
		hosts.push(hosts.pop())
	}
	return false
}

// subnet returns the round trip of the hosts near addr, which one that has not
// answered borrows. Those farther off may be on another continent.
func (s *scheduler) subnet(addr netip.Addr) *rtt {
	bits := 64
	if addr.Is4() {
		bits = 24
	}
	prefix, _ := addr.Prefix(bits)
	r := s.subnets[prefix]
	if r == nil {
		if s.subnets == nil || len(s.subnets) == maxSubnets {
			s.subnets = map[netip.Prefix]*rtt{}
		}
		if r = new(rtt); addr.IsValid() {
			s.subnets[prefix] = r
		}
	}
	return r
}

// queue is first in, first out.
type queue[T any] []T

func (q *queue[T]) push(item T) { *q = append(*q, item) }

func (q *queue[T]) pop() (item T) {
	item, (*q)[0] = (*q)[0], item
	*q = (*q)[1:]
	return item
}
