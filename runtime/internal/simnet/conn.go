package simnet

import (
	"io"
	"net"
	"os"
	"sync"
	"syscall"
	"time"
)

// window is how many bytes a writer may be ahead of its reader.
const window = 1 << 20

// packet is data, or else the end of the stream.
type packet struct {
	data    []byte
	end     error
	arrival time.Time
}

// pipe carries packets one way.
type pipe struct {
	mu       sync.Mutex
	changed  chan struct{} // closed, and replaced, on every change
	packets  []packet
	size     int
	deadline time.Time
	closed   bool // by the reader
}

func newPipe() *pipe { return &pipe{changed: make(chan struct{})} }

func (p *pipe) update(change func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change()
	p.signal()
}

func (p *pipe) signal() {
	close(p.changed)
	p.changed = make(chan struct{})
}

// wait lets go of p.mu until something changes or the earliest of the times comes.
func (p *pipe) wait(times ...time.Time) {
	changed, longest := p.changed, time.Duration(1<<62)
	for _, t := range times {
		if !t.IsZero() {
			longest = min(longest, time.Until(t))
		}
	}
	p.mu.Unlock()
	defer p.mu.Lock()
	select {
	case <-changed:
	case <-time.After(longest):
	}
}

// Conn is one end of a simulated connection.
type Conn struct {
	in, out  *pipe
	latency  time.Duration
	datagram bool
	onWrite  func([]byte)
	onClose  func()
	once     sync.Once
}

// Pair returns two ends joined by a link with that one-way latency.
func Pair(latency time.Duration, datagram bool) (client, server *Conn) {
	up, down := newPipe(), newPipe()
	return &Conn{in: down, out: up, latency: latency, datagram: datagram}, &Conn{in: up, out: down, latency: latency, datagram: datagram}
}

// Read returns one datagram, or as many of the bytes that have arrived as fit.
func (c *Conn) Read(buffer []byte) (int, error) {
	p := c.in
	p.mu.Lock()
	defer p.mu.Unlock()
	for {
		var next time.Time
		if len(p.packets) > 0 {
			next = p.packets[0].arrival
		}
		switch now := time.Now(); {
		case p.closed:
			return 0, net.ErrClosed
		case !p.deadline.IsZero() && !now.Before(p.deadline):
			return 0, os.ErrDeadlineExceeded
		case next.IsZero() || next.After(now):
			p.wait(next, p.deadline)
		case p.packets[0].end != nil:
			return 0, p.packets[0].end
		default:
			defer p.signal()
			return p.take(buffer, now, c.datagram), nil
		}
	}
}

func (p *pipe) take(buffer []byte, now time.Time, datagram bool) (n int) {
	for len(p.packets) > 0 && p.packets[0].end == nil && !p.packets[0].arrival.After(now) {
		first := &p.packets[0]
		copied := copy(buffer[n:], first.data)
		n += copied
		if !datagram && copied < len(first.data) {
			first.data, p.size = first.data[copied:], p.size-copied
			break
		}
		p.size -= len(first.data)
		if p.packets = p.packets[1:]; datagram {
			break
		}
	}
	return n
}

// Write sends data. It blocks while the other end is a whole window behind.
func (c *Conn) Write(data []byte) (int, error) {
	p := c.out
	p.mu.Lock()
	defer p.mu.Unlock()
	for p.size > window && !p.closed {
		p.wait()
	}
	if c.onWrite != nil {
		c.onWrite(data)
	}
	if p.closed && !c.datagram {
		return 0, syscall.EPIPE
	}
	p.packets = append(p.packets, packet{data: append([]byte(nil), data...), arrival: time.Now().Add(c.latency)})
	p.size += len(data)
	p.signal()
	return len(data), nil
}

func (c *Conn) end(err error) {
	c.out.update(func() { c.out.packets = append(c.out.packets, packet{end: err, arrival: time.Now().Add(c.latency)}) })
}

// CloseWrite ends the stream that the other end reads.
func (c *Conn) CloseWrite() error {
	c.end(io.EOF)
	return nil
}

// Close closes the connection. What was written can still be read.
func (c *Conn) Close() error {
	c.once.Do(func() {
		c.end(io.EOF)
		c.in.update(func() { c.in.closed = true })
		if c.onClose != nil {
			c.onClose()
		}
	})
	return nil
}

// SetReadDeadline sets the time at which reads start to fail.
func (c *Conn) SetReadDeadline(t time.Time) error {
	c.in.update(func() { c.in.deadline = t })
	return nil
}

// SetDeadline is SetReadDeadline: writes have no deadline.
func (c *Conn) SetDeadline(t time.Time) error { return c.SetReadDeadline(t) }

// SetWriteDeadline does nothing.
func (c *Conn) SetWriteDeadline(time.Time) error { return nil }

// LocalAddr returns an empty address.
func (c *Conn) LocalAddr() net.Addr { return &net.TCPAddr{} }

// RemoteAddr returns an empty address.
func (c *Conn) RemoteAddr() net.Addr { return &net.TCPAddr{} }
