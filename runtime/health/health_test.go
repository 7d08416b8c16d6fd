package health_test

import (
	"context"
	"errors"
	"iter"
	"net/netip"
	"sync/atomic"
	"testing"
	"time"

	"github.com/svprobe/svprobe/gen/compile"
	"github.com/svprobe/svprobe/runtime/health"
	"github.com/svprobe/svprobe/runtime/internal/faketime"
	sim "github.com/svprobe/svprobe/runtime/internal/simnet"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/table"
)

const probes = `Probe TCP NULL q||
totalwaitms 20000
match greeter m|^HELLO| p/Acme Greeter/ v/1.2/
match other m|^OTHER|
`

// A port's number says what runs on it. Those that are late change after readyAfter.
const (
	ready = iota + 1
	other
	closed
	hung
	dropping
	lateToListen
	lateToServe
	slowToGreet

	readyAfter = 3 * time.Second
)

// world is a network whose clock starts when it is made.
type world struct {
	sim.Network
	start      time.Time
	readyDials atomic.Int32
}

func newCheck(t *testing.T, expect string) (*health.Check, *world) {
	w := &world{start: time.Now()}
	w.Route = func(to netip.AddrPort) *sim.Server {
		port, late := to.Port(), time.Since(w.start) >= readyAfter
		if port == ready {
			w.readyDials.Add(1)
		}
		switch {
		case port == ready, late && (port == lateToListen || port == lateToServe):
			return &sim.Server{Script: sim.Send("HELLO")}
		case port == other:
			return &sim.Server{Script: sim.Send("OTHER")}
		case port == hung, port == lateToServe:
			return &sim.Server{Script: sim.Hold}
		case port == dropping:
			return &sim.Server{Drops: true}
		case port == slowToGreet:
			return &sim.Server{Script: sim.Do(sim.Sleep(9000), sim.Send("HELLO"))}
		}
		return nil
	}
	t.Cleanup(w.Wait)
	compiled, _, err := compile.Probes(compile.File{Name: "probes", Data: []byte(probes)})
	if err != nil {
		t.Fatal(err)
	}
	usual := &table.Services{Format: table.Format, Entries: []table.Service{{Name: "greeter", Port: hung}}}
	check, err := health.New(compiled, scan.Options{Prober: prober.Options{Expect: expect, Dialer: w, Services: usual}})
	if err != nil {
		t.Fatal(err)
	}
	return check, w
}

func at(ports ...uint16) health.Targets {
	target := scan.Target{Name: "db", Addr: netip.MustParseAddr("192.0.2.1")}
	for _, port := range ports {
		target.Ports = append(target.Ports, scan.Port{Number: port})
	}
	return func(context.Context) iter.Seq2[scan.Target, error] {
		return func(yield func(scan.Target, error) bool) { yield(target, nil) }
	}
}

func TestOutcomes(t *testing.T) {
	const wait = 10 * time.Second
	for _, c := range []struct {
		name, expect string
		targets      health.Targets
		wait, within time.Duration
		want         string
	}{
		{"service", "GREETER", at(ready), 0, 0, "ok: db:1 is greeter (Acme Greeter 1.2)"},
		{"product", "acme", at(ready, ready), wait, 0, "ok: db:1 is greeter (Acme Greeter 1.2)"},
		{"part of a service", "oth", at(other), 0, 0, "expected oth: db:2 is other"},
		{"one of two", "greeter", at(ready, closed), 0, 0, "expected greeter: db:3 is closed"},
		{"no waiting once it is known", "greeter", at(closed, dropping), 0, time.Second, "expected greeter: db:3 is closed; db:5 has not answered"},
		{"many", "greeter", at(20, 21, 22, 23, 24, 25), 0, 0, "expected greeter: db:20 is closed; db:21 is closed; db:22 is closed; db:23 is closed; and 2 more"},
		{"nothing", "greeter", at(), 0, 0, "expected greeter: there is no endpoint to check"},
		{"a guess", "greeter", at(hung), wait, wait, "expected greeter: db:4 is open, but no reply has named it"},
		{"never", "greeter", at(closed), wait, wait, "expected greeter: db:3 is closed"},
		{"late to listen", "greeter", at(lateToListen), wait, readyAfter + time.Second/2, "ok: db:6 is greeter (Acme Greeter 1.2)"},
		{"late to serve", "greeter", at(lateToServe), wait, readyAfter + time.Second, "ok: db:7 is greeter (Acme Greeter 1.2)"},
		{"slow to greet", "greeter", at(slowToGreet), wait, 9 * time.Second, "ok: db:8 is greeter (Acme Greeter 1.2)"},
	} {
		t.Run(c.name, func(t *testing.T) {
			faketime.Test(t, func(t *testing.T) {
				check, w := newCheck(t, c.expect)
				ctx, run := t.Context(), check.Once
				if c.wait > 0 {
					bounded, cancel := context.WithTimeout(ctx, c.wait)
					defer cancel()
					ctx, run = bounded, check.Wait
				}
				outcome := run(ctx, c.targets)
				if took := time.Since(w.start); outcome.String() != c.want || outcome.OK != (c.want[:2] == "ok") || took > c.within+50*time.Millisecond {
					t.Errorf("got %q (%v) after %v, want %q within %v", outcome, outcome.OK, took, c.want, c.within)
				}
			})
		})
	}
}

func TestWaitLooksNamesUpAgainAndLeavesWhatPassedAlone(t *testing.T) {
	faketime.Test(t, func(t *testing.T) {
		check, w := newCheck(t, "greeter")
		targets := func(ctx context.Context) iter.Seq2[scan.Target, error] {
			return func(yield func(scan.Target, error) bool) {
				if time.Since(w.start) < readyAfter {
					yield(scan.Target{}, errors.New("cannot resolve\x1b[2J\n"))
				}
				at(ready)(ctx)(yield)
			}
		}
		if outcome := check.Once(t.Context(), targets); outcome.OK || outcome.String() != "expected greeter: cannot resolve?[2J?" {
			t.Errorf("got %q", outcome)
		}
		if outcome := check.Wait(t.Context(), targets); !outcome.OK || w.readyDials.Load() != 2 {
			t.Errorf("got %q after %d connections", outcome, w.readyDials.Load())
		}
	})
}
