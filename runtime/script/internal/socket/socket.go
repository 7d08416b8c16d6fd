// Package socket gives scripts their sockets: TCP, UDP, TLS and DTLS.
package socket

import (
	"context"
	"errors"
	"net"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/svprobe/svprobe/runtime/clientcert"
	"github.com/svprobe/svprobe/runtime/internal/neterr"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/script/internal/openssl"
	"github.com/svprobe/svprobe/runtime/script/internal/sched"
)

const (
	defaultTimeout = 30 * time.Second
	longestWait    = 100 * 365 * 24 * time.Hour // stands for no timeout
)

// Options connects sockets to the scan.
type Options struct {
	Dialer prober.Dialer
	// Direct says that Dialer connects from this machine, so a socket that it
	// cannot make, being bound or unconnected, gives nothing away.
	Direct bool
	// ClientCertificate is offered to TLS servers that ask for one. It may be nil.
	ClientCertificate *clientcert.Certificate
	// Room returns how many threads may have sockets open to an address at once.
	Room func(t *lua.Thread, address string) int
	// NoRawPackets is the body of every method that needs them.
	NoRawPackets lua.GoFunc
	// Debug is told why a call failed, since the script learns only "ERROR".
	Debug func(t *lua.Thread, err error)
}

// Module makes the sockets of one Lua state.
type Module struct {
	options  Options
	meta     *lua.Table
	certMeta *lua.Table
	numbers  *openssl.Bignums

	users      map[*sched.Thread]*user
	turnstiles map[string]*turnstile // by destination
	bursts     bursts
	waiting    int          // threads at a turnstile
	open       atomic.Int64 // connections
	spare      []byte       // a read buffer that nobody is using
}

// New returns a Module.
func New(options Options, numbers *openssl.Bignums) *Module {
	m := &Module{
		options: options, numbers: numbers, meta: lua.NewTable(), certMeta: certificateMeta(),
		users: map[*sched.Thread]*user{}, turnstiles: map[string]*turnstile{}, bursts: bursts{hosts: map[string]*burst{}},
	}
	methods := lua.NewTable()
	methods.SetFunc("bind", bind)
	methods.SetFunc("connect", m.connect)
	methods.SetFunc("reconnect_ssl", m.reconnectSSL)
	methods.SetFunc("send", m.send)
	methods.SetFunc("sendto", m.sendTo)
	methods.SetFunc("receive", func(t *lua.Thread) int { return m.receive(t, atLeast{bytes: 1}) })
	methods.SetFunc("receive_bytes", func(t *lua.Thread) int { return m.receive(t, atLeast{bytes: t.CheckInt(2)}) })
	methods.SetFunc("receive_lines", func(t *lua.Thread) int { return m.receive(t, atLeast{lines: t.CheckInt(2)}) })
	methods.SetFunc("receive_buf", m.receiveBuf)
	methods.SetFunc("close", m.close)
	methods.SetFunc("get_info", getInfo)
	methods.SetFunc("get_ssl_certificate", m.getCertificate)
	methods.SetFunc("set_timeout", setTimeout)
	methods.SetFunc("pcap_open", options.NoRawPackets)
	methods.SetFunc("pcap_receive", options.NoRawPackets)
	methods.SetFunc("pcap_close", m.close)
	m.meta.SetString("__index", methods.Value())
	m.meta.SetString("__name", lua.String("socket"))
	m.meta.SetString("__metatable", lua.NewTable().Value())
	return m
}

// Table returns nmap.socket.
func (m *Module) Table() *lua.Table {
	table := lua.NewTable()
	table.SetFunc("new", m.newSocket)
	table.SetFunc("parse_ssl_certificate", m.parseCertificate)
	table.SetFunc("sleep", func(t *lua.Thread) int {
		seconds := t.CheckFloat(1)
		if !(seconds >= 0) {
			t.ArgError(1, "the time must not be negative")
		}
		sched.Sleep(t, duration(seconds, time.Second))
		return 0
	})
	table.SetFunc("get_stats", func(t *lua.Thread) int {
		stats := lua.NewTable()
		stats.SetString("connect_waiting", lua.Int(m.waiting))
		return t.Return(stats.Value())
	})
	return table
}

func duration(count float64, unit time.Duration) time.Duration {
	return time.Duration(min(count*float64(unit), float64(longestWait)))
}

type socket struct {
	network string // what new_socket was given
	timeout time.Duration
	local   string // the address given to bind
	link    *link
	broken  bool // the last connect failed
	busy    bool // a thread is waiting on it
}

func (m *Module) newSocket(t *lua.Thread) int {
	s := &socket{network: "tcp", timeout: defaultTimeout}
	if t.CheckOption(1, "tcp", "tcp", "udp") == 1 {
		s.network = "udp"
	}
	t.CheckOption(2, "inet", "inet", "inet6")
	return t.Return(lua.NewUserdata(s, m.meta))
}

func check(t *lua.Thread) *socket { return lua.CheckData[*socket](t, 1, "socket") }

// claim keeps other threads off the socket until the result is called.
func (s *socket) claim(t *lua.Thread) (release func()) {
	if s.busy {
		t.Errorf("the socket is in use by another thread")
	}
	s.busy = true
	return func() { s.busy = false }
}

func (s *socket) connected(t *lua.Thread) *link {
	if s.link == nil {
		t.Errorf("socket must be connected")
	}
	return s.link
}

func setTimeout(t *lua.Thread) int {
	s := check(t)
	switch milliseconds := t.CheckFloat(2); {
	case milliseconds == -1:
		s.timeout = longestWait
	case milliseconds >= 0:
		s.timeout = duration(milliseconds, time.Millisecond)
	default:
		t.ArgError(2, "the timeout must not be negative")
	}
	return t.Return(lua.Bool(true))
}

func bind(t *lua.Thread) int {
	s := check(t)
	s.local = net.JoinHostPort(t.OptString(2, ""), portText(t, 3, t.OptInt(3, 0)))
	return t.Return(lua.Bool(true))
}

func portText(t *lua.Thread, arg int, number int64) string {
	if number < 0 || number > 0xffff {
		t.ArgError(arg, "a port number is from 0 to 65535")
	}
	return strconv.FormatInt(number, 10)
}

// close also forgets the timeout, the bound address and buffered data, as in Nmap.
func (m *Module) close(t *lua.Thread) int {
	s := check(t)
	if s.link == nil && !s.broken {
		return t.Return(lua.Bool(false), lua.String("socket already closed"))
	}
	m.disconnect(s)
	s.timeout, s.local, s.broken = defaultTimeout, "", false
	t.Arg(1).Userdata().User = lua.Nil
	return t.Return(lua.Bool(true))
}

func getInfo(t *lua.Thread) int {
	s := check(t)
	if s.broken {
		return t.Return(lua.Bool(false), lua.String("the socket is not connected"))
	}
	l := s.connected(t)
	t.Push(lua.Bool(true))
	for _, address := range []string{l.conn.LocalAddr().String(), l.peer} {
		host, port, _ := net.SplitHostPort(address)
		number, _ := strconv.Atoi(port)
		t.Return(lua.String(host), lua.Int(number))
	}
	return 5
}

// outcome returns true, or nil and one of the three words that scripts know.
func (m *Module) outcome(t *lua.Thread, err error) int {
	if err == nil {
		return t.Return(lua.Bool(true))
	}
	word := "ERROR"
	switch kind := neterr.Of(err); {
	case kind == neterr.EOF:
		word = "EOF"
	case kind == neterr.Timeout, errors.Is(err, context.DeadlineExceeded):
		word = "TIMEOUT"
	default:
		m.options.Debug(t, err)
	}
	return t.Return(lua.Nil, lua.String(word))
}
