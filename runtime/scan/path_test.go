package scan_test

import (
	"iter"
	"net/netip"
	"testing"
	"time"

	"github.com/svprobe/svprobe/gen/compile"
	"github.com/svprobe/svprobe/runtime/internal/faketime"
	sim "github.com/svprobe/svprobe/runtime/internal/simnet"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/table"
)

const pathProbes = probes + `Probe UDP Listed q|LISTED|
ports 53
match names m|^NAMES|
Probe UDP Other q|OTHER|
match other m|^OTHER|
`

// A site is hosts 10.0.0.1 and up, behind a path: plain ones, which refuse their closed
// ports, then walled ones, which drop them, and then silent addresses.
type site struct {
	plain, walled, silent int
	ports                 int // 1 to this are scanned
	protocol              table.Protocol
	latency               time.Duration // one way
	loss, bottleneck      float64
	synLimit, icmpLimit   float64
	options               scan.Options

	// route, if not nil, is asked first, and has its way if it says so.
	route func(netip.AddrPort) (*sim.Server, bool)
}

func hostNumber(addr netip.Addr) int { return int(addr.As4()[2])<<8 | int(addr.As4()[3]) }

// serves reports whether a port is open: a likely one, and one in a hundred of the others.
func (s *site) serves(to netip.AddrPort) bool {
	return hostNumber(to.Addr()) <= s.plain+s.walled && (to.Port() == 80 && s.protocol == table.TCP || to.Port()%100 == 53)
}

func (s *site) serverAt(to netip.AddrPort) *sim.Server {
	if s.route != nil {
		if server, ok := s.route(to); ok {
			return server
		}
	}
	switch {
	case s.serves(to) && s.protocol == table.UDP:
		rules := sim.Answer{"OTHER": sim.Send("OTHER"), "*": sim.Do()}
		if to.Port() == 53 {
			rules = sim.Answer{"LISTED": sim.Send("NAMES"), "*": sim.Do()}
		}
		return &sim.Server{Script: sim.Forever(rules.Step)}
	case s.serves(to) && to.Port() == 80:
		return serverAt(netip.AddrPortFrom(to.Addr(), webPort))
	case s.serves(to):
		return serverAt(netip.AddrPortFrom(to.Addr(), greeterPort))
	case hostNumber(to.Addr()) <= s.plain:
		return nil
	}
	return &sim.Server{Drops: true, Script: sim.Hold}
}

func (s *site) targets() iter.Seq[scan.Target] {
	return func(yield func(scan.Target) bool) {
		target := scan.Target{Addr: netip.MustParseAddr("10.0.0.0")}
		for port := range s.ports {
			target.Ports = append(target.Ports, scan.Port{Number: uint16(port + 1), Protocol: s.protocol})
		}
		for range s.plain + s.walled + s.silent {
			if target.Addr = target.Addr.Next(); !yield(target) {
				return
			}
		}
	}
}

// outcome is what a scan of a site found, and what it cost.
type outcome struct {
	ports []*prober.Result
	hosts []*scan.Host // as they ended
	took  time.Duration
	sent  int
}

func (s *site) scan(t *testing.T, seed uint64) outcome { return s.scanThese(t, seed, s.targets) }

func (s *site) scanThese(t *testing.T, seed uint64, targets func() iter.Seq[scan.Target]) (o outcome) {
	t.Helper()
	compiled, _, err := compile.Probes(compile.File{Name: "probes", Data: []byte(pathProbes)})
	if err != nil {
		t.Fatal(err)
	}
	faketime.Test(t, func(t *testing.T) {
		path := &sim.Path{
			Network: &sim.Network{Latency: s.latency, Route: s.serverAt},
			Seed:    seed, Loss: s.loss, Bottleneck: s.bottleneck, ICMPLimit: s.icmpLimit,
			SYNLimit: func(netip.Addr) float64 { return s.synLimit },
		}
		options := s.options
		options.Prober.Dialer = path
		scanner, err := scan.New(compiled, options)
		if err != nil {
			t.Fatal(err)
		}
		scanner.TreatDialerAsDirect()
		start := time.Now()
		for event := range scanner.Run(t.Context(), targets()) {
			if event.Port != nil {
				o.ports = append(o.ports, event.Port)
			} else {
				o.hosts = append(o.hosts, event.Host)
			}
		}
		o.took, o.sent = time.Since(start), path.Sent()
		path.Wait()
	})
	return o
}

// wrong returns the ports whose state is not the true one.
func (s *site) wrong(o outcome) (wrong []*prober.Result) {
	for _, r := range o.ports {
		want := prober.Filtered
		switch {
		case s.serves(netip.AddrPortFrom(r.Endpoint.Addr, r.Endpoint.Port)):
			want = prober.Open
		case hostNumber(r.Endpoint.Addr) <= s.plain:
			want = prober.Closed
		case s.protocol == table.UDP:
			want = prober.OpenFiltered
		}
		if r.State != want {
			wrong = append(wrong, r)
		}
	}
	return wrong
}

const ms = time.Millisecond

// The times are simulated. The limits leave room for the order of goroutines to vary.
func TestPoorPathsLoseNoPort(t *testing.T) {
	for name, c := range map[string]struct {
		site
		within time.Duration
	}{
		"far":                   {site{plain: 4, ports: 500, latency: 60 * ms}, 3 * time.Second},
		"very far":              {site{plain: 1, walled: 1, ports: 100, latency: 600 * ms, loss: 0.01}, 60 * time.Second},
		"lossy":                 {site{plain: 20, ports: 100, latency: 20 * ms, loss: 0.05}, 16 * time.Second},
		"very lossy":            {site{plain: 4, ports: 1000, latency: 20 * ms, loss: 0.15}, 60 * time.Second},
		"lossy and walled":      {site{walled: 10, ports: 100, latency: 20 * ms, loss: 0.05}, 16 * time.Second},
		"very lossy and walled": {site{walled: 4, ports: 200, latency: 20 * ms, loss: 0.15}, 10 * time.Minute},
		"lossy and sparse":      {site{plain: 1, walled: 2, silent: 20, ports: 200, latency: 20 * ms, loss: 0.05}, 60 * time.Second},
		"lossy UDP":             {site{plain: 4, ports: 60, protocol: table.UDP, latency: 20 * ms, loss: 0.1}, 80 * time.Second},
		"thin":                  {site{plain: 4, ports: 1000, latency: 15 * ms, bottleneck: 600}, 20 * time.Second},
		"very thin":             {site{plain: 2, ports: 500, latency: 15 * ms, bottleneck: 60}, 56 * time.Second},
		"thin and far":          {site{plain: 4, ports: 1000, latency: 150 * ms, bottleneck: 300}, 44 * time.Second},
		"thin and lossy":        {site{plain: 4, ports: 500, latency: 15 * ms, bottleneck: 300, loss: 0.05}, 32 * time.Second},
		"thin and walled":       {site{walled: 4, ports: 300, latency: 15 * ms, bottleneck: 300}, 80 * time.Second},
		"thin and sparse":       {site{plain: 2, walled: 2, silent: 20, ports: 200, latency: 15 * ms, bottleneck: 600}, 80 * time.Second},
		"limited":               {site{plain: 4, ports: 1000, latency: 5 * ms, synLimit: 50}, 25 * time.Second},
		"tightly limited":       {site{plain: 1, ports: 300, latency: 5 * ms, synLimit: 10}, 45 * time.Second},
		"limited and walled":    {site{walled: 1, ports: 500, latency: 5 * ms, synLimit: 50}, 180 * time.Second},
		"limited and lossy":     {site{plain: 2, ports: 500, latency: 20 * ms, synLimit: 100, loss: 0.05}, 28 * time.Second},
		"sparse":                {site{plain: 2, walled: 2, silent: 40, ports: 200, latency: 5 * ms}, 16 * time.Second},
	} {
		t.Run(name, func(t *testing.T) {
			o := c.scan(t, 1)
			t.Logf("%v, %d packets", o.took, o.sent)
			if wrong := c.wrong(o); len(wrong) > 0 {
				t.Errorf("%d ports are wrong; %v is %s", len(wrong), wrong[0].Endpoint, wrong[0].State)
			}
			for _, r := range o.ports {
				if r.State == prober.Open && !r.Probed && c.protocol == table.TCP {
					t.Errorf("%v was not named", r.Endpoint)
				}
			}
			if want := (c.plain + c.walled + c.silent) * c.ports; len(o.ports) != want || o.took > c.within {
				t.Errorf("%d of %d ports in %v, want them within %v", len(o.ports), want, o.took, c.within)
			}
		})
	}
}
