package dtls

import (
	"errors"
	"os"
	"time"
)

const (
	firstResend = time.Second

	// These bound the memory that a server can make us hold.
	maxMessage       = 1 << 16
	maxMessagesAhead = 8
)

// message is a handshake message.
type message struct {
	kind      byte
	sequence  int
	body      []byte
	encrypted bool

	// While its fragments come in.
	have    []bool
	missing int
}

// append adds the message as one fragment, which is also how it is hashed.
func (m *message) append(out []byte) []byte {
	out = appendNumber(append(out, m.kind), 3, len(m.body))
	out = appendNumber(appendNumber(out, 2, m.sequence), 3, 0)
	return appendVector(out, 3, m.body)
}

// transport carries handshake messages over a network that may lose, repeat,
// split and reorder them.
type transport struct {
	*Conn
	transcript []byte

	flight     []*message // our latest messages, kept for sending again
	nextOut    int
	resendWait time.Duration

	arriving [maxMessagesAhead]*message // indexed from nextIn
	nextIn   int
}

// queue adds a message to the next flight.
func (t *transport) queue(kind byte, body []byte) {
	m := &message{kind: kind, sequence: t.nextOut, body: body, encrypted: kind == typeFinished}
	t.nextOut++
	t.flight = append(t.flight, m)
	t.transcript = m.append(t.transcript)
	t.resendWait = firstResend
}

func (t *transport) sendFlight() error {
	var datagram []byte
	for _, m := range t.flight {
		epoch := uint64(0)
		if m.encrypted {
			datagram, epoch = t.appendRecord(datagram, typeChangeCipher, 0, []byte{1}), 1
		}
		datagram = t.appendRecord(datagram, typeHandshake, epoch, m.append(nil))
	}
	// Without deadlines nothing is sent again, and the context still ends the wait.
	t.SetReadDeadline(time.Now().Add(t.resendWait))
	t.resendWait *= 2
	_, err := t.Conn.Conn.Write(datagram)
	return err
}

// receive returns the server's next message, and adds it to the transcript.
func (t *transport) receive() (*message, error) {
	for t.arriving[0] == nil || t.arriving[0].missing > 0 {
		r, err := t.readRecord()
		if errors.Is(err, os.ErrDeadlineExceeded) {
			err = t.sendFlight()
		} else if err == nil && r.kind == typeHandshake {
			t.collect(r)
		}
		if err != nil {
			return nil, err
		}
	}
	m := t.arriving[0]
	copy(t.arriving[:], t.arriving[1:])
	t.arriving[maxMessagesAhead-1] = nil
	t.nextIn++
	t.transcript = m.append(t.transcript)
	return m, nil
}

// collect files the fragments in a record.
func (t *transport) collect(r record) {
	for p := (parser{data: r.body}); len(p.data) > 0; {
		kind, size, sequence, offset := byte(p.number(1)), int(p.number(3)), int(p.number(2)), int(p.number(3))
		fragment, ahead := p.vector(3), sequence-t.nextIn
		if p.short || ahead < 0 || ahead >= maxMessagesAhead || size > maxMessage || offset+len(fragment) > size {
			continue
		}
		m := t.arriving[ahead]
		if m == nil {
			m = &message{kind: kind, sequence: sequence, body: make([]byte, size), have: make([]bool, size), missing: size}
			t.arriving[ahead] = m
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
}
