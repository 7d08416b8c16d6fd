package gate

import (
	"context"
	"sync/atomic"
)

// Lease is one port's right to connect. A nil Lease has no limits.
type Lease struct {
	// Turn, if not nil, is waited for before each connection or datagram but the
	// first. It keeps them to what the network has been found to carry.
	Turn func(context.Context) error

	host     *Host
	spare    bool         // it has its connection, but is not counted among the leases
	own      semaphore    // the reserved connection
	borrowed atomic.Int32 // how many connections it holds besides
	prepaid  atomic.Bool  // the first connection has waited for the rate limit already
}

// Lease waits until another port of the host may start. Call Idle, then End.
func (h *Host) Lease(ctx context.Context) (*Lease, error) {
	if err := takeBoth(ctx, h.leases, h.gate.all.leases); err != nil {
		h.gate.notify()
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
	return l.begin(), nil
}

func (l *Lease) begin() *Lease {
	l.own = make(semaphore, 1)
	l.prepaid.Store(true)
	return l
}

// Idle gives back the reserved connection. The port still counts as under way,
// which bounds the results that can wait for a slow reader.
func (l *Lease) Idle() { l.host.Disconnect() }

// End makes room for another port.
func (l *Lease) End() {
	if !l.spare {
		l.host.gate.all.leases.give()
		l.host.leases.give()
		l.host.gate.notify()
	}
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
		if err := l.Pace(ctx); err != nil {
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
	defer l.host.gate.notify() // that the doors are free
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
		for r.onlyKeptLeft() {
			if ok, err := l.await(ctx, nil, r.freed); !ok {
				return false, err
			}
		}
	}
	return l.await(ctx, r.connections, nil)
}

func (r *room) onlyKeptLeft() bool { return cap(r.connections)-len(r.connections) <= r.kept }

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

// Pace waits for the rate limits alone, for a datagram on a socket already open.
func (l *Lease) Pace(ctx context.Context) error {
	if l == nil {
		return nil
	}
	if l.Turn != nil {
		if err := l.Turn(ctx); err != nil {
			return err
		}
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
