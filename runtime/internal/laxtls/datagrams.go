package laxtls

import (
	"encoding/binary"
	"errors"
	"net"
	"os"
	"slices"
	"sync/atomic"
	"time"
)

const (
	versionDTLS10 = 0xfeff
	versionDTLS12 = 0xfefd

	firstEpoch         = 1 << 48 // the first sequence number of protected records
	datagramHeaderSize = 13
	fragmentHeaderSize = 12
	fragmentSize       = 1024 // of our messages
	datagramSize       = 1200 // which crosses any path whole
	maxMessagesAhead   = 8
	firstResend        = time.Second
)

// datagrams carries DTLS (RFC 6347) over a network that may lose, repeat and
// reorder packets.
type datagrams struct {
	conn   net.Conn
	buffer []byte
	unread parser      // the rest of the latest datagram
	heard  atomic.Bool // a record has come

	arriving        [maxMessagesAhead]*partialMessage // indexed from nextIn
	nextIn, nextOut int
}

// partialMessage is a message whose fragments are coming in.
type partialMessage struct {
	kind    byte
	body    []byte
	have    []bool
	missing int
}

// read passes over any record that is damaged, as the protocol asks.
func (d *datagrams) read(in *protection) (record, error) {
	if d.buffer == nil {
		d.buffer = make([]byte, datagramHeaderSize+maxCiphertext)
	}
	for {
		if len(d.unread.data) == 0 {
			n, err := d.conn.Read(d.buffer)
			if err != nil {
				return record{}, err
			}
			if !d.heard.Load() && !startsRecord(d.buffer[:n], versionDTLS10>>8) {
				return record{}, ErrNotTLS
			}
			d.unread = parser{data: d.buffer[:n]}
		}
		p := &d.unread
		r := record{kind: byte(p.number(1)), version: uint16(p.number(2)), sequence: p.number(8), body: p.vector(2)}
		ok := !p.short
		if ok && r.sequence >= firstEpoch {
			if ok = in.suite != nil; ok {
				r, ok = in.open(r)
			}
		}
		if ok {
			d.heard.Store(true)
			return r, nil
		}
	}
}

func (d *datagrams) collect(body []byte) error {
	for p := (parser{data: body}); len(p.data) > 0; {
		kind, size, sequence, offset := byte(p.number(1)), int(p.number(3)), int(p.number(2)), int(p.number(3))
		fragment, ahead := p.vector(3), sequence-d.nextIn
		if p.short || ahead < 0 || ahead >= maxMessagesAhead || offset+len(fragment) > size {
			continue
		}
		if size > maxMessage {
			return errTooLong
		}
		m := d.arriving[ahead]
		if m == nil {
			m = &partialMessage{kind: kind, body: make([]byte, size), have: make([]bool, size), missing: size}
			d.arriving[ahead] = m
		}
		if m.kind != kind || len(m.body) != size {
			continue
		}
		for i, b := range fragment {
			if !m.have[offset+i] {
				m.body[offset+i], m.have[offset+i] = b, true
				m.missing--
			}
		}
	}
	return nil
}

func (d *datagrams) next() (message, bool) {
	m := d.arriving[0]
	if m == nil || m.missing > 0 {
		return message{}, false
	}
	copy(d.arriving[:], d.arriving[1:])
	d.arriving[maxMessagesAhead-1] = nil
	d.nextIn++
	return message{m.kind, m.body, asOneFragment(m.kind, d.nextIn-1, m.body)}, true
}

func (d *datagrams) frame(kind byte, body []byte) []byte {
	d.nextOut++
	return asOneFragment(kind, d.nextOut-1, body)
}

func asOneFragment(kind byte, sequence int, body []byte) []byte {
	out := appendNumber(appendNumber([]byte{kind}, 3, len(body)), 2, sequence)
	return appendVector(appendNumber(out, 3, 0), 3, body)
}

// fragments splits the body of a record, if it is a long handshake message.
func fragments(o outgoing) [][]byte {
	if o.kind != typeHandshake || len(o.body) <= fragmentHeaderSize+fragmentSize {
		return [][]byte{o.body}
	}
	var bodies [][]byte
	for part := range slices.Chunk(o.body[fragmentHeaderSize:], fragmentSize) {
		header := slices.Clone(o.body[:6]) // the kind, size and sequence number
		bodies = append(bodies, appendVector(appendNumber(header, 3, len(bodies)*fragmentSize), 3, part))
	}
	return bodies
}

func (d *datagrams) send(flight []outgoing) error {
	var out []byte
	for _, o := range flight {
		for _, body := range fragments(o) {
			r := o.keys.seal(o.kind, body)
			if len(out) > 0 && len(out)+datagramHeaderSize+len(r.body) > datagramSize {
				if _, err := d.conn.Write(out); err != nil {
					return err
				}
				out = nil
			}
			out = appendNumber(append(out, r.kind), 2, int(r.version))
			out = appendVector(binary.BigEndian.AppendUint64(out, r.sequence), 2, r.body)
		}
	}
	_, err := d.conn.Write(out)
	return err
}

// stepOrResend is step for a DTLS handshake, which sends our latest flight again
// when the answer is late. On a connection without deadlines nothing is sent
// again, and the context still ends the wait.
func (c *Conn) stepOrResend() error {
	h := c.handshake
	c.SetReadDeadline(h.sentAt.Add(firstResend << h.resends))
	err := c.step()
	if errors.Is(err, os.ErrDeadlineExceeded) {
		h.resends++
		return h.send()
	}
	return err
}
