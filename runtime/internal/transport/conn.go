package transport

import (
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

// buffers holds *[readSize]byte.
var buffers sync.Pool

// Conn is an open socket, with its handshake done if it has one.
type Conn struct {
	net.Conn               // inside the tunnel, if there is one
	RTT      time.Duration // how long the socket took to open; 0 if that is not known

	raw     net.Conn
	secure  bool
	release func() // gives back its place under the scan's limits
	closing sync.Once
}

// Close shuts the socket itself, because saying goodbye in TLS can block. A DTLS
// server has no other way to learn that we have gone.
func (c *Conn) Close() error {
	c.closing.Do(func() {
		if conn, ok := c.Conn.(interface{ Goodbye() }); ok {
			conn.Goodbye()
		}
		c.raw.Close()
		c.release()
	})
	return nil
}

// halfClose tells the server that nothing more will be sent, if the connection
// has a way to. If the telling fails, so does the next read.
func (c *Conn) halfClose() {
	if half, ok := c.Conn.(interface{ CloseWrite() error }); ok {
		half.CloseWrite()
	}
}

// receive waits for one datagram, or for all the bytes that arrive together.
func (c *Conn) receive(datagram bool) ([]byte, error) {
	buffer, _ := buffers.Get().(*[readSize]byte)
	if buffer == nil {
		buffer = new([readSize]byte)
	}
	defer buffers.Put(buffer)
	n, err := c.Read(buffer[:])
	data := append([]byte(nil), buffer[:n]...)
	if datagram && n > 0 {
		return data, nil // Windows gives an error with a datagram that it cut short
	}
	inRecords := c.secure // which come one by one
	more := func() bool { return err == nil && !datagram && len(data) < readLimit && (n == readSize || inRecords) }
	if !more() {
		return data, err
	}
	defer c.SetReadDeadline(time.Time{})
	for more() && c.SetReadDeadline(time.Now().Add(drainWait)) == nil {
		n, err = c.Read(buffer[:])
		data = append(data, buffer[:n]...)
	}
	if err != nil && neterr.Of(err) == neterr.Timeout {
		err = nil
	}
	return data, err
}

// ResetConn is a connection that the server reset as it opened.
type ResetConn struct{}

func (ResetConn) Read([]byte) (int, error)         { return 0, syscall.ECONNRESET }
func (ResetConn) Write([]byte) (int, error)        { return 0, syscall.ECONNRESET }
func (ResetConn) Close() error                     { return nil }
func (ResetConn) LocalAddr() net.Addr              { return &net.TCPAddr{} }
func (ResetConn) RemoteAddr() net.Addr             { return &net.TCPAddr{} }
func (ResetConn) SetDeadline(time.Time) error      { return nil }
func (ResetConn) SetReadDeadline(time.Time) error  { return nil }
func (ResetConn) SetWriteDeadline(time.Time) error { return nil }
