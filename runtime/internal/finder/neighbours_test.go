package finder

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"sync"
	"testing"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/faketime"
	"github.com/svprobe/svprobe/runtime/internal/gate"
	"github.com/svprobe/svprobe/runtime/internal/transport"
	"github.com/svprobe/svprobe/runtime/table"
)

// crowdedMachine is a dialer on a machine whose neighbour table others also use.
// Every 32nd address is a host that accepts connections.
type crowdedMachine struct {
	free    int           // entries that the others leave,
	until   time.Duration // until they let theirs go
	gateway netip.Addr    // if it is valid, the next hop to every host
	start   time.Time

	mu        sync.Mutex
	made      map[netip.Addr]time.Time
	overflows uint64
}

func isLive(addr netip.Addr) bool { return addr.As4()[3]%32 == 1 }

func (m *crowdedMachine) limits(bool) (int, uint64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return usualNeighbours, m.overflows
}

func (m *crowdedMachine) entries() map[netip.Addr]bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	answered := map[netip.Addr]bool{}
	for addr := range m.made {
		answered[addr] = isLive(addr)
	}
	return answered
}

func (m *crowdedMachine) gateways(bool) []netip.Addr { return []netip.Addr{m.gateway} }

// enter reports whether hop has a place in the table, or can be given one.
func (m *crowdedMachine) enter(hop netip.Addr) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	if _, ok := m.made[hop]; ok {
		return true
	}
	for addr, made := range m.made {
		if !isLive(addr) && time.Since(made) >= neighbourLife {
			delete(m.made, addr)
		}
	}
	if time.Since(m.start) < m.until && len(m.made) >= m.free {
		m.overflows++
		return false
	}
	m.made[hop] = time.Now()
	return true
}

func (m *crowdedMachine) DialContext(ctx context.Context, _, address string) (net.Conn, error) {
	to := netip.MustParseAddrPort(address).Addr()
	hop := to
	if m.gateway.IsValid() {
		hop = m.gateway
	}
	if m.enter(hop) && isLive(to) {
		time.Sleep(ms)
		return transport.ResetConn{}, nil
	}
	<-ctx.Done()
	return nil, ctx.Err()
}

// outcomes is a Sink that counts the findings of all hosts.
type outcomes struct {
	mu                     sync.Mutex
	open, filtered, unsent int
}

func (*outcomes) Start(time.Time)                    {}
func (*outcomes) Trace(Number, *table.Probe, []byte) {}
func (*outcomes) End(Summary)                        {}

func (o *outcomes) Probe(_ context.Context, _ Number, f *Finding, idle func(bool, error)) {
	idle(true, nil)
	o.mu.Lock()
	defer o.mu.Unlock()
	switch {
	case errors.Is(f.Err, tableFull{}):
		o.unsent++
	case f.State == open:
		o.open++
	case f.State == filtered:
		o.filtered++
	}
}

// scan tries two ports of each address in a /23.
func (m *crowdedMachine) scan() *outcomes {
	network, seen := netip.MustParsePrefix("192.0.2.0/23"), new(outcomes)
	targets := make(chan Target, 512)
	for addr := network.Addr(); network.Contains(addr); addr = addr.Next() {
		targets <- Target{Addr: addr, Key: addr.String(), Ports: 2, Sink: seen,
			Port: func(i int) Number { return Number{Port: uint16(22 + i), Protocol: table.TCP} }}
	}
	close(targets)

	m.start, m.made = time.Now(), map[netip.Addr]time.Time{}
	s := newScheduler(context.Background(), Config{Dialer: m, ConnectTimeout: 5 * time.Second, MaxTries: 21,
		Gate: gate.New(gate.Limits{Connections: 1024, HostConnections: 16})})
	s.direct, s.link = true, newLink(m)
	s.link.once.Do(func() {
		if !m.gateway.IsValid() {
			s.link.prefixes = []netip.Prefix{network}
		}
	})
	s.run(targets)
	return seen
}

func TestAFullNeighbourTableIsNeverAState(t *testing.T) {
	const forever = 1000 * time.Hour
	gateway := netip.MustParseAddr("198.51.100.1")
	for name, c := range map[string]struct {
		machine                *crowdedMachine
		open, filtered, unsent int
		within                 time.Duration
	}{
		"roomy":                     {&crowdedMachine{}, 32, 992, 0, 10 * time.Second},
		"nearly full":               {&crowdedMachine{free: 100, until: forever}, 32, 992, 0, 3 * time.Minute},
		"full for a minute":         {&crowdedMachine{until: time.Minute}, 32, 992, 0, 3 * time.Minute},
		"full for good":             {&crowdedMachine{until: forever}, 0, 0, 1024, 5 * time.Minute},
		"no room for the gateway":   {&crowdedMachine{until: time.Minute, gateway: gateway}, 32, 992, 0, 3 * time.Minute},
		"never any for the gateway": {&crowdedMachine{until: forever, gateway: gateway}, 0, 0, 1024, 5 * time.Minute},
	} {
		t.Run(name, func(t *testing.T) {
			faketime.Test(t, func(t *testing.T) {
				got := c.machine.scan()
				if got.open != c.open || got.filtered != c.filtered || got.unsent != c.unsent {
					t.Errorf("%d open, %d filtered and %d unsent, want %d, %d and %d", got.open, got.filtered, got.unsent, c.open, c.filtered, c.unsent)
				}
				if took := time.Since(c.machine.start); took > c.within {
					t.Errorf("it took %v of simulated time", took)
				}
			})
		})
	}
}

func TestAScanKeepsToHalfTheNeighbourTable(t *testing.T) {
	n, now := neighbours{system: &crowdedMachine{}}, time.Unix(1, 0)
	for i := range usualNeighbours / 2 {
		if n.admit(now).After(now) {
			t.Fatalf("host %d had to wait", i)
		}
	}
	if at := n.admit(now); at.Sub(now) != neighbourLife || n.admit(at).After(at) {
		t.Errorf("the next host was let in after %v", at.Sub(now))
	}
}
