package transport

import (
	"context"
	"errors"
	"io"
	"sync"

	"github.com/svprobe/svprobe/runtime/internal/neterr"
	"github.com/svprobe/svprobe/runtime/internal/planner"
)

// link is one of a planner's connections, and the goroutines that open, read and
// write it. They only report events.
type link struct {
	id      planner.ID
	port    *Port
	conn    *Conn // set before the event that says it is open
	ctx     context.Context
	cancel  context.CancelFunc
	events  chan<- planner.Event
	workers sync.WaitGroup
	open    bool // the loop has had that event, and must close conn
}

// post hands an event to the loop, unless the link was closed first.
func (l *link) post(e planner.Event) bool {
	e.Conn = l.id
	select {
	case l.events <- e:
		return true
	case <-l.ctx.Done():
		return false
	}
}

// connect reports whether the connection opened and is still wanted.
func (l *link) connect(secure bool) bool {
	conn, err := l.port.Connect(l.ctx, secure)
	if _, final := err.(HandshakeError); final || errors.Is(err, errors.ErrUnsupported) {
		l.post(planner.Event{Kind: planner.Failed, Err: err})
		return false
	} else if err != nil {
		l.post(planner.Event{Kind: planner.Refused, Err: err})
		return false
	}
	l.conn = conn
	if !l.post(planner.Event{Kind: planner.Opened, RTT: conn.RTT}) {
		conn.Close()
		return false
	}
	return true
}

// listen connects, and reads until the link ends.
func (l *link) listen(secure bool) {
	for ok := l.connect(secure); ok; {
		data, err := l.conn.receive(l.port.Datagram)
		if len(data) > 0 || err == nil {
			ok = l.post(planner.Event{Kind: planner.Received, Data: data})
		}
		if err != nil {
			l.fail(err)
			return
		}
	}
}

// shakeHands finds out whether the server speaks TLS. One that refuses the
// handshake in TLS's own terms does.
func (l *link) shakeHands() {
	if !l.connect(false) {
		return
	}
	inner, err := l.port.TLS.Handshake(l.ctx, l.conn.raw)
	if datagrams, ok := inner.(interface{ Goodbye() }); ok && err == nil {
		datagrams.Goodbye()
	}
	if _, spoke := l.port.TLS.Session(); spoke || err == nil {
		l.post(planner.Event{Kind: planner.Secured})
	} else {
		l.fail(err)
	}
}

func (l *link) write(payload string) {
	_, err := io.WriteString(l.conn, payload)
	// A server that has hung up may still have left something to read.
	if err != nil && (l.port.Datagram || neterr.Of(err) != neterr.Reset && err != io.ErrClosedPipe) {
		l.fail(err)
	} else {
		l.post(planner.Event{Kind: planner.Sent})
	}
}

func (l *link) retransmit(payload string) {
	if l.port.Lease.Pace(l.ctx) == nil {
		l.write(payload)
	}
}

func (l *link) fail(err error) {
	kind := planner.Broken
	switch neterr.Of(err) {
	case neterr.EOF:
		kind = planner.Closed
	case neterr.Reset, neterr.Refused:
		kind = planner.Reset
	}
	l.post(planner.Event{Kind: kind, Err: err})
}

// close ends the link and waits for its goroutines.
func (l *link) close() {
	l.cancel()
	if l.open {
		l.conn.Close()
	}
	l.workers.Wait()
}
