package prober

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/netip"
	"strconv"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/dtls"
	"github.com/svprobe/svprobe/runtime/internal/neterr"
	"github.com/svprobe/svprobe/runtime/internal/tunnel"
)

// handshakeAllowance is what a TLS handshake gets on top of the connect timeout.
const handshakeAllowance = 3 * time.Second

// connection is an open socket, with its handshake done if it has one.
type connection struct {
	net.Conn               // inside the tunnel, if there is one
	raw      net.Conn      // the socket
	release  func()        // gives back its place under the scan's limits
	rtt      time.Duration // how long the socket took to open
	setup    time.Duration // the same, with the handshake
	tls      *TLS
}

// close shuts the socket itself, because saying goodbye in TLS can block. A DTLS
// server has no other way to learn that we have gone.
func (c *connection) close() {
	if conn, ok := c.Conn.(*dtls.Conn); ok {
		conn.Goodbye()
	}
	c.raw.Close()
	c.release()
}

// Close is close, for callers that see a net.Conn.
func (c *connection) Close() error {
	c.close()
	return nil
}

// closeWrite tells the server that nothing more will be sent, and reports whether
// the connection has a way to. If the telling fails, so does the next read.
func (c *connection) closeWrite() bool {
	half, ok := c.Conn.(interface{ CloseWrite() error })
	if ok {
		half.CloseWrite()
	}
	return ok
}

// handshakeError is a failure after the socket opened.
type handshakeError struct{ error }

// refusal is a refused connection, which is an answer and so has a round trip.
type refusal struct {
	error
	rtt time.Duration
}

func (e refusal) Unwrap() error { return e.error }

func (e Endpoint) address() string {
	if e.Addr.IsValid() {
		return netip.AddrPortFrom(e.Addr.Unmap(), e.Port).String()
	}
	return net.JoinHostPort(e.Host, strconv.Itoa(int(e.Port)))
}

func (s *session) prepareTLS() {
	if s.tlsConfig == nil && !s.udp() {
		s.tlsConfig = tunnel.Config(cmp.Or(s.options.ServerName, s.result.Endpoint.Host))
		s.tlsConfig.ClientSessionCache = tls.NewLRUClientSessionCache(1)
	}
}

// connect opens a connection; finding says that it decides the port's state.
// It changes nothing in the session, so any goroutine may call it.
func (s *session) connect(ctx context.Context, dialer Dialer, secure, finding bool) (*connection, error) {
	release, err := s.lease.Connect(ctx)
	if err != nil {
		return nil, err
	}
	if f := s.found; f != nil && f.Conn != nil && !s.udp() && !s.tookOver.Swap(true) {
		return &connection{Conn: f.Conn, raw: f.Conn, release: release, rtt: f.RTT, setup: f.RTT}, nil
	}
	raw, start, err := s.dial(ctx, dialer, finding)
	if err != nil && !s.udp() && !secure && kindOf(err) == neterr.Reset {
		// The server accepted and reset before the dialer looked.
		raw, err = resetConn{}, nil
	}
	if err != nil {
		release()
		if kindOf(err) == neterr.Refused {
			err = refusal{err, time.Since(start)}
		}
		return nil, err
	}
	c := &connection{Conn: raw, raw: raw, release: release, rtt: time.Since(start)}
	if secure {
		ctx, cancel := context.WithDeadline(ctx, start.Add(s.options.ConnectTimeout+handshakeAllowance))
		defer cancel()
		if err := s.handshake(ctx, c); err != nil {
			c.close()
			return nil, handshakeError{err}
		}
	}
	c.setup = time.Since(start)
	return c, nil
}

func (s *session) handshake(ctx context.Context, c *connection) error {
	if s.udp() {
		conn, err := dtls.Client(ctx, c.raw)
		if err != nil {
			return err
		}
		c.Conn, c.tls = conn, &TLS{Version: conn.Version(), Certificate: conn.Certificate()}
		return nil
	}
	conn := tls.Client(c.raw, s.tlsConfig)
	if err := conn.HandshakeContext(ctx); err != nil {
		return err
	}
	state := conn.ConnectionState()
	c.Conn, c.tls = conn, &TLS{Version: tls.VersionName(state.Version)}
	if len(state.PeerCertificates) > 0 {
		c.tls.Certificate = state.PeerCertificates[0]
	}
	return nil
}

// connected records what an open connection shows.
func (s *session) connected(c *connection) {
	if s.result.TLS == nil {
		s.result.TLS = c.tls
	}
	if !s.udp() {
		s.answered("syn-ack", c.rtt)
	}
}

// answered records that the port is open.
func (s *session) answered(reason string, rtt time.Duration) {
	rtt = max(rtt, 1) // a coarse clock can make it 0
	if s.result.State != Open {
		s.result.State, s.result.Reason, s.result.RTT, s.rtt = Open, reason, rtt, rtt
	}
	s.rtt = min(s.rtt, rtt)
}

// failed records the error that ended the probing. It is the port's state if the
// target caused it, and the result's Err if it says nothing about the target.
func (s *session) failed(err error) {
	if cause := ended(s.ctx); cause != nil {
		s.result.Err = cause
		return
	}
	s.trace(nil, false, nil, "giving up: %v", err)
	if _, ok := err.(handshakeError); ok {
		return
	}
	state, reason := s.stateAfter(err)
	if state == "" {
		s.result.Err = err
	} else if s.result.State != Open {
		s.result.State, s.result.Reason = state, reason
		if refused, ok := err.(refusal); ok {
			s.result.RTT = max(refused.rtt, 1)
		}
	}
}

// ended returns why ctx ended, or nil. A dialer can notice a deadline an instant
// before the context does, and that must not pass for a port's silence.
func ended(ctx context.Context) error {
	if deadline, ok := ctx.Deadline(); ok && !time.Now().Before(deadline) {
		<-ctx.Done()
	}
	return context.Cause(ctx)
}

func (s *session) stateAfter(err error) (state State, reason string) {
	switch kindOf(err) {
	case neterr.Refused, neterr.Reset:
		if s.udp() {
			return Closed, "port-unreach"
		}
		return Closed, "conn-refused"
	case neterr.Timeout:
		return Filtered, "no-response"
	case neterr.HostUnreachable:
		return Filtered, "host-unreach"
	case neterr.NetUnreachable:
		return Filtered, "net-unreach"
	case neterr.Prohibited:
		return Filtered, "admin-prohibited"
	}
	return "", ""
}

func kindOf(err error) neterr.Kind {
	if _, ok := errors.AsType[*DialerError](err); ok {
		return neterr.Other
	}
	return neterr.Of(err)
}
