package transport

import (
	"context"
	"net"
	"sync"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/gate"
	"github.com/svprobe/svprobe/runtime/internal/neterr"
	"github.com/svprobe/svprobe/runtime/internal/tunnel"
)

// handshakeAllowance is what a TLS handshake gets on top of the connect timeout.
const handshakeAllowance = 3 * time.Second

// Dialer opens connections.
type Dialer interface {
	DialContext(ctx context.Context, network, address string) (net.Conn, error)
}

// Port is the way to one endpoint. It is safe for concurrent use.
type Port struct {
	Dialer   Dialer
	Address  string
	Datagram bool
	Timeout  time.Duration // for a connection to open
	Lease    *gate.Lease
	TLS      *tunnel.Client

	mu      sync.Mutex
	spare   net.Conn // already open, and the next to be used
	waiters int      // connections waiting for the scan's limits
	since   time.Time
	queued  time.Duration
}

// Adopt gives the port a connection to use before it dials any. If there was one
// that has not been used, Adopt closes that.
func (p *Port) Adopt(conn net.Conn) {
	if unused := p.swapSpare(conn); unused != nil {
		unused.Close()
	}
}

func (p *Port) swapSpare(conn net.Conn) net.Conn {
	p.mu.Lock()
	defer p.mu.Unlock()
	conn, p.spare = p.spare, conn
	return conn
}

// Queued returns for how long some connection has been held back by the scan's limits.
func (p *Port) Queued() time.Duration { return p.queue(0) }

func (p *Port) queue(change int) time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := time.Now()
	if p.waiters > 0 {
		p.queued += now.Sub(p.since)
	}
	p.waiters, p.since = p.waiters+change, now
	return p.queued
}

// HandshakeError is a failure after the socket opened.
type HandshakeError struct{ error }

// Connect opens a connection, inside TLS or DTLS if secure is set.
func (p *Port) Connect(ctx context.Context, secure bool) (*Conn, error) {
	for {
		c, err := p.dial(ctx)
		if err != nil || !secure {
			return c, err
		}
		limited, cancel := context.WithTimeout(ctx, p.Timeout+handshakeAllowance-c.RTT)
		inner, err := p.TLS.Handshake(limited, c.raw)
		cancel()
		if err == nil {
			c.Conn, c.secure = inner, true
			return c, nil
		}
		c.Close()
		if !tunnel.Retry(err) {
			return nil, HandshakeError{err}
		}
	}
}

func (p *Port) dial(ctx context.Context) (*Conn, error) {
	p.queue(+1)
	release, err := p.Lease.Connect(ctx)
	p.queue(-1)
	if err != nil {
		return nil, err
	}
	c := &Conn{raw: p.swapSpare(nil), release: release}
	if c.raw == nil {
		_, direct := p.Dialer.(Direct)
		c.raw, err = neterr.Retry(ctx, p.Address, direct, func() (net.Conn, error) { return p.dialOnce(ctx, &c.RTT) })
	}
	if err != nil && !p.Datagram && neterr.Of(err) == neterr.Reset {
		// The server accepted and reset before the dialer looked.
		c.raw, err = ResetConn{}, nil
	}
	if err != nil {
		release()
		return nil, err
	}
	c.Conn = c.raw
	return c, nil
}

func (p *Port) dialOnce(ctx context.Context, rtt *time.Duration) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, p.Timeout)
	defer cancel()
	if p.Datagram {
		return p.Dialer.DialContext(ctx, "udp", p.Address)
	}
	defer func(start time.Time) { *rtt = max(time.Since(start), 1) }(time.Now()) // a coarse clock can make it 0
	return p.Dialer.DialContext(ctx, "tcp", p.Address)
}
