package scan_test

import (
	"context"
	"net"
	"net/netip"
	"testing"
	"testing/synctest"
	"time"

	"github.com/svprobe/svprobe/gen/compile"
	sim "github.com/svprobe/svprobe/runtime/internal/simnet"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/scan"
)

// busyProxy has a few workers. One that is sent to a silent port is away for
// stuck, whether or not its client waits.
type busyProxy struct {
	*sim.Network
	workers chan struct{}
	stuck   time.Duration
}

func (p *busyProxy) attend(ctx context.Context, busy time.Duration) error {
	select {
	case p.workers <- struct{}{}:
		time.AfterFunc(busy, func() { <-p.workers })
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (p *busyProxy) Ping(ctx context.Context) error { return p.attend(ctx, 0) }

func (p *busyProxy) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	var busy time.Duration
	if p.Route(netip.MustParseAddrPort(address)).Drops {
		busy = p.stuck
	}
	if err := p.attend(ctx, busy); err != nil {
		return nil, err
	}
	return p.Network.DialContext(ctx, network, address)
}

func TestSaturatedProxyMakesNoOpenPortFiltered(t *testing.T) {
	compiled, _, _ := compile.Probes(compile.File{Name: "probes", Data: []byte(probes)})
	const count = 100
	isOpen := func(port uint16) bool { return port%10 == 9 }
	for _, c := range []struct {
		workers int
		stuck   time.Duration
		failing bool
	}{{1000, time.Hour, false}, {30, 8 * time.Second, false}, {1, 6 * time.Second, false}, {30, time.Hour, true}} {
		synctest.Test(t, func(t *testing.T) {
			network := &sim.Network{Latency: ms, Route: func(to netip.AddrPort) *sim.Server {
				return &sim.Server{Script: sim.Send("HELLO"), Drops: !isOpen(to.Port())}
			}}
			scanner, err := scan.New(compiled, scan.Options{Prober: prober.Options{Dialer: &busyProxy{network, make(chan struct{}, c.workers), c.stuck}}})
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
					t.Errorf("%+v: port %d is %s", c, r.Endpoint.Port, r.State)
				}
			}
			if ports != count || (failed > 0) != c.failing {
				t.Errorf("%+v: %d of %d ports failed", c, failed, ports)
			}
			network.Wait()
		})
	}
}
