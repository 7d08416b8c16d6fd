package prober

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"sync"
	"syscall"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/neterr"
)

const (
	// One read takes all that is waiting, readSize at a time, up to readLimit.
	readSize  = 8192
	readLimit = 72 * readSize

	// drainWait stands in for a read that does not block, which net.Conn lacks.
	drainWait = time.Millisecond
)

// link is one connection and the goroutine that opens and reads it. That
// goroutine only reports events: the round owns every field.
type link struct {
	attempt *attempt    // the one under way
	conn    *connection // nil until it is open
	opened  time.Time   // or, until then, when it was asked for
	hungUp  bool        // the server ended it

	ctx     context.Context
	cancel  context.CancelFunc
	events  chan<- event
	workers sync.WaitGroup
}

// event is an opened connection, an error, a finished write, or else one read or
// a handshake.
type event struct {
	link    *link
	written bool
	conn    *connection
	err     error
	data    []byte
}

// post hands an event to the round, unless the link was closed first.
func (l *link) post(e event) bool {
	e.link = l
	select {
	case l.events <- e:
		return true
	case <-l.ctx.Done():
		return false
	}
}

// serve connects, sends the attempt's probe and reads until the link ends.
func (l *link) serve(s *session, a *attempt, secure, finding bool) {
	c, err := s.connect(l.ctx, s.dialerFor(a.probe, secure), secure, finding)
	if err != nil {
		l.post(event{err: err})
		return
	}
	if !l.post(event{conn: c}) {
		c.close()
		return
	}
	if a.handshake() {
		l.post(event{err: tls.Client(c.raw, s.tlsConfig).HandshakeContext(l.ctx)})
		return
	}
	if a.canary() {
		if !a.sitter && !c.closeWrite() {
			l.post(event{err: errors.ErrUnsupported})
		}
	} else if a.probe.Payload != "" {
		l.write(c, a.probe.Payload, s.udp())
	}

	buffer, _ := s.buffers.Get().(*[readSize]byte)
	if buffer == nil {
		buffer = new([readSize]byte)
	}
	defer s.buffers.Put(buffer)
	for {
		data, err := read(c.Conn, buffer[:], s.udp())
		if (len(data) > 0 || err == nil) && !l.post(event{data: data}) {
			return
		}
		if err != nil {
			l.post(event{err: err})
			return
		}
	}
}

func (l *link) write(c *connection, payload string, datagram bool) {
	_, err := io.WriteString(c.Conn, payload)
	// A server that has hung up may still have left something to read.
	if err != nil && (datagram || neterr.Of(err) != neterr.Reset && err != io.ErrClosedPipe) {
		l.post(event{err: err})
	} else {
		l.post(event{written: true})
	}
}

// read waits for one datagram, or for all the bytes that arrive together.
func read(conn net.Conn, buffer []byte, datagram bool) ([]byte, error) {
	n, err := conn.Read(buffer)
	data := append([]byte(nil), buffer[:n]...)
	if datagram && n > 0 {
		return data, nil // Windows gives an error with a datagram that it cut short
	}
	_, inRecords := conn.(*tls.Conn) // which it returns one by one
	more := func() bool { return err == nil && len(data) < readLimit && (n == len(buffer) || inRecords) }
	if !more() {
		return data, err
	}
	defer conn.SetReadDeadline(time.Time{})
	for more() && conn.SetReadDeadline(time.Now().Add(drainWait)) == nil {
		n, err = conn.Read(buffer)
		data = append(data, buffer[:n]...)
	}
	if err != nil && neterr.Of(err) == neterr.Timeout {
		err = nil
	}
	return data, err
}

// close ends the link and waits for its goroutines.
func (l *link) close() {
	l.cancel()
	if l.conn != nil {
		l.conn.close()
	}
	l.workers.Wait()
}

// resetConn is a connection that the server reset as it opened.
type resetConn struct{}

func (resetConn) Read([]byte) (int, error)         { return 0, syscall.ECONNRESET }
func (resetConn) Write([]byte) (int, error)        { return 0, syscall.ECONNRESET }
func (resetConn) Close() error                     { return nil }
func (resetConn) LocalAddr() net.Addr              { return &net.TCPAddr{} }
func (resetConn) RemoteAddr() net.Addr             { return &net.TCPAddr{} }
func (resetConn) SetDeadline(time.Time) error      { return nil }
func (resetConn) SetReadDeadline(time.Time) error  { return nil }
func (resetConn) SetWriteDeadline(time.Time) error { return nil }
