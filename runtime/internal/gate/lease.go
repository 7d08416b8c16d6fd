package gate

import (
	"context"
	"sync/atomic"
)

// Lease is one port's right to connect. A nil Lease has no limits.
type Lease struct {
	// Habits, if not nil, shortens the wait for the connection that finds out
	// whether the port is open.
	Habits *Habits

	host     *Host
	own      semaphore    // the reserved connection
	borrowed atomic.Int32 // how many connections it holds besides
	prepaid  atomic.Bool  // the first connection has waited for the rate limit already
}

// Full reports whether Lease would wait for one of this host's ports to finish.
func (h *Host) Full() bool { return len(h.leases) == cap(h.leases) }

// Lease waits until another port of the host may start. Call Idle, then End.
func (h *Host) Lease(ctx context.Context) (*Lease, error) {
	if err := takeBoth(ctx, h.leases, h.gate.all.leases); err != nil {
		return nil, err
	}
	// Until it has a connection of its own, it queues like a first borrower.
	l := &Lease{host: h}
	if _, err := l.borrowBoth(ctx); err != nil {
		l.End()
		return nil, err
	}
	if err := l.Pace(ctx); err != nil {
		l.Idle()
		l.End()
		return nil, err
	}
	l.own = make(semaphore, 1)
	l.prepaid.Store(true)
	return l, nil
}

// Idle gives back the reserved connection. The port still counts as under way,
// which bounds the results that can wait for a slow reader.
func (l *Lease) Idle() { l.host.Disconnect() }

// End makes room for another port.
func (l *Lease) End() {
	l.host.gate.all.leases.give()
	l.host.leases.give()
}

// Connect waits until the port may start a connection: its reserved one or a
// borrowed one, whichever is free first. Call release when it has closed.
func (l *Lease) Connect(ctx context.Context) (release func(), err error) {
	if l == nil {
		return func() {}, nil
	}
	if release, err = l.find(ctx); err != nil {
		return nil, err
	}
	if !l.prepaid.Swap(false) {
		if err := l.host.gate.pace.wait(ctx); err != nil {
			release()
			return nil, err
		}
	}
	return release, nil
}

func (l *Lease) find(ctx context.Context) (release func(), err error) {
	select {
	case l.own <- struct{}{}:
		return l.own.give, nil
	default:
	}
	if ok, err := l.borrowBoth(ctx); !ok {
		return l.own.give, err
	}
	l.borrowed.Add(1)
	return func() {
		l.borrowed.Add(-1)
		l.host.Disconnect()
	}, nil
}

// borrowBoth is borrow from the host's room, and then from the scan's.
func (l *Lease) borrowBoth(ctx context.Context) (bool, error) {
	ok, err := l.borrow(ctx, &l.host.room)
	if ok {
		if ok, err = l.borrow(ctx, &l.host.gate.all); !ok {
			l.host.disconnect()
		}
	}
	return ok, err
}

// borrow takes a connection from a room, and reports whether it did. If not, and
// there is no error, it has taken the port's own, which came free first.
func (l *Lease) borrow(ctx context.Context, r *room) (bool, error) {
	if l.borrowed.Load() == 0 {
		if ok, err := l.await(ctx, r.door, nil); !ok {
			return false, err
		}
		defer r.door.give()
		for cap(r.connections)-len(r.connections) <= r.kept {
			if ok, err := l.await(ctx, nil, r.freed); !ok {
				return false, err
			}
		}
	}
	return l.await(ctx, r.connections, nil)
}

// await takes a place in s or hears a signal, either of which may be nil. It
// gives up as borrow does.
func (l *Lease) await(ctx context.Context, s semaphore, signal <-chan struct{}) (bool, error) {
	select {
	case s <- struct{}{}:
		return true, nil
	case <-signal:
		return true, nil
	case l.own <- struct{}{}:
		return false, nil
	case <-ctx.Done():
		return false, context.Cause(ctx)
	}
}

// Pace waits for the rate limit alone, for a datagram on a socket already open.
func (l *Lease) Pace(ctx context.Context) error {
	if l == nil {
		return nil
	}
	return l.host.gate.pace.wait(ctx)
}

type leaseKey struct{}

// WithLease returns a context that carries l to the prober.
func WithLease(ctx context.Context, l *Lease) context.Context {
	return context.WithValue(ctx, leaseKey{}, l)
}

// LeaseOf returns the Lease that ctx carries, or nil.
func LeaseOf(ctx context.Context) *Lease {
	l, _ := ctx.Value(leaseKey{}).(*Lease)
	return l
}
