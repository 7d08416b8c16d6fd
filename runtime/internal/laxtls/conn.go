// Package laxtls is a client for TLS 1.0 to 1.3 and DTLS 1.0 and 1.2, made for
// naming services. It checks no certificate and no signature, and takes keys of
// any strength, so it protects nothing. In return no certificate can stop it.
//
// It exists because crypto/tls refuses certificates, keys and cipher suites that
// real devices have, with no way to relent on the same connection, and because
// the DTLS libraries do work at start-up.
//
// The limits below bound the memory and the work that a server can ask for. Its
// time is bounded by the handshake's context, and then by deadlines.
package laxtls

import (
	"context"
	"io"
	"net"
	"sync"
	"time"

	"github.com/svprobe/svprobe/runtime/clientcert"
)

const (
	maxPlaintext  = 1 << 14
	maxCiphertext = maxPlaintext + 2048
	maxMessage    = 128 << 10 // one handshake message
	maxMessages   = 16        // from the server, in one handshake
	maxTranscript = 256 << 10 // all the messages of one handshake
	maxHandshakes = 4         // on one connection
	maxIdle       = 256       // records or messages in a row that lead nowhere, on a stream

	goodbyeWait = 20 * time.Millisecond
)

// Config says what a connection offers.
type Config struct {
	Datagram    bool // DTLS, over a connection that keeps datagrams apart
	Hello       Hello
	ServerName  string                  // an IP address is not sent
	ALPN        []string                // may be empty
	Certificate *clientcert.Certificate // for a server that asks; may be nil
	Memory      *Memory                 // may be nil
}

// State is what the server has shown, whether or not the handshake succeeded.
type State struct {
	Spoke       bool   // it answered in TLS, if only with an alert
	Version     string // such as "TLS 1.3"; empty until its hello
	Certificate []byte // its own, in DER
	ALPN        string

	NameSent             bool
	ResumptionOffered    bool
	CertificateRequested bool
	CertificateSent      bool

	// Accepted says that the server has shown that it accepts us. In TLS 1.3, one
	// that asked for a certificate does that only by sending something more.
	Accepted bool
}

// Conn is a client's connection. One goroutine may read while another writes.
type Conn struct {
	net.Conn
	config Config

	// These belong to the goroutine that reads.
	state      State
	carrier    carrier
	in         *protection
	handshake  *handshake // nil unless one is under way
	handshakes int
	finished   []byte // our latest Finished, which a renegotiation quotes
	unread     []byte // the rest of a record
	idle       int    // counts up to maxIdle
	failure    error

	writing sync.Mutex
	out     *protection
}

// carrier frames records and handshake messages, for a stream or for datagrams.
type carrier interface {
	// read returns the next record, decrypted. It is valid until the next call.
	read(in *protection) (record, error)
	// collect takes the body of a handshake record.
	collect(body []byte) error
	// next returns a message, if a whole one has been collected.
	next() (message, bool)
	// frame returns one of our messages as the transcript has it.
	frame(kind byte, body []byte) []byte
	// send seals and writes records.
	send(flight []outgoing) error
}

// message is a handshake message.
type message struct {
	kind   byte
	body   []byte
	framed []byte // as the transcript has it
}

// outgoing is a record that is yet to be sealed.
type outgoing struct {
	kind byte
	body []byte
	keys *protection
}

// Client returns a connection over raw, whose Handshake comes next.
func Client(raw net.Conn, config Config) *Conn {
	if config.Memory == nil {
		config.Memory = new(Memory)
	}
	c := &Conn{Conn: raw, config: config, carrier: &stream{conn: raw}}
	if config.Datagram {
		c.carrier = &datagrams{conn: raw}
	}
	c.in, c.out = new(protection), &protection{version: c.onWire(versionTLS10)}
	return c
}

// Handshake does the first handshake. If ctx ends first, it closes the connection.
func (c *Conn) Handshake(ctx context.Context) error {
	stop := context.AfterFunc(ctx, func() {
		c.abandon()
		c.Conn.Close()
	})
	err := c.startHandshake()
	for err == nil && c.handshake != nil {
		if c.config.Datagram {
			err = c.stepOrResend()
		} else {
			err = c.step()
		}
	}
	if !stop() {
		err = context.Cause(ctx)
	} else if err != nil {
		c.abandon()
	} else if c.config.Datagram {
		c.SetReadDeadline(time.Time{})
	}
	c.failure = err
	return err
}

// State returns what is known so far. It may not be called during a Read.
func (c *Conn) State() State { return c.state }

// Read returns the data of one record. What does not fit is kept for the next
// call, or in DTLS dropped.
func (c *Conn) Read(p []byte) (int, error) {
	for len(c.unread) == 0 && len(p) > 0 {
		if err := c.step(); err != nil {
			return 0, err
		}
	}
	n := copy(p, c.unread)
	if c.unread = c.unread[n:]; c.config.Datagram {
		c.unread = nil
	}
	return n, nil
}

// step reads one record and acts on it. A read that times out loses nothing,
// even in the midst of a renegotiation.
func (c *Conn) step() error {
	if c.failure != nil {
		return c.failure
	}
	if c.idle >= maxIdle && !c.config.Datagram {
		return Fault("the server sends records without end")
	}
	r, err := c.carrier.read(c.in)
	if err != nil {
		return err
	}
	c.failure = c.take(r)
	return c.failure
}

func (c *Conn) take(r record) error {
	if r.kind != typeHandshake || len(r.body) == 0 {
		c.idle++
	}
	switch r.kind {
	case typeAlert:
		return c.takeAlert(r.body)
	case typeChangeCipher:
		if h := c.handshake; h != nil && h.nextIn != nil {
			c.in, h.nextIn = h.nextIn, nil
		}
	case typeHandshake:
		if c.config.Datagram && c.handshake == nil {
			return nil // a repeat
		}
		if err := c.carrier.collect(r.body); err != nil {
			return err
		}
		for m, ok := c.carrier.next(); ok; m, ok = c.carrier.next() {
			if err := c.takeMessage(m); err != nil {
				return err
			}
		}
	case typeData:
		if c.finished != nil && r.protected && len(r.body) > 0 {
			c.unread, c.idle = r.body, 0
			c.state.Accepted = c.state.Accepted || c.handshake == nil
		}
	}
	return nil
}

func (c *Conn) takeAlert(body []byte) error {
	if len(body) != 2 {
		return Fault("the server sent a malformed alert")
	}
	c.state.Spoke = true
	switch alert := Alert(body[1]); {
	case alert == alertCloseNotify:
		return io.EOF
	case body[0] != levelWarning:
		return alert
	}
	return nil
}

func (c *Conn) takeMessage(m message) error {
	c.idle++
	switch modern := c.in.secret != nil; {
	case c.handshake != nil:
		return c.handshake.take(m)
	case modern && m.kind == typeKeyUpdate:
		// A server cannot tell how soon we saw its request for an update of our
		// own, so it goes on reading with our old key.
		c.in = c.in.updated()
	case modern && m.kind == typeSessionTicket:
		c.state.Accepted = true
	case !modern && m.kind == typeHelloRequest && !c.config.Datagram:
		return c.startHandshake()
	}
	return nil
}

// Write sends p, in DTLS as one record.
func (c *Conn) Write(p []byte) (int, error) {
	if c.config.Datagram && len(p) > maxPlaintext {
		return 0, Fault("too much data for one DTLS record")
	}
	if err := c.write(typeData, p); err != nil {
		return 0, err
	}
	return len(p), nil
}

func (c *Conn) write(kind byte, body []byte) error {
	c.writing.Lock()
	defer c.writing.Unlock()
	return c.carrier.send([]outgoing{{kind, body, c.out}})
}

// CloseWrite tells the server that nothing more will be sent.
func (c *Conn) CloseWrite() error {
	return c.write(typeAlert, []byte{levelWarning, byte(alertCloseNotify)})
}

// Goodbye tells a DTLS server, without delay, that the connection is over. Over
// TCP it does nothing, since closing the socket says as much.
func (c *Conn) Goodbye() {
	if c.config.Datagram {
		c.SetWriteDeadline(time.Now().Add(goodbyeWait))
		c.CloseWrite()
	}
}

// Close tells the server that the connection is over, and closes it.
func (c *Conn) Close() error {
	// A server that has stopped reading must not hold up the closing alert.
	defer time.AfterFunc(goodbyeWait, func() { c.Conn.Close() }).Stop()
	c.CloseWrite()
	return c.Conn.Close()
}

// abandon ends a handshake for a DTLS server that has had an answer from us. It
// has no other way to learn that we have gone, and some serve one client at a time.
func (c *Conn) abandon() {
	if d, ok := c.carrier.(*datagrams); ok && d.heard.Load() {
		c.SetWriteDeadline(time.Now().Add(goodbyeWait))
		c.write(typeAlert, []byte{levelFatal, byte(AlertHandshakeFailure)})
	}
}

// onWire returns the number by which the connection's protocol knows a version
// of TLS. DTLS 1.0 is TLS 1.1 with other framing, and DTLS 1.2 is TLS 1.2.
func (c *Conn) onWire(version uint16) uint16 {
	switch {
	case !c.config.Datagram:
		return version
	case version < versionTLS12:
		return versionDTLS10
	}
	return versionDTLS12
}
