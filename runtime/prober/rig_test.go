package prober_test

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/svprobe/svprobe/gen/compile"
	"github.com/svprobe/svprobe/runtime/internal/faketime"
	"github.com/svprobe/svprobe/runtime/internal/finder"
	sim "github.com/svprobe/svprobe/runtime/internal/simnet"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/table"
)

const (
	testPort = 7000

	// Most tables start with null, and use some of the three probes after it.
	null = "Probe TCP NULL q||\ntotalwaitms 6000\ntcpwrappedms 3000\n"
	aa   = "Probe TCP Aa q|AA\\n|\n"
	bb   = "Probe TCP Bb q|BB\\n|\n"
	cc   = "Probe TCP Cc q|CC\\n|\n"
	zork = "match zork m|^ZORK (\\d)| v/$1/\n"
)

func mustCompile(t testing.TB, text string) *table.Table {
	t.Helper()
	compiled, _, err := compile.Probes(compile.File{Name: "probes", Data: []byte(text)})
	if err != nil {
		t.Fatal(err)
	}
	return compiled
}

// manyProbes returns probes P1 to Pn, which have no signatures.
func manyProbes(n int) (text string) {
	for i := range n {
		text += fmt.Sprintf("Probe TCP P%d q|P%[1]d\\n|\n", i+1)
	}
	return text
}

// trial is one endpoint on a simulated network.
type trial struct {
	probes      string
	server      sim.Server
	options     prober.Options
	endpoint    prober.Endpoint // the address is filled in, and by default the port
	latency     time.Duration   // by default 1 ms
	found       *finder.Finding // what a scan has found, if anything
	cancelAfter time.Duration
	onStep      func(prober.Step)
}

type outcome struct {
	prober.Result
	sim.Stats
	took time.Duration // on the simulated clock
	log  string
}

// run probes the endpoint. The bubble fails the test if a goroutine is left.
func (tr trial) run(t *testing.T) (o outcome) {
	t.Helper()
	compiled := mustCompile(t, tr.probes)
	faketime.Test(t, func(t *testing.T) {
		start := time.Now()
		network := &sim.Network{Latency: cmp.Or(tr.latency, time.Millisecond), Route: func(netip.AddrPort) *sim.Server { return &tr.server }}
		if tr.options.Dialer == nil {
			tr.options.Dialer = network
		}
		tr.options.Trace = func(s prober.Step) {
			o.log += fmt.Sprintf("\n%8v %s: %s", time.Since(start), s.Probe, s.Text)
			if tr.onStep != nil {
				tr.onStep(s)
			}
		}
		p, err := prober.New(compiled, tr.options)
		if err != nil {
			t.Fatal(err)
		}
		ctx, cancel := context.WithCancel(t.Context())
		defer time.AfterFunc(cmp.Or(tr.cancelAfter, time.Hour), cancel).Stop()
		tr.endpoint.Addr, tr.endpoint.Port = netip.MustParseAddr("192.0.2.1"), cmp.Or(tr.endpoint.Port, testPort)
		if tr.found != nil {
			ctx = finder.HandOver(ctx, tr.found)
		}
		o.Result = p.Probe(ctx, tr.endpoint)
		o.took, o.Stats = time.Since(start), network.Stats()
		if o.Open != 0 {
			t.Errorf("%d connections are still open%s", o.Open, o.log)
		}
		network.Wait()
	})
	return o
}

// answer sums up a result: the state unless it is open, the name as a report
// shows it, the fields, and the entries of the fingerprint.
func (o outcome) answer() string {
	name := o.Match.Service
	if o.Tunnel {
		name = "ssl/" + name
	}
	if !o.Probed {
		name += "?"
	}
	if o.State != prober.Open {
		name = string(o.State) + " " + name
	}
	_, entries, _ := strings.Cut(o.Fingerprint, "%r")
	m := o.Match
	return strings.Join(strings.Fields(strings.Join([]string{name, m.Product, m.Version, m.Info, strings.Join(m.CPE, " "), entries}, " ")), " ")
}

// requests lists what was sent, in order.
func (o outcome) requests() string {
	return strings.Join(strings.Fields(strings.Join(o.Sent, " ")), " ")
}

// scenario is a trial whose answer is the same in both modes.
type scenario struct {
	name     string
	probes   string
	server   sim.Server
	options  prober.Options
	protocol table.Protocol
	want     string
	sent     string // under Sequential; not checked if empty
}

func runScenarios(t *testing.T, scenarios []scenario) {
	for _, s := range scenarios {
		for _, latency := range []time.Duration{50 * time.Microsecond, 40 * time.Millisecond} {
			for _, sequential := range []bool{true, false} {
				t.Run(fmt.Sprintf("%s/%v/sequential=%v", s.name, latency, sequential), func(t *testing.T) {
					s.options.Sequential = sequential
					o := trial{probes: s.probes, server: s.server, options: s.options, latency: latency, endpoint: prober.Endpoint{Protocol: s.protocol}}.run(t)
					if o.answer() != s.want || o.Err != nil {
						t.Errorf("got %q and error %v, want %q%s", o.answer(), o.Err, s.want, o.log)
					}
					if sequential && (o.Peak > 1 || s.sent != "" && o.requests() != s.sent) {
						t.Errorf("sent %q on up to %d connections, want %q on one", o.requests(), o.Peak, s.sent)
					}
				})
			}
		}
	}
}

func plays(steps ...sim.Step) sim.Server { return sim.Server{Script: sim.Do(steps...)} }

func answers(rules sim.Answer) sim.Server { return plays(rules.Step) }

// after sends text once that many milliseconds have passed.
func after(ms int, text string) sim.Step { return sim.Do(sim.Sleep(ms), sim.Send(text)) }
