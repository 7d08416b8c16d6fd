package gate

import (
	"slices"
	"time"
)

// Refusal says why TryLease gave no Lease.
type Refusal struct {
	HostOnly bool      // another host may have room
	Until    time.Time // if it is the rate limit, when that ends; else Watch tells of room
}

// TryLease is Lease without the wait. Ports that are waiting to borrow go first.
// A spare Lease must be made whole by Reserve before its port is probed.
func (h *Host) TryLease(now time.Time, spare bool) (*Lease, Refusal) {
	all := &h.gate.all
	if !h.tryEnter(spare) {
		return nil, Refusal{HostOnly: true}
	}
	if !all.tryEnter(spare) {
		h.leave(spare)
		return nil, Refusal{}
	}
	if ok, again := h.gate.pace.tryTake(now); !ok {
		all.leave(spare)
		h.leave(spare)
		return nil, Refusal{Until: again}
	}
	return (&Lease{host: h, spare: spare}).begin(), Refusal{}
}

func (r *room) tryEnter(spare bool) bool {
	if len(r.door) > 0 || r.onlyKeptLeft() || !spare && !r.leases.tryTake() {
		return false
	}
	ok := r.connections.tryTake()
	if !ok && !spare {
		r.leases.give()
	}
	return ok
}

func (r *room) leave(spare bool) {
	if r.disconnect(); !spare {
		r.leases.give()
	}
}

// Reserve makes a spare Lease whole if that takes no wait, and reports whether it
// is whole. To wait while it holds a connection could deadlock.
func (l *Lease) Reserve() bool {
	if l.spare && l.host.leases.tryTake() {
		if l.spare = !l.host.gate.all.leases.tryTake(); l.spare {
			l.host.leases.give()
			l.host.gate.notify()
		}
	}
	return !l.spare
}

// Watch sends on freed, without blocking, whenever TryLease may have more room.
func (g *Gate) Watch(freed chan<- struct{}) (stop func()) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.watchers = append(g.watchers, freed)
	return func() {
		g.mu.Lock()
		defer g.mu.Unlock()
		at := slices.Index(g.watchers, freed)
		g.watchers = slices.Delete(g.watchers, at, at+1)
	}
}

func (g *Gate) notify() {
	g.mu.Lock()
	defer g.mu.Unlock()
	for _, freed := range g.watchers {
		select {
		case freed <- struct{}{}:
		default:
		}
	}
}

// Connections returns the limit on connections in all.
func (g *Gate) Connections() int { return g.limits.Connections }
