package tunnel

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"strings"
	"sync"

	"github.com/svprobe/svprobe/runtime/internal/dtls"
)

// Options says how to approach an endpoint.
type Options struct {
	ServerName  string           // for SNI; may be empty
	Certificate *tls.Certificate // for servers that ask for one; may be nil
	Datagram    bool             // speak DTLS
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

	mu      sync.Mutex
	alpn    bool
	session Session
	spoke   bool
}

// NewClient returns a client for one endpoint.
func NewClient(options Options) *Client { return &Client{options: options} }

// Handshake starts TLS or DTLS over raw. If ctx ends first, it closes raw.
func (c *Client) Handshake(ctx context.Context, raw net.Conn) (net.Conn, error) {
	if c.options.Datagram {
		conn, err := dtls.Client(ctx, raw)
		if err != nil {
			return nil, err
		}
		c.note(func(s *Session) { *s = Session{Version: conn.Version(), Certificate: conn.Certificate()} })
		return conn, nil
	}
	config := Config(c.options.ServerName)
	c.mu.Lock()
	if c.alpn {
		config.NextProtos = []string{"h2", "http/1.1"}
	}
	c.mu.Unlock()
	config.VerifyConnection = func(state tls.ConnectionState) error {
		c.note(func(s *Session) {
			s.Version, s.ALPN, s.Certificate = tls.VersionName(state.Version), state.NegotiatedProtocol, state.PeerCertificates[0]
		})
		return nil
	}
	config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
		c.note(func(s *Session) { s.ClientCertificate = "requested" })
		if c.options.Certificate != nil {
			return c.options.Certificate, nil
		}
		return new(tls.Certificate), nil
	}
	conn := &watched{tls.Client(raw, config), c}
	if err := conn.HandshakeContext(ctx); err != nil {
		c.noteAlert(err)
		return nil, err
	}
	return conn, nil
}

type watched struct {
	*tls.Conn
	client *Client
}

func (w *watched) Read(p []byte) (int, error) {
	n, err := w.Conn.Read(p)
	w.client.noteAlert(err)
	return n, err
}

func (c *Client) noteAlert(err error) {
	if err != nil && strings.HasPrefix(err.Error(), "remote error") {
		c.note(func(s *Session) {
			if s.Error = err.Error(); s.ClientCertificate != "" {
				s.ClientCertificate, s.Error = "required", "a client certificate is required"
			}
		})
	}
}

func (c *Client) note(change func(*Session)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.spoke = true
	change(&c.session)
}

// retryError is a failure that another handshake may get past.
type retryError struct{ error }

func (e retryError) Unwrap() error { return e.error }

// Retry reports whether the Client that returned err has changed its ways, so
// that a handshake on a new connection may succeed.
func Retry(err error) bool {
	_, ok := errors.AsType[retryError](err)
	return ok
}

// OfferALPN makes later handshakes offer h2 and the like. It reports false if
// they already do.
func (c *Client) OfferALPN() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	was := c.alpn
	c.alpn = true
	return !was
}

// Session returns the best that is known so far, and whether the server has
// answered in TLS at all.
func (c *Client) Session() (s Session, spoke bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.session, c.spoke
}
