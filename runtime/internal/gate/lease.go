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

	host    *Host
	own     semaphore   // the reserved connection
	prepaid atomic.Bool // the first connection has waited for the rate limit already
}

// Full reports whether Lease would wait for one of this host's ports to finish.
func (h *Host) Full() bool { return len(h.leases) == cap(h.leases) }

// Lease waits until another port of the host may start. Call Idle, then End.
func (h *Host) Lease(ctx context.Context) (*Lease, error) {
	if err := takeBoth(ctx, h.leases, h.gate.all.leases); err != nil {
		return nil, err
	}
	l := &Lease{host: h, own: make(semaphore, 1)}
	if err := h.Connect(ctx); err != nil {
		l.End()
		return nil, err
	}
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
	select {
	case l.own <- struct{}{}:
		return l.own.give, nil
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	case l.host.connections <- struct{}{}:
	}
	select {
	case l.host.gate.all.connections <- struct{}{}:
		return l.host.Disconnect, nil
	case l.own <- struct{}{}:
		release = l.own.give
	case <-ctx.Done():
		err = context.Cause(ctx)
	}
	l.host.connections.give()
	return release, err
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
