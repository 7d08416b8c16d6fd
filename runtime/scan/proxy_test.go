package scan_test

import (
	"context"
	"math/rand/v2"
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/svprobe/svprobe/gen/compile"
	"github.com/svprobe/svprobe/runtime/internal/faketime"
	sim "github.com/svprobe/svprobe/runtime/internal/simnet"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/scan"
)

// busyProxy has a few workers. One that is sent to a silent port is away for
// stuck, whether or not its client waits. Requests overtake each other on the way to it.
type busyProxy struct {
	*sim.Network
	workers chan struct{}
	stuck   time.Duration
	way     func(port uint16) time.Duration // port 0 is a ping
}

func (p *busyProxy) attend(ctx context.Context, port uint16, busy time.Duration) error {
	time.Sleep(p.way(port))
	select {
	case p.workers <- struct{}{}:
		time.AfterFunc(busy, func() { <-p.workers })
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (p *busyProxy) Ping(ctx context.Context) error { return p.attend(ctx, 0, 0) }

func (p *busyProxy) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	var busy time.Duration
	to := netip.MustParseAddrPort(address)
	if p.Route(to).Drops {
		busy = p.stuck
	}
	if err := p.attend(ctx, to.Port(), busy); err != nil {
		return nil, err
	}
	return p.Network.DialContext(ctx, network, address)
}

func TestSaturatedProxyMakesNoOpenPortFiltered(t *testing.T) {
	compiled, _, _ := compile.Probes(compile.File{Name: "probes", Data: []byte(probes)})
	const count, seeds = 40, 25
	for _, c := range []struct {
		workers int
		stuck   time.Duration
		failing bool
	}{
		{1000, time.Hour, false},
		{10, 8 * time.Second, false},
		{2, 20 * time.Second, false},
		{1, 6 * time.Second, false},
		{1, 40 * time.Second, false},
		{10, time.Hour, true},
	} {
		for seed := range uint64(seeds) {
			dice := func(port uint16) *rand.Rand { return rand.New(rand.NewPCG(seed, uint64(port))) }
			isOpen := func(port uint16) bool { return (uint64(port)+seed)%3 == 0 }
			faketime.Test(t, func(t *testing.T) {
				network := &sim.Network{Latency: ms, Route: func(to netip.AddrPort) *sim.Server {
					return &sim.Server{Script: sim.Send("HELLO"), Drops: !isOpen(to.Port())}
				}}
				proxy := &busyProxy{network, make(chan struct{}, c.workers), c.stuck, func(port uint16) time.Duration {
					return time.Duration(dice(port).Int64N(int64(100 * ms)))
				}}
				scanner, err := scan.New(compiled, scan.Options{Prober: prober.Options{Dialer: proxy}})
				if err != nil {
					t.Fatal(err)
				}
				ports, failed := 0, 0
				for event := range scanner.Run(t.Context(), hosts(1, count)) {
					r := event.Port
					if r == nil {
						continue
					}
					if ports++; r.State == "" && r.Err != nil {
						failed++
					} else if (r.State == prober.Open) != isOpen(r.Endpoint.Port) {
						t.Errorf("%+v, seed %d: port %d is %s", c, seed, r.Endpoint.Port, r.State)
					}
				}
				if ports != count || (failed > 0) != c.failing {
					t.Errorf("%+v, seed %d: %d of %d ports failed", c, seed, failed, ports)
				}
				time.Sleep(time.Second) // for requests that are still on their way
				network.Wait()
			})
		}
	}
}
