// Package tunnel gets into TLS and DTLS servers, however old or odd, and says why
// when it cannot. It is for naming services: it verifies nothing and protects
// nothing.
package tunnel

import (
	"bytes"
	"cmp"
	"context"
	"crypto/x509"
	"errors"
	"net"
	"sync"

	"github.com/svprobe/svprobe/runtime/clientcert"
	"github.com/svprobe/svprobe/runtime/internal/cert"
	"github.com/svprobe/svprobe/runtime/internal/laxtls"
	"github.com/svprobe/svprobe/runtime/internal/neterr"
)

// Options says how to approach an endpoint.
type Options struct {
	ServerName  string                  // for SNI; may be empty
	Certificate *clientcert.Certificate // for servers that ask for one; may be nil
	Datagram    bool                    // speak DTLS
}

// Session is what handshakes have shown of a server.
type Session struct {
	Version           string            // such as "TLS 1.3"
	Certificate       *x509.Certificate // the server's own, not verified; may be nil
	ALPN              string            // the protocol agreed
	ClientCertificate string            // "requested" or "required", if the server asked for one
	Error             string            // why we cannot get in; empty if we can
}

// Client shakes hands with one endpoint, and remembers what it learns. It is
// safe for concurrent use.
type Client struct {
	options Options
	memory  laxtls.Memory

	mu       sync.Mutex
	tactics  tactics
	session  Session
	progress progress // of the handshake that session tells of
}

// progress is how far a handshake got.
type progress uint8

const (
	untried progress = iota
	unanswered
	refused // with an alert
	greeted // with a hello
	accepted
)

func progressOf(state laxtls.State) progress {
	switch {
	case state.Accepted:
		return accepted
	case state.Version != "":
		return greeted
	case state.Spoke:
		return refused
	}
	return unanswered
}

// NewClient returns a client for one endpoint.
func NewClient(options Options) *Client { return &Client{options: options} }

// Handshake starts TLS or DTLS over raw. If ctx ends first, it closes raw. The
// connection that it returns is a *Conn.
func (c *Client) Handshake(ctx context.Context, raw net.Conn) (net.Conn, error) {
	c.mu.Lock()
	used := c.tactics.approach
	c.mu.Unlock()
	config := laxtls.Config{
		Datagram: c.options.Datagram, ServerName: c.options.ServerName, Certificate: c.options.Certificate,
		Hello: used.hello, Memory: &c.memory,
	}
	if used.alpn {
		config.ALPN = protocols[:]
	}
	conn := laxtls.Client(raw, config)
	err := conn.Handshake(ctx)
	state := conn.State()

	c.mu.Lock()
	defer c.mu.Unlock()
	if err == nil {
		c.note(state, nil)
		c.tactics.settle(used)
		return &Conn{Conn: conn, client: c, noted: state}, nil
	}
	if errors.Is(err, context.Canceled) {
		c.note(state, nil)
		return nil, err
	}
	c.note(state, err)
	retry := c.tactics.adapt(used, state, err, c.options.Datagram)
	if state.ResumptionOffered && neterr.Of(err) != neterr.Timeout {
		c.memory.StopResuming()
		retry = true
	}
	return nil, &handshakeError{err, explain(state, err), retry}
}

// note adds what a connection has shown to the session, unless another got further.
func (c *Client) note(state laxtls.State, err error) {
	s, progress := &c.session, progressOf(state)
	if state.CertificateRequested {
		s.ClientCertificate = cmp.Or(s.ClientCertificate, "requested")
	}
	if certificateRequired(state, err) {
		s.ClientCertificate = "required"
	}
	if progress < c.progress {
		return
	}
	s.Version, s.ALPN = state.Version, cmp.Or(state.ALPN, s.ALPN)
	if len(state.Certificate) > 0 && (s.Certificate == nil || !bytes.Equal(s.Certificate.Raw, state.Certificate)) {
		s.Certificate = cert.X509(state.Certificate)
	}
	// Of failures that got equally far, the first was with our best hello.
	if progress > c.progress || refusedCertificate(state, err) {
		s.Error = ""
	}
	if err != nil && progress < accepted {
		s.Error = cmp.Or(s.Error, explain(state, err))
	}
	c.progress = progress
}

// handshakeError is a failure, in the words of Session.Error.
type handshakeError struct {
	cause error
	text  string
	retry bool
}

func (e *handshakeError) Error() string { return e.text }
func (e *handshakeError) Unwrap() error { return e.cause }

// Retry reports whether the Client that returned err has changed its ways, so
// that a handshake on a new connection may succeed. A caller that always obeys
// it makes at most six more.
func Retry(err error) bool {
	failure, ok := errors.AsType[*handshakeError](err)
	return ok && failure.retry
}

// OfferALPN makes later handshakes offer h2 and the like. It reports false if
// they already do, or if that has been tried.
func (c *Client) OfferALPN() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.tactics.offerALPN()
}

// Session returns the best that is known so far, and whether the server has
// answered in TLS at all.
func (c *Client) Session() (s Session, spoke bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.session, c.progress >= refused
}
