package prober_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"runtime"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	sim "github.com/svprobe/svprobe/runtime/internal/simnet"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/table"
)

// hostileServers never give an answer that matches, and never let go.
func hostileServers() map[string]sim.Server {
	config, block := serverConfig(), strings.Repeat("x", 1<<16)
	return map[string]sim.Server{
		"streams":           plays(sim.Forever(sim.Send(block))),
		"drips":             plays(sim.Forever(after(1000, "x"))),
		"resets mid-reply":  plays(sim.Send("x"), sim.Sleep(400), sim.Reset),
		"never accepts":     plays(sim.Sleep(1e6)),
		"stalls in TLS":     answers(sim.Answer{"AA": sim.Send("SECURE")}),
		"drips a handshake": answers(sim.Answer{"AA": sim.Send("SECURE"), "*": sim.Do(sim.Send("\x16\x03\x03\x10\x00"), sim.Forever(after(1000, "x")))}),
		"streams in TLS":    secured(config, sim.Forever(sim.Send(block))),
		"drips in TLS":      secured(config, sim.Forever(after(1000, "x"))),
	}
}

func TestHostileServersAreBounded(t *testing.T) {
	// NULL, three probes, the first of them again, and a handshake.
	const waits, largestReply = (6 + 5*5) * time.Second, 2 * (576 + 16) << 10
	for name, server := range hostileServers() {
		for _, sequential := range []bool{true, false} {
			o := trial{probes: null + zork + detectsTLS + bb + cc, server: server, options: prober.Options{Sequential: sequential, KeepResponses: true}}.run(t)
			if o.State != prober.Open || o.Probed || o.Err != nil || o.took > waits+time.Second || len(o.Fingerprint) > 8000 {
				t.Errorf("%s, sequential=%v: %.60q with error %v after %v%s", name, sequential, o.answer(), o.Err, o.took, o.log)
			}
			for _, r := range o.Responses {
				if len(r.Data) > largestReply {
					t.Errorf("%s: kept %d bytes of the reply to %s", name, len(r.Data), r.Probe)
				}
			}
		}
	}
}

func TestUnmatchedStreamsAreNotKept(t *testing.T) {
	const probes, reply = 40, 500_000
	heap := func() int {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int(stats.HeapAlloc)
	}
	tr := trial{probes: manyProbes(probes), server: answers(sim.Answer{"*": sim.Send(strings.Repeat("x", reply))}), options: prober.Options{Sequential: true}}
	before, held := heap(), 0
	tr.onStep = func(s prober.Step) {
		if s.Probe == fmt.Sprint("P", probes) {
			held = heap() - before
		}
	}
	if o := tr.run(t); held > 8*reply || !strings.HasPrefix(o.answer(), fmt.Sprintf("? (P1,%X,", reply)) {
		t.Errorf("held %d bytes, and got %.40q", held, o.answer())
	}
}

func TestUDPFloodIsBounded(t *testing.T) {
	for _, datagram := range []string{"", "x"} {
		o := trial{probes: "Probe UDP Ua q|UA|\n", server: plays(floods(datagram)), endpoint: prober.Endpoint{Protocol: table.UDP}}.run(t)
		if o.State != prober.Open || o.took > 6*time.Second {
			t.Errorf("datagrams of %q: %s after %v", datagram, o.State, o.took)
		}
	}
}

func floods(datagram string) sim.Step {
	return func(s *sim.Session) bool {
		for range 1000 {
			after(10, datagram)(s)
		}
		return false
	}
}

// The rig checks that no goroutine or connection is left.
func TestCancellingIsPrompt(t *testing.T) {
	servers := hostileServers()
	servers["drops packets"] = sim.Server{Drops: true}
	for name, server := range servers {
		for _, protocol := range []table.Protocol{table.TCP, table.UDP} {
			if protocol == table.UDP && name != "never accepts" {
				continue
			}
			for at := 500 * time.Microsecond; at < 20*time.Second; at *= 3 {
				o := trial{probes: null + detectsTLS + bb + "Probe UDP Ua q|UA|\n", server: server, cancelAfter: at, endpoint: prober.Endpoint{Protocol: protocol}}.run(t)
				if o.took > at || o.took == at && !errors.Is(o.Err, context.Canceled) || o.Match.Service != "" {
					t.Errorf("%s, cancelled after %v: %.60q with error %v after %v", name, at, o.answer(), o.Err, o.took)
				}
			}
		}
	}
}

func TestCancellingKeepsWhatIsKnown(t *testing.T) {
	for want, tr := range map[string]trial{
		"zork 2":             {probes: null + aa + bb + zork, server: answers(sim.Answer{"BB": sim.Send("ZORK 2")})},
		`zork (NULL,1,"Z");`: {probes: null + "softmatch zork m|^Z|\n", server: plays(sim.Send("Z"), sim.Hold)},
		"?":                  {probes: null + "match rude m|^554|\n" + aa, server: plays(sim.Hush(4000, "554"))},
	} {
		tr.cancelAfter = 400 * time.Millisecond
		if o := tr.run(t); o.answer() != want || !errors.Is(o.Err, context.Canceled) {
			t.Errorf("got %q and error %v, want %q%s", o.answer(), o.Err, want, o.log)
		}
	}
}

type dialerFunc func(context.Context) (net.Conn, error)

func (f dialerFunc) DialContext(ctx context.Context, _, _ string) (net.Conn, error) { return f(ctx) }

// A reset can reach the dialer before it has seen the connection open.
func TestAResetInAnyDial(t *testing.T) {
	for first := range int32(6) {
		var dials atomic.Int32
		dialer := dialerFunc(func(context.Context) (net.Conn, error) {
			if dials.Add(1) > first {
				return nil, syscall.ECONNRESET
			}
			client, server := sim.Pair(time.Millisecond, false)
			server.Write([]byte("x"))
			server.Close()
			return client, nil
		})
		o := trial{probes: null + aa + bb, options: prober.Options{Dialer: dialer}}.run(t)
		if o.State != prober.Open || o.Err != nil || (o.Match.Service == "tcpwrapped") != (first == 0) {
			t.Errorf("after %d good dials: got %q and error %v%s", first, o.answer(), o.Err, o.log)
		}
	}
}

func TestDialErrors(t *testing.T) {
	for _, test := range []struct {
		err    error
		state  prober.State
		reason string
	}{
		{syscall.ECONNREFUSED, prober.Closed, "conn-refused"},
		{os.ErrDeadlineExceeded, prober.Filtered, "no-response"},
		{syscall.EHOSTUNREACH, prober.Filtered, "host-unreach"},
		{syscall.ENETUNREACH, prober.Filtered, "net-unreach"},
		{syscall.EACCES, prober.Filtered, "admin-prohibited"},
		{syscall.ECONNRESET, prober.Open, "syn-ack"},
		{syscall.EMFILE, "", ""},
		{syscall.EADDRNOTAVAIL, "", ""},
		{&prober.DialerError{Err: syscall.ECONNREFUSED}, "", ""},
		{&net.DNSError{IsTimeout: true}, "", ""},
	} {
		dialer := dialerFunc(func(context.Context) (net.Conn, error) { return nil, &net.OpError{Op: "dial", Err: test.err} })
		o := trial{probes: null + aa, options: prober.Options{Dialer: dialer}}.run(t)
		if o.State != test.state || o.Reason != test.reason || (test.state == "") != errors.Is(o.Err, test.err) {
			t.Errorf("%v: got %q, %q and error %v", test.err, o.State, o.Reason, o.Err)
		}
	}
}

// greeting returns a connection on which a server has said "ZORK 1".
func greeting() net.Conn {
	client, server := sim.Pair(0, false)
	server.Write([]byte("ZORK 1"))
	return client
}

func TestTroubleOnThisMachineIsWaitedOut(t *testing.T) {
	for name, trouble := range map[string]func(try int) error{
		"no descriptors": func(try int) error {
			if try < 100 {
				return syscall.EMFILE
			}
			return nil
		},
		"stopped during a dial": func(try int) error {
			if try == 1 {
				time.Sleep(time.Minute)
				return os.ErrDeadlineExceeded
			}
			return nil
		},
	} {
		tries := 0
		dialer := dialerFunc(func(context.Context) (net.Conn, error) {
			tries++
			if err := trouble(tries); err != nil {
				return nil, err
			}
			return greeting(), nil
		})
		if o := (trial{probes: null + zork, options: prober.Options{Dialer: dialer}}).run(t); o.answer() != "zork 1" {
			t.Errorf("%s: got %q and error %v", name, o.answer(), o.Err)
		}
	}
}

// slowWriter is a connection on a machine too busy to send at once.
type slowWriter struct{ net.Conn }

func (c slowWriter) Write(p []byte) (int, error) {
	time.Sleep(time.Second)
	return c.Conn.Write(p)
}

func TestAWaitRunsFromTheWrite(t *testing.T) {
	dialer := dialerFunc(func(context.Context) (net.Conn, error) {
		client, server := sim.Pair(0, false)
		go sim.Answer{"AA": sim.Send("ZORK 1")}.Step(&sim.Session{Conn: server})
		return slowWriter{client}, nil
	})
	o := trial{probes: null + aa + zork + "totalwaitms 200\n", options: prober.Options{Dialer: dialer, Sequential: true}}.run(t)
	if o.answer() != "zork 1" {
		t.Errorf("got %q%s", o.answer(), o.log)
	}
}

func TestBadOptions(t *testing.T) {
	for _, options := range []prober.Options{
		{Intensity: new(10)}, {Intensity: new(-1)}, {Grace: -1}, {MaxWait: -1}, {ConnectTimeout: -1}, {PortConnections: -1},
		{Services: &table.Services{Format: table.Format + 1}},
	} {
		if _, err := prober.New(mustCompile(t, null), options); err == nil {
			t.Errorf("%+v was accepted", options)
		}
	}
}

func TestEmptyEndpointIsNotDialled(t *testing.T) {
	dialer := dialerFunc(func(context.Context) (net.Conn, error) { return greeting(), nil })
	p, err := prober.New(mustCompile(t, null+zork), prober.Options{Dialer: dialer})
	if err != nil {
		t.Fatal(err)
	}
	if r := p.Probe(t.Context(), prober.Endpoint{Port: 22}); r.Err == nil || r.State != "" {
		t.Errorf("got %+v", r)
	}
}
