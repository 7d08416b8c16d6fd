// Package gate shares out connections between the ports of a scan.
//
// A port takes a Lease before it starts, which reserves one connection for as
// long as it is probed. It can therefore always finish, however the others
// behave, and no mix of limits can deadlock. Further connections are borrowed.
// Leases never add up to a whole limit, so there is always something to borrow.
//
// A try at a port that is unlikely to be open needs no lease, only a connection
// that nobody is waiting to borrow.
//
// Room is always taken in one order: the host's before the scan's, and leases
// before connections.
package gate

import (
	"context"
	"sync"
)

// Limits are the bounds that a Gate keeps.
type Limits struct {
	Connections     int
	HostConnections int
	Rate            float64 // connections started in a second; 0 is no limit
	Borrowing       bool    // ports will ask for more than one connection
}

// Gate enforces Limits. It is safe for concurrent use.
type Gate struct {
	limits Limits
	all    room
	pace   pacer

	mu       sync.Mutex
	hosts    map[string]*Host
	watchers []chan<- struct{}
}

// room is the capacity of one host, or of the whole scan.
type room struct {
	leases, connections semaphore

	// The last few connections are kept for ports that have borrowed already. If
	// each port held one and needed two, all would sit out their whole waits.
	kept  int
	door  semaphore     // held by the port that is next to start borrowing
	freed chan struct{} // tells it to look again
}

func (r *room) disconnect() {
	r.connections.give()
	select {
	case r.freed <- struct{}{}:
	default:
	}
}

// New returns a Gate with those limits, which must be at least 1.
func New(limits Limits) *Gate {
	g := &Gate{limits: limits, pace: newPacer(limits.Rate), hosts: map[string]*Host{}}
	g.all = g.newRoom(limits.Connections)
	return g
}

func (g *Gate) newRoom(connections int) room {
	leases := connections
	if g.limits.Borrowing {
		leases -= (connections + 1) / 3
	}
	return room{
		leases:      make(semaphore, leases),
		connections: make(semaphore, connections),
		kept:        (connections - leases) / 8,
		door:        make(semaphore, 1),
		freed:       make(chan struct{}, 1),
	}
}

// Leases returns how many ports can be under way at once.
func (g *Gate) Leases() int { return cap(g.all.leases) }

// Host is the share of one address. Targets with the same address use the same Host.
type Host struct {
	room
	gate  *Gate
	key   string
	users int // guarded by gate.mu
}

// Host returns the share of the host that key names. Call Done on it.
func (g *Gate) Host(key string) *Host {
	g.mu.Lock()
	defer g.mu.Unlock()
	h := g.hosts[key]
	if h == nil {
		h = &Host{room: g.newRoom(g.limits.HostConnections), gate: g, key: key}
		g.hosts[key] = h
	}
	h.users++
	return h
}

// Done lets the Gate forget a host that nobody else uses.
func (h *Host) Done() {
	h.gate.mu.Lock()
	defer h.gate.mu.Unlock()
	if h.users--; h.users == 0 {
		delete(h.gate.hosts, h.key)
	}
}

// Connect waits until one connection may start. Call Disconnect when it ends.
func (h *Host) Connect(ctx context.Context) error {
	if err := h.connections.take(ctx); err != nil {
		return err
	}
	if err := h.gate.all.connections.take(ctx); err != nil {
		h.disconnect()
		h.gate.notify()
		return err
	}
	if err := h.gate.pace.wait(ctx); err != nil {
		h.Disconnect()
		return err
	}
	return nil
}

// Disconnect gives back the room that Connect took.
func (h *Host) Disconnect() {
	h.gate.all.disconnect()
	h.disconnect()
	h.gate.notify()
}

type semaphore chan struct{}

func (s semaphore) give() { <-s }

func (s semaphore) tryTake() bool {
	select {
	case s <- struct{}{}:
		return true
	default:
		return false
	}
}

func (s semaphore) take(ctx context.Context) error {
	if err := context.Cause(ctx); err != nil {
		return err
	}
	select {
	case s <- struct{}{}:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func takeBoth(ctx context.Context, first, second semaphore) error {
	if err := first.take(ctx); err != nil {
		return err
	}
	if err := second.take(ctx); err != nil {
		first.give()
		return err
	}
	return nil
}
