package socket

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"net/netip"
	"os"
	"time"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/script/internal/sched"
)

const (
	// readSize holds any datagram.
	readSize = 64 << 10
	// maxReceive is where one receive call stops, whatever it was asked for.
	maxReceive = 4 << 20
	// linger is how long a stream is read after it has given enough. Nmap gets
	// round to a socket later than Go does, and scripts have come to rely on
	// finding the pieces of a reply together.
	linger = 2 * time.Millisecond
)

// transfer calls fn while other threads run, with the connection's deadline set.
func transfer(t *lua.Thread, conn net.Conn, timeout time.Duration, fn func(context.Context)) {
	sched.Wait(t, func(ctx context.Context) {
		// Go refuses even data that has arrived once a deadline has passed.
		_ = conn.SetDeadline(time.Now().Add(max(timeout, linger)))
		defer context.AfterFunc(ctx, func() { _ = conn.SetDeadline(time.Unix(1, 0)) })()
		fn(ctx)
	})
}

func (m *Module) send(t *lua.Thread) int {
	s, data := check(t), t.CheckString(2)
	if s.broken || s.link == nil && s.network == "udp" {
		return m.outcome(t, net.ErrClosed)
	}
	conn := s.connected(t).conn
	defer s.claim(t)()
	var err error
	transfer(t, conn, s.timeout, func(context.Context) { _, err = io.WriteString(conn, data) })
	return m.outcome(t, err)
}

func (m *Module) sendTo(t *lua.Thread) int {
	s := check(t)
	to, data := checkDestination(t, "udp"), t.CheckString(4)
	defer s.claim(t)()
	if err := m.openIfUDP(t, s, to); err != nil {
		return m.outcome(t, err)
	}
	l := s.connected(t)
	conn := l.conn
	var err error
	transfer(t, conn, s.timeout, func(ctx context.Context) {
		if l.unconnected == nil {
			_, err = io.WriteString(conn, data)
			return
		}
		var address *net.UDPAddr
		if address, err = net.ResolveUDPAddr("udp", to.address); err == nil {
			_, err = l.unconnected.WriteToUDP([]byte(data), address)
		}
	})
	return m.outcome(t, err)
}

// openIfUDP lets a UDP socket be used without connect.
func (m *Module) openIfUDP(t *lua.Thread, s *socket, to destination) error {
	if s.link != nil || s.network != "udp" {
		return nil
	}
	to.network = "udp"
	return m.establish(t, s, to, m.dialOwn(s.local, false))
}

// atLeast is how much a receive call waits for.
type atLeast struct{ bytes, lines int64 }

func (m *Module) receive(t *lua.Thread, want atLeast) int {
	s := check(t)
	defer s.claim(t)()
	data, err := m.read(t, s, want)
	if err != nil {
		return m.outcome(t, err)
	}
	return t.Return(lua.Bool(true), lua.String(data))
}

// read returns an error only if no data came before it.
func (m *Module) read(t *lua.Thread, s *socket, want atLeast) (string, error) {
	if s.broken {
		return "", io.EOF
	}
	if err := m.openIfUDP(t, s, destination{}); err != nil {
		return "", err
	}
	l := s.connected(t)
	r := reader{conn: l.conn, unconnected: l.unconnected, buffer: m.spare}
	if m.spare = nil; r.buffer == nil {
		r.buffer = make([]byte, readSize)
	}
	var err error
	transfer(t, r.conn, s.timeout, func(ctx context.Context) { err = r.fill(ctx, want, l.network == "tcp") })
	if m.spare = r.buffer; r.from.IsValid() {
		l.peer = netip.AddrPortFrom(r.from.Addr().Unmap(), r.from.Port()).String()
	}
	if len(r.data) > 0 {
		err = nil
		l.matured()
	}
	return string(r.data), err
}

type reader struct {
	conn        net.Conn
	unconnected *net.UDPConn
	buffer      []byte
	data        []byte
	lines       int64
	from        netip.AddrPort // of the last datagram, if unconnected
}

// fill reads what is wanted and, from a stream, what closely follows it.
func (r *reader) fill(ctx context.Context, want atLeast, stream bool) error {
	err := r.gather(want)
	// A busy process can reach the deadline before it sees what came in time.
	if errors.Is(err, os.ErrDeadlineExceeded) && ctx.Err() == nil {
		_ = r.conn.SetReadDeadline(time.Now().Add(linger))
		err = r.gather(want)
	}
	if err == nil && stream && ctx.Err() == nil {
		_ = r.conn.SetReadDeadline(time.Now().Add(linger))
		_ = r.gather(atLeast{bytes: maxReceive})
	}
	return err
}

func (r *reader) gather(want atLeast) (err error) {
	for err == nil && len(r.data) < maxReceive {
		var n int
		if r.unconnected != nil {
			n, r.from, err = r.unconnected.ReadFromUDPAddrPort(r.buffer)
		} else {
			n, err = r.conn.Read(r.buffer)
		}
		piece := r.buffer[:max(n, 0)]
		r.data = append(r.data, piece...)
		r.lines += int64(bytes.Count(piece, []byte("\n")))
		if len(r.data) > 0 && int64(len(r.data)) >= want.bytes && r.lines >= want.lines {
			break
		}
	}
	return err
}

// receiveBuf reads up to a delimiter, and keeps the rest for its next call.
func (m *Module) receiveBuf(t *lua.Thread) int {
	s, self, delimiter, keep := check(t), t.Arg(1).Userdata(), t.Arg(2), t.Arg(3).Truthy()
	if !delimiter.IsFunction() {
		t.CheckString(2)
	}
	defer s.claim(t)()
	held, _ := self.User.AsString()
	for {
		if start, end, found := findDelimiter(t, held, delimiter); found {
			self.User = lua.String(held[end:])
			if !keep {
				end = start
			}
			return t.Return(lua.Bool(true), lua.String(held[:end]))
		}
		data, err := m.read(t, s, atLeast{bytes: 1})
		if err != nil {
			return m.outcome(t, err)
		}
		t.Reserve(int64(len(held) + len(data)))
		held += data
		self.User = lua.String(held)
	}
}

// findDelimiter returns offsets into data. The delimiter is a pattern, or a
// function that answers as string.find does.
func findDelimiter(t *lua.Thread, data string, delimiter lua.Value) (start, end int64, found bool) {
	var results []lua.Value
	if subject := lua.String(data); delimiter.IsFunction() {
		results = t.Call(delimiter, subject)
	} else {
		results = t.Call(t.Field(subject, "find"), subject, delimiter)
	}
	if len(results) < 2 || !results[0].IsNumber() || !results[1].IsNumber() {
		return 0, 0, false
	}
	first, _ := results[0].AsInt()
	end, _ = results[1].AsInt()
	if end < 0 || end > int64(len(data)) || first > end+1 {
		t.Errorf("the delimiter's position is outside the data")
	}
	return max(first, 1) - 1, end, true
}
