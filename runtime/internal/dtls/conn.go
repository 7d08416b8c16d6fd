// Package dtls is a small DTLS 1.0 and 1.2 client (RFC 4347 and RFC 6347) for
// naming services. It does not verify the server, so it protects nothing.
//
// It exists because the general-purpose libraries link encoding/gob, whose
// start-up work every run would pay for, and have no DTLS 1.0.
package dtls

import (
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"sync/atomic"
	"time"
)

const (
	maxDatagram = 1<<14 + 2048 + 13 // the largest record, with its header

	alertWarning     = 1
	alertFatal       = 2
	alertCloseNotify = 0
)

// Conn is a connection whose handshake is complete. One goroutine may read
// while another writes.
type Conn struct {
	net.Conn
	version     uint16
	certificate *x509.Certificate

	in, out *keys
	sent    [2]atomic.Uint64 // how many records each epoch has sent
	buffer  []byte
	unread  parser // the rest of the latest datagram
}

// Version returns "DTLS 1.0" or "DTLS 1.2".
func (c *Conn) Version() string {
	if c.version == version10 {
		return "DTLS 1.0"
	}
	return "DTLS 1.2"
}

// Certificate returns the server's certificate, or nil if it cannot be parsed.
func (c *Conn) Certificate() *x509.Certificate { return c.certificate }

// Read returns the data of one record, less whatever does not fit.
func (c *Conn) Read(p []byte) (int, error) {
	for {
		r, err := c.readRecord()
		if err != nil {
			return 0, err
		}
		if r.kind == typeData && r.encrypted() {
			return copy(p, r.body), nil
		}
	}
}

// Write sends p as one record.
func (c *Conn) Write(p []byte) (int, error) {
	if len(p) > 1<<14 {
		return 0, errors.New("dtls: too much data for one record")
	}
	if _, err := c.Conn.Write(c.appendRecord(nil, typeData, 1, p)); err != nil {
		return 0, err
	}
	return len(p), nil
}

// Goodbye tells the server, without delay, that the connection is over.
func (c *Conn) Goodbye() {
	c.SetWriteDeadline(time.Now().Add(10 * time.Millisecond))
	c.Conn.Write(c.appendRecord(nil, typeAlert, 1, []byte{alertWarning, alertCloseNotify}))
}

func (c *Conn) appendRecord(out []byte, kind byte, epoch uint64, body []byte) []byte {
	r := record{kind: kind, version: c.version, sequence: epoch<<48 | (c.sent[epoch].Add(1) - 1), body: body}
	if r.encrypted() {
		r.body = c.out.seal(r)
	}
	return r.append(out)
}

// readRecord returns the next record, decrypted. As the protocol asks, it passes
// over any that is damaged. An alert that ends the connection is an error.
func (c *Conn) readRecord() (record, error) {
	for {
		if len(c.unread.data) == 0 {
			n, err := c.Conn.Read(c.buffer)
			if err != nil {
				return record{}, err
			}
			c.unread = parser{data: c.buffer[:n]}
		}
		r := c.unread.record()
		ok := !c.unread.short
		if ok && r.encrypted() {
			if ok = c.in != nil; ok {
				r.body, ok = c.in.open(r)
			}
		}
		switch {
		case !ok:
		case r.kind != typeAlert:
			return r, nil
		case len(r.body) != 2:
		case r.body[1] == alertCloseNotify:
			return record{}, io.EOF
		case r.body[0] == alertFatal:
			return record{}, fmt.Errorf("dtls: the server sent alert %d", r.body[1])
		}
	}
}
