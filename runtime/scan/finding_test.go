package scan_test

import (
	"iter"
	"net/netip"
	"slices"
	"testing"
	"time"

	sim "github.com/svprobe/svprobe/runtime/internal/simnet"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/table"
)

func TestLossLeavesNoWrongStateWithoutDoubt(t *testing.T) {
	s := site{plain: 2, ports: 300, latency: 10 * ms, loss: 0.1, options: scan.Options{MaxRetries: new(1)}}
	o := s.scan(t, 1)
	wrong := s.wrong(o)
	if len(wrong) == 0 {
		t.Fatal("two tries were enough for every port")
	}
	for _, r := range wrong {
		if r.Doubt == "" {
			t.Errorf("%v is %s with no doubt", r.Endpoint, r.State)
		}
	}
	if !slices.ContainsFunc(o.hosts, func(h *scan.Host) bool { return h.Doubt != "" }) {
		t.Error("no host is in doubt")
	}
}

func TestMaxRetriesBoundsTheTries(t *testing.T) {
	s := site{walled: 1, ports: 200, latency: 10 * ms, options: scan.Options{MaxRetries: new(0)}}
	o := s.scan(t, 1)
	const checksAndProbes = 15
	if len(s.wrong(o)) > 0 || o.sent > s.ports+checksAndProbes || o.hosts[0].Doubt != "" {
		t.Errorf("%d ports are wrong after %d packets, with the doubt %q", len(s.wrong(o)), o.sent, o.hosts[0].Doubt)
	}
}

func TestTrulyFilteredPortsAreBelievedQuickly(t *testing.T) {
	s := site{plain: 1, ports: 1000, latency: 5 * ms, route: func(to netip.AddrPort) (*sim.Server, bool) {
		return &sim.Server{Drops: true}, to.Port() >= 200 && to.Port() < 250
	}}
	o := s.scan(t, 1)
	if wrong := s.wrong(o); len(wrong) != 50 || wrong[0].Doubt != "" || o.took > 2*time.Second {
		t.Errorf("%d ports are filtered after %v, the first being %+v", len(wrong), o.took, wrong[0])
	}
}

func TestHostThatBansUsIsInDoubt(t *testing.T) {
	var ban time.Time
	s := site{plain: 1, ports: 1000, latency: 10 * ms}
	s.route = func(netip.AddrPort) (*sim.Server, bool) { return &sim.Server{Drops: true}, time.Now().After(ban) }
	o := s.scanThese(t, 1, func() iter.Seq[scan.Target] {
		ban = time.Now().Add(50 * ms)
		return s.targets()
	})
	if len(o.ports) != s.ports || o.hosts[0].Doubt == "" || o.took > time.Minute {
		t.Errorf("%d ports in %v, with the doubt %q", len(o.ports), o.took, o.hosts[0].Doubt)
	}
	for _, r := range s.wrong(o) {
		if r.Doubt == "" {
			t.Fatalf("%v is %s with no doubt", r.Endpoint, r.State)
		}
	}
}

func TestLiveHostsComeFirstAndOddPortsAreFound(t *testing.T) {
	odd, sweeps := netip.MustParseAddrPort("10.0.0.9:187"), 0
	s := site{plain: 2, silent: 20, ports: 200, latency: 5 * ms, options: scan.Options{OnSweep: func() { sweeps++ }}}
	s.route = func(to netip.AddrPort) (*sim.Server, bool) { return &sim.Server{Script: sim.Send("HELLO")}, to == odd }
	o := s.scanThese(t, 1, func() iter.Seq[scan.Target] {
		targets := slices.Collect(s.targets())
		slices.Reverse(targets)
		return slices.Values(targets)
	})
	for i, h := range o.hosts {
		first, up := hostNumber(h.Addr) <= s.plain, h.Reason != "" && h.RTT == 10*ms
		if first != (i < s.plain) || up != (first || h.Addr == odd.Addr()) {
			t.Errorf("%v ended in place %d, with the reason %q and a round trip of %v", h.Addr, i, h.Reason, h.RTT)
		}
	}
	if wrong := s.wrong(o); len(wrong) != 1 || wrong[0].Match.Service != "greeter" || sweeps != 1 {
		t.Errorf("got %v after %d notices of a sweep", wrong, sweeps)
	}
}

func TestBlockedSourceDoesNotHoldBackSilentHosts(t *testing.T) {
	s := site{plain: 1, silent: 2, ports: 100, latency: 5 * ms}
	o := s.scanThese(t, 1, func() iter.Seq[scan.Target] {
		return func(yield func(scan.Target) bool) {
			s.targets()(yield)
			time.Sleep(time.Hour)
		}
	})
	for _, h := range o.hosts {
		if took := h.End.Sub(h.Start); took > 10*time.Second {
			t.Errorf("%v took %v", h.Addr, took)
		}
	}
	if len(o.ports) != 300 {
		t.Errorf("got %d ports", len(o.ports))
	}
}

func TestPings(t *testing.T) {
	for _, hostsOnly := range []bool{false, true} {
		s := site{plain: 3, walled: 3, silent: 6, ports: 60, latency: 10 * ms, loss: 0.05}
		s.options = scan.Options{PingPorts: []uint16{80, 81}, HostsOnly: hostsOnly}
		o := s.scan(t, 1)
		for _, h := range o.hosts {
			if (h.Reason != "") != (hostNumber(h.Addr) <= 6) {
				t.Errorf("%v has the reason %q", h.Addr, h.Reason)
			}
		}
		want := 6 * s.ports
		if hostsOnly {
			want = 0
		}
		if len(o.hosts) != 12 || len(o.ports) != want || len(s.wrong(o)) > 0 {
			t.Errorf("got %d hosts and %d ports, %d of them wrong", len(o.hosts), len(o.ports), len(s.wrong(o)))
		}
	}
}

func TestHostThatAcceptsOnEveryPort(t *testing.T) {
	for name, script := range map[string]sim.Step{"silent": sim.Hold, "hanging up": sim.Close, "real": sim.Do(sim.Sleep(3000), sim.Send("HELLO"))} {
		s := site{plain: 1, ports: 90, latency: ms, route: func(to netip.AddrPort) (*sim.Server, bool) {
			return &sim.Server{Script: script}, to.Port() != 53
		}}
		o := s.scan(t, 1)
		if o.hosts[0].AcceptsAll != (name != "real") {
			t.Errorf("%s: AcceptsAll is %v", name, o.hosts[0].AcceptsAll)
		}
		for _, r := range o.ports {
			if (name == "real" || r.Endpoint.Port == 53) && (r.Match.Service != "greeter" || r.Doubt != "") {
				t.Errorf("%s: got %+v", name, r)
			}
		}
	}
}

func TestICMPLimitIsNotSatOut(t *testing.T) {
	s := site{plain: 1, ports: 200, protocol: table.UDP, latency: 5 * ms, icmpLimit: 1}
	o := s.scan(t, 1)
	named := map[uint16]string{}
	for _, r := range o.ports {
		if r.State == prober.Open {
			named[r.Endpoint.Port] = r.Match.Service
		} else if (r.State == prober.OpenFiltered) != (r.Doubt != "") {
			t.Errorf("%v is %s, with the doubt %q", r.Endpoint, r.State, r.Doubt)
		}
	}
	// Port 153 answers only a probe that does not list it.
	if len(named) != 2 || named[53] != "names" || named[153] != "other" || o.took > 20*time.Second {
		t.Errorf("named %v in %v", named, o.took)
	}

	s.ports = 9
	if wrong := s.wrong(s.scan(t, 1)); len(wrong) > 0 {
		t.Errorf("%d of a few ports were left in doubt", len(wrong))
	}
}
