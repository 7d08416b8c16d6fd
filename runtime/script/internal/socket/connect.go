package socket

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/admit"
	"github.com/svprobe/svprobe/runtime/internal/neterr"
	"github.com/svprobe/svprobe/runtime/internal/tunnel"
	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/script/internal/sched"
)

// destination is where a script asked to connect or send.
type destination struct {
	network    string
	address    string
	serverName string
}

// checkDestination reads a host and a port, each a table or a plain value.
func checkDestination(t *lua.Thread, network string) destination {
	host, name, port := t.Arg(2), t.Arg(2), t.Arg(3)
	if host.Table() != nil {
		if host, name = t.Field(host, "ip"), t.Field(host, "targetname"); host.IsNil() {
			host = name
		}
	}
	hostText, ok := host.AsString()
	if !ok {
		t.ArgError(2, "a host is an address, a name, or a table with 'ip' or 'targetname'")
	}
	if port.Table() != nil {
		if protocol, ok := t.Field(port, "protocol").AsString(); ok {
			network = protocol
		}
		port = t.Field(port, "number")
	}
	number, ok := port.AsInt()
	if !ok {
		t.ArgError(3, "a port is a number, or a table with 'number'")
	}
	to := destination{network: network, address: net.JoinHostPort(hostText, portText(t, 3, number))}
	to.serverName, _ = name.AsString()
	return to
}

// link is an open connection.
type link struct {
	destination
	conn        net.Conn     // with TLS, if there is any
	transport   net.Conn     // without
	unconnected *net.UDPConn // the same as transport, if it serves sendto
	ticket      net.Conn     // see Module.dialOwn
	peer        string
	secure      bool
	certificate []byte
	user        *user
	matured     context.CancelFunc // frees its place in a burst
}

func (l *link) close() {
	_ = l.conn.Close()
	if l.ticket != nil {
		_ = l.ticket.Close()
	}
}

func (m *Module) connect(t *lua.Thread) int {
	s := check(t)
	to := checkDestination(t, s.network)
	protocol := [...]string{"tcp", "udp", "ssl"}[t.CheckOption(4, to.network, "tcp", "udp", "ssl")]
	if protocol != "ssl" {
		to.network = protocol
	} else if to.network != "udp" {
		to.network = "tcp"
	}
	defer s.claim(t)()
	m.disconnect(s)
	t.Arg(1).Userdata().User = lua.Nil
	dial := m.dial
	if s.local != "" {
		dial = m.dialOwn(s.local, true)
	}
	err := m.establish(t, s, to, dial)
	if err == nil && protocol == "ssl" {
		client := m.tunnelTo(to)
		for err = m.handshake(t, s, client); tunnel.Retry(err); {
			if err = m.establish(t, s, to, dial); err == nil {
				err = m.handshake(t, s, client)
			}
		}
		err = notEOF(err)
	}
	s.broken = err != nil
	if dnsErr, ok := errors.AsType[*net.DNSError](err); ok {
		return t.Return(lua.Bool(false), lua.String(dnsErr.Error()))
	}
	return m.outcome(t, err)
}

type dialFunc func(context.Context, destination) (*link, error)

func (m *Module) dial(ctx context.Context, to destination) (*link, error) {
	conn, err := m.options.Dialer.DialContext(ctx, to.network, to.address)
	if err != nil {
		return nil, err
	}
	l := &link{destination: to, conn: conn, transport: conn, peer: to.address}
	// Through a proxy, the connection's own peer is the proxy.
	if _, err := netip.ParseAddrPort(to.address); err != nil && m.options.Direct {
		l.peer = conn.RemoteAddr().String()
	}
	return l, nil
}

// dialOwn opens the sockets that a Dialer cannot: bound and unconnected ones.
// To stay within the scan's limits it holds a ticket, a UDP socket from the
// Dialer on which nothing is sent.
func (m *Module) dialOwn(local string, connected bool) dialFunc {
	return func(ctx context.Context, to destination) (l *link, err error) {
		if !m.options.Direct {
			return nil, fmt.Errorf("a bound or unconnected socket would go round the proxy: %w", errors.ErrUnsupported)
		}
		l = &link{destination: to, peer: to.address}
		if to.address != "" {
			if l.ticket, err = m.options.Dialer.DialContext(ctx, "udp", to.address); err != nil {
				return nil, err
			}
		}
		if connected {
			l.conn, err = dialFrom(ctx, local, to)
		} else {
			l.unconnected, err = listen(local, to)
			l.conn = l.unconnected
		}
		if err != nil {
			if l.ticket != nil {
				_ = l.ticket.Close()
			}
			return nil, err
		}
		l.transport = l.conn
		return l, nil
	}
}

func dialFrom(ctx context.Context, local string, to destination) (net.Conn, error) {
	address, err := net.ResolveUDPAddr("udp", local)
	if err != nil {
		return nil, err
	}
	dialer := net.Dialer{LocalAddr: address}
	if to.network == "tcp" {
		dialer.LocalAddr = (*net.TCPAddr)(address)
	}
	return dialer.DialContext(ctx, to.network, to.address)
}

func listen(local string, to destination) (*net.UDPConn, error) {
	network := "udp"
	if peer, err := netip.ParseAddrPort(to.address); err == nil && peer.Addr().Is4() {
		network = "udp4"
	}
	address, err := net.ResolveUDPAddr(network, local)
	if err != nil {
		return nil, err
	}
	return net.ListenUDP(network, address)
}

// attempt is a dial under way on a goroutine of its own, so that its time in
// the Dialer's queue can be told from its time on the network.
type attempt struct {
	moved    chan struct{} // closed once it is queued, admitted or done
	admitted chan struct{} // closed once it is admitted or done
	done     chan struct{}
	link     *link
	err      error
}

func startDial(ctx context.Context, timeout time.Duration, to destination, dial dialFunc) *attempt {
	a := &attempt{moved: make(chan struct{}), admitted: make(chan struct{}), done: make(chan struct{})}
	move, admitted := sync.OnceFunc(func() { close(a.moved) }), sync.OnceFunc(func() { close(a.admitted) })
	ctx, timer, release := withTimeout(ctx, timeout)
	ctx = admit.WithObserver(ctx, func(queued bool) {
		if move(); queued {
			timer.Stop()
		} else {
			timer.Reset(timeout)
			admitted()
		}
	})
	go func() {
		if a.link, a.err = dial(ctx, to); a.err != nil && ctx.Err() != nil {
			a.err = context.Cause(ctx)
		}
		release()
		close(a.done)
		admitted()
		move()
	}()
	return a
}

func waitFor(t *lua.Thread, event <-chan struct{}) {
	sched.Wait(t, func(ctx context.Context) {
		select {
		case <-event:
		case <-ctx.Done():
		}
	})
}

// establish gives the socket a link, within the limits on connections.
func (m *Module) establish(t *lua.Thread, s *socket, to destination, dial dialFunc) error {
	u := m.userOf(sched.Current(t))
	defer m.leaveIfIdle(u)
	m.enter(t, u, to.address)

	ctx, cancel := context.WithCancel(context.Background())
	defer func() {
		if s.link == nil {
			cancel()
		}
	}()
	if to.network == "tcp" {
		m.bursts.pace(ctx, t, to.address)
	}
	a := startDial(ctx, s.timeout, to, dial)
	defer func() {
		if s.link == nil {
			go a.discard()
		}
	}()
	waitFor(t, a.moved)
	if !sched.WaitForRoom(t, a.admitted, min(max(s.timeout, stallPatience), defaultTimeout), func() bool { return m.open.Load() > 0 }) {
		return context.DeadlineExceeded
	}
	if waitFor(t, a.done); a.err != nil {
		return a.err
	}
	s.link, s.broken, a.link.user, a.link.matured = a.link, false, u, cancel
	u.sockets[s] = struct{}{}
	m.open.Add(1)
	return nil
}

func (a *attempt) discard() {
	if <-a.done; a.link != nil {
		a.link.close()
	}
}

func (m *Module) disconnect(s *socket) {
	l := s.link
	if l == nil {
		return
	}
	s.link = nil
	l.close()
	l.matured()
	m.open.Add(-1)
	delete(l.user.sockets, s)
	m.leaveIfIdle(l.user)
}

func (m *Module) reconnectSSL(t *lua.Thread) int {
	s := check(t)
	if s.broken {
		return m.outcome(t, net.ErrClosed)
	}
	s.connected(t)
	defer s.claim(t)()
	return m.outcome(t, notEOF(m.handshake(t, s, m.tunnelTo(s.link.destination))))
}

func (m *Module) tunnelTo(to destination) *tunnel.Client {
	return tunnel.NewClient(tunnel.Options{ServerName: to.serverName, Certificate: m.options.ClientCertificate, Datagram: to.network == "udp"})
}

// handshake starts TLS on the socket's link, or closes it.
func (m *Module) handshake(t *lua.Thread, s *socket, client *tunnel.Client) (err error) {
	l, timeout := s.link, s.timeout
	var conn net.Conn
	sched.Wait(t, func(ctx context.Context) {
		ctx, _, release := withTimeout(ctx, timeout)
		defer release()
		_ = l.transport.SetDeadline(time.Time{})
		if conn, err = client.Handshake(ctx, l.transport); err != nil && ctx.Err() != nil {
			err = context.Cause(ctx)
		}
	})
	if err != nil {
		m.disconnect(s)
		s.broken = true
		return err
	}
	l.conn, l.secure = conn, true
	if session, _ := client.Session(); session.Certificate != nil {
		l.certificate = session.Certificate.Raw
	}
	return nil
}

// notEOF makes a hang-up during a handshake "ERROR" to a script, as it is in Nmap.
func notEOF(err error) error {
	if neterr.Of(err) == neterr.EOF {
		return errors.New(err.Error())
	}
	return err
}
