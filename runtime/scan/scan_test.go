package scan_test

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"net/netip"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/svprobe/svprobe/gen/compile"
	"github.com/svprobe/svprobe/runtime/internal/faketime"
	sim "github.com/svprobe/svprobe/runtime/internal/simnet"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/scan"
)

const probes = `Probe TCP NULL q||
match greeter m|^HELLO|
Probe TCP Aa q|AA|
Probe TCP Bb q|BB|
match web m|^HTTP|
Probe TCP Cc q|CC|
`

// The simulated hosts are alike, and a port's number says what runs on it.
const (
	greeterPort = iota
	webPort
	closedPort
	silentPort
	filteredPort
	streamingPort
	kinds
)

func serverAt(to netip.AddrPort) *sim.Server {
	return [kinds]*sim.Server{
		greeterPort:   {Script: sim.Send("HELLO")},
		webPort:       {Script: sim.Answer{"BB": sim.Send("HTTP")}.Step},
		silentPort:    {Script: sim.Hold},
		filteredPort:  {Drops: true},
		streamingPort: {Script: sim.Forever(sim.Send(strings.Repeat("x", 1000)), sim.Sleep(1))},
	}[to.Port()%kinds]
}

func checkResult(t *testing.T, r *prober.Result) {
	t.Helper()
	want := [kinds]string{"open greeter", "open web", "closed ", "open ", "filtered ", "open "}[r.Endpoint.Port%kinds]
	if got := string(r.State) + " " + r.Match.Service; got != want || r.Err != nil {
		t.Errorf("%v: got %q and error %v, want %q", r.Endpoint, got, r.Err, want)
	}
}

// simulate runs a test in a bubble, which fails it if a goroutine is left.
func simulate(t *testing.T, options scan.Options, test func(*testing.T, *scan.Scanner, *sim.Network)) {
	t.Helper()
	compiled, _, err := compile.Probes(compile.File{Name: "probes", Data: []byte(probes)})
	if err != nil {
		t.Fatal(err)
	}
	faketime.Test(t, func(t *testing.T) {
		network := &sim.Network{Latency: time.Millisecond, Route: serverAt}
		options.Prober.Dialer = network
		scanner, err := scan.New(compiled, options)
		if err != nil {
			t.Fatal(err)
		}
		test(t, scanner, network)
		if open := network.Stats().Open; open != 0 {
			t.Errorf("%d connections are still open", open)
		}
		network.Wait()
	})
}

// hosts yields count targets with ports 0 to ports-1.
func hosts(count, ports int) iter.Seq[scan.Target] {
	return func(yield func(scan.Target) bool) {
		target := scan.Target{Addr: netip.MustParseAddr("10.0.0.0")}
		for port := range ports {
			target.Ports = append(target.Ports, scan.Port{Number: uint16(port)})
		}
		for range count {
			if target.Addr = target.Addr.Next(); !yield(target) {
				return
			}
		}
	}
}

func TestLimitsHoldAndLoseNothing(t *testing.T) {
	const hostCount, portCount = 8, 3 * kinds
	for _, limit := range [][2]int{{1, 1}, {2, 1}, {2, 2}, {3, 3}, {50, 4}, {7, 100}, {1000, 100}} {
		t.Run(fmt.Sprint(limit), func(t *testing.T) {
			simulate(t, scan.Options{Connections: limit[0], HostConnections: limit[1]}, func(t *testing.T, s *scan.Scanner, n *sim.Network) {
				ports, finished := map[*scan.Host]int{}, 0
				for event := range s.Run(t.Context(), hosts(hostCount, portCount)) {
					if event.Port != nil {
						checkResult(t, event.Port)
						ports[event.Host]++
					} else if finished++; ports[event.Host] != portCount || event.Host.TimedOut || !event.Host.End.After(event.Host.Start) {
						t.Errorf("%+v ended after %d ports", event.Host, ports[event.Host])
					}
				}
				if stats := n.Stats(); finished != hostCount || stats.Peak > limit[0] || stats.HostPeak > limit[1] {
					t.Errorf("%d hosts finished, with up to %d connections, %d to a host", finished, stats.Peak, stats.HostPeak)
				}
			})
		})
	}
}

func TestTargetsOnOneAddressShareItsLimit(t *testing.T) {
	simulate(t, scan.Options{HostConnections: 4}, func(t *testing.T, s *scan.Scanner, n *sim.Network) {
		for event := range s.Run(t.Context(), slices.Values(slices.Repeat(slices.Collect(hosts(1, kinds)), 10))) {
			if event.Port != nil {
				checkResult(t, event.Port)
			}
		}
		if peak := n.Stats().HostPeak; peak != 4 {
			t.Errorf("up to %d connections, want 4", peak)
		}
	})
}

func TestMaxRate(t *testing.T) {
	simulate(t, scan.Options{MaxRate: 2}, func(t *testing.T, s *scan.Scanner, n *sim.Network) {
		for event := range s.Run(t.Context(), hosts(3, kinds)) {
			if event.Port != nil {
				checkResult(t, event.Port)
			}
		}
		dials := n.Stats().Dials
		for i := 1; i < len(dials); i++ {
			if gap := dials[i].Sub(dials[i-1]); gap < 498*time.Millisecond {
				t.Errorf("connection %d came %v after the one before", i, gap)
			}
		}
	})
}

func TestTiming(t *testing.T) {
	for level := -1; level <= 6; level++ {
		options, err := scan.Timing(level)
		if (err != nil) != (level < 0 || level > 5) {
			t.Errorf("level %d: error %v", level, err)
		}
		simulate(t, options, func(t *testing.T, s *scan.Scanner, n *sim.Network) {
			for event := range s.Run(t.Context(), hosts(1, kinds)) {
				if event.Port != nil {
					checkResult(t, event.Port)
				}
			}
			if peak := n.Stats().Peak; err == nil && (peak == 1) != (level <= 2) {
				t.Errorf("level %d: up to %d connections", level, peak)
			}
		})
	}
}

func TestHostTimeoutKeepsResults(t *testing.T) {
	simulate(t, scan.Options{HostTimeout: 2 * time.Second}, func(t *testing.T, s *scan.Scanner, _ *sim.Network) {
		count := 0
		for event := range s.Run(t.Context(), hosts(5, silentPort+1)) {
			count++
			switch r, host := event.Port, event.Host; {
			case r == nil:
				if !host.TimedOut || host.End.Sub(host.Start) != 2*time.Second {
					t.Errorf("got %+v, want a timeout after 2 s", host)
				}
			case r.Endpoint.Port != silentPort:
				checkResult(t, r)
			case r.State != prober.Open || !errors.Is(r.Err, context.DeadlineExceeded):
				t.Errorf("the silent port is %q with error %v", r.State, r.Err)
			}
		}
		if want := 5 * (silentPort + 2); count != want {
			t.Errorf("got %d events, want %d", count, want)
		}
	})
}

func TestCancellingEndsEveryHost(t *testing.T) {
	for at := time.Millisecond; at < 10*time.Second; at *= 4 {
		simulate(t, scan.Options{Connections: 40}, func(t *testing.T, s *scan.Scanner, _ *sim.Network) {
			ctx, cancel := context.WithTimeout(t.Context(), at)
			defer cancel()
			start, open := time.Now(), map[*scan.Host]bool{}
			for event := range s.Run(ctx, hosts(math.MaxInt, kinds)) {
				if open[event.Host] = true; event.Port == nil {
					delete(open, event.Host)
				} else if event.Port.Err == nil {
					checkResult(t, event.Port)
				}
			}
			if took := time.Since(start); took != at || len(open) > 0 {
				t.Errorf("cancelled after %v: took %v, and %d hosts had no last event", at, took, len(open))
			}
		})
	}
}

func TestSourceIsPulledAsNeeded(t *testing.T) {
	simulate(t, scan.Options{Connections: 20}, func(t *testing.T, s *scan.Scanner, _ *sim.Network) {
		var pulled atomic.Int32
		endless := func(yield func(scan.Target) bool) {
			hosts(math.MaxInt, 1)(func(target scan.Target) bool { pulled.Add(1); return yield(target) })
		}
		for range s.Run(t.Context(), endless) {
			time.Sleep(time.Hour) // a reader that has stalled
			break
		}
		if pulled.Load() > 20 {
			t.Errorf("%d targets were pulled", pulled.Load())
		}
	})
}

func TestBlockedSourceHoldsNothingUp(t *testing.T) {
	simulate(t, scan.Options{}, func(t *testing.T, s *scan.Scanner, _ *sim.Network) {
		unblock := make(chan struct{})
		defer close(unblock)
		source := func(yield func(scan.Target) bool) {
			hosts(1, 1)(yield)
			<-unblock
		}
		for event := range s.Run(t.Context(), source) {
			checkResult(t, event.Port)
			return
		}
		t.Error("no result")
	})
}

func TestDialerKeepsToTheLimits(t *testing.T) {
	simulate(t, scan.Options{Connections: 1}, func(t *testing.T, s *scan.Scanner, n *sim.Network) {
		followed := 0
		for range s.Run(t.Context(), hosts(3, 2)) {
			conn, err := s.Dialer().DialContext(t.Context(), "tcp", "10.0.0.1:0")
			if err != nil {
				t.Fatal(err)
			}
			time.Sleep(time.Second)
			conn.Close()
			conn.Close()
			followed++
		}
		if peak := n.Stats().Peak; followed != 9 || peak != 1 {
			t.Errorf("%d follow-ups, with up to %d connections", followed, peak)
		}
	})
}

func TestBadOptions(t *testing.T) {
	compiled, _, _ := compile.Probes(compile.File{})
	for _, options := range []scan.Options{
		{Connections: -1}, {HostConnections: -1}, {MaxRate: -1}, {MaxRate: math.NaN()}, {HostTimeout: -1},
		{HostConnections: 1, Prober: prober.Options{PortConnections: -1}},
	} {
		if _, err := scan.New(compiled, options); err == nil {
			t.Errorf("%+v was accepted", options)
		}
	}
}

// Each web server needs two more connections. If every port got only one, all
// would sit out the first probe's wait.
func TestPortsThatOverlapDoNotStarveEachOther(t *testing.T) {
	const count = 2000
	targets := func(yield func(scan.Target) bool) {
		for target := range hosts(count, webPort+1) {
			if target.Ports = target.Ports[webPort:]; !yield(target) {
				return
			}
		}
	}
	simulate(t, scan.Options{Connections: 200}, func(t *testing.T, s *scan.Scanner, _ *sim.Network) {
		named := 0
		for event := range s.Run(t.Context(), targets) {
			if event.Port != nil {
				checkResult(t, event.Port)
				named++
			} else if took := event.Host.End.Sub(event.Host.Start); took > 4*time.Second {
				t.Fatalf("%v took %v", event.Host.Addr, took)
			}
		}
		if named != count {
			t.Errorf("%d of %d ports were named", named, count)
		}
	})
}
