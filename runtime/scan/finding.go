package scan

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/svprobe/svprobe/runtime/internal/finder"
	"github.com/svprobe/svprobe/runtime/internal/gate"
	"github.com/svprobe/svprobe/runtime/internal/planner"
	"github.com/svprobe/svprobe/runtime/ports"
	"github.com/svprobe/svprobe/runtime/table"
)

// finding returns the options as the finder takes them.
func (o *Options) finding(t *table.Table, g *gate.Gate) finder.Config {
	p := &o.Prober
	timeout := cmp.Or(p.ConnectTimeout, finder.DefaultConnectTimeout)
	config := finder.Config{
		Gate: g, Dialer: o.dialer(), Relayed: p.Dialer != nil,
		// A user who raised the timeout wants it used.
		ConnectTimeout: timeout, Patient: timeout > finder.DefaultConnectTimeout,
		HostTimeout: o.HostTimeout, MaxTries: 1 + *cmp.Or(o.MaxRetries, new(defaultMaxRetries)),
		PingPorts: slices.Clone(o.PingPorts), Echo: o.Echo, OnSweep: o.OnSweep,
		Table: t, PayloadWait: min(cmp.Or(p.MaxWait, finder.PayloadWait), finder.PayloadWait),
		Sequential: p.Sequential || p.PortConnections == 1,
		Probes:     udpProbes(t, *cmp.Or(p.Intensity, new(planner.DefaultIntensity)), p.AllPorts, p.Services),
	}
	if proxy, ok := p.Dialer.(interface{ Ping(context.Context) error }); ok {
		config.Ping = proxy.Ping
	}
	return config
}

// udpProbes returns a function that lists the probes which a UDP port may be sent.
func udpProbes(t *table.Table, intensity int, allPorts bool, services *table.Services) func(uint16) []*table.Probe {
	excluded := sync.OnceValue(func() ports.Set {
		set, _ := ports.Parse(t.Exclude, services) // the prober has checked it
		return set
	})
	return func(port uint16) (probes []*table.Probe) {
		if !allPorts && excluded().Contains(table.UDP, port) {
			return nil
		}
		for i := range t.Probes {
			if p := &t.Probes[i]; p.Protocol == table.UDP && p.Payload != "" && (p.Rarity <= intensity || p.Ports.Contains(port)) {
				probes = append(probes, p)
			}
		}
		return probes
	}
}
