package laxtls

import (
	"io"
	"net"
	"slices"
)

const (
	streamHeaderSize = 5
	streamReadSize   = 4096
)

// stream carries TLS over TCP.
type stream struct {
	conn     net.Conn
	buffer   []byte // read, and not yet a whole record
	messages []byte // collected, and not yet a whole message
	heard    bool   // a record has come
}

func (s *stream) read(in *protection) (record, error) {
	for {
		if !startsRecord(s.buffer, 3) {
			if s.heard {
				return record{}, Fault("the server sent a malformed record")
			}
			return record{}, ErrNotTLS
		}
		p := parser{data: s.buffer}
		r := record{kind: byte(p.number(1)), version: uint16(p.number(2)), sequence: in.sequence}
		size := p.number(2)
		if size > maxCiphertext {
			return record{}, Fault("the server sent a record that is too long")
		}
		if r.body = p.bytes(size); !p.short {
			s.buffer, s.heard = p.data, true
			return openInOrder(in, r)
		}
		if err := s.fill(streamHeaderSize + int(size)); err != nil {
			return record{}, err
		}
	}
}

// fill reads once, with room for a record of that size.
func (s *stream) fill(size int) error {
	s.buffer = slices.Grow(s.buffer, max(size-len(s.buffer), streamReadSize))
	n, err := s.conn.Read(s.buffer[len(s.buffer):cap(s.buffer)])
	s.buffer = s.buffer[:len(s.buffer)+n]
	switch {
	case n > 0:
		return nil
	case err == io.EOF && len(s.buffer) > 0:
		return io.ErrUnexpectedEOF
	}
	return err
}

func openInOrder(in *protection, r record) (record, error) {
	// TLS 1.3 disguises every protected record as data.
	if in.suite == nil || in.secret != nil && r.kind != typeData && r.kind != typeHandshake {
		return r, nil
	}
	in.sequence++
	r, ok := in.open(r)
	if !ok {
		return r, Fault("a record from the server does not decrypt")
	}
	return r, nil
}

func (s *stream) collect(body []byte) error {
	s.messages = append(s.messages, body...)
	if header := (parser{data: s.messages}); header.number(4)&0xffffff > maxMessage {
		return errTooLong
	}
	return nil
}

func (s *stream) next() (message, bool) {
	p := parser{data: s.messages}
	m := message{kind: byte(p.number(1)), body: p.vector(3)}
	if p.short {
		return m, false
	}
	m.framed, s.messages = s.messages[:len(s.messages)-len(p.data)], p.data
	return m, true
}

func (*stream) frame(kind byte, body []byte) []byte { return appendVector([]byte{kind}, 3, body) }

func (s *stream) send(flight []outgoing) error {
	var out []byte
	for _, o := range flight {
		for body := range slices.Chunk(o.body, maxPlaintext) {
			r := o.keys.seal(o.kind, body)
			out = appendVector(appendNumber(append(out, r.kind), 2, int(r.version)), 2, r.body)
		}
	}
	if len(out) == 0 {
		return nil
	}
	_, err := s.conn.Write(out)
	return err
}
