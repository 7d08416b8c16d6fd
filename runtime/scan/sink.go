package scan

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/finder"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/table"
)

const doubtOfAcceptsAll = "the host accepts on every port"

// sink probes the ports that the finder has found on one host, and makes the events.
type sink struct {
	scanner *Scanner
	host    *Host
	events  chan<- Event
}

func (s *sink) target() finder.Target {
	t := &s.host.Target
	port := func(i int) finder.Number {
		return finder.Number{Port: t.Ports[i].Number, Protocol: t.Ports[i].Protocol}
	}
	target := finder.Target{Addr: t.Addr, Name: t.Name, Key: hostKey(*t), Port: port, Sink: s}
	if !s.scanner.options.HostsOnly {
		target.Ports = len(t.Ports)
	}
	return target
}

func hostKey(target Target) string {
	if target.Addr.IsValid() {
		return target.Addr.Unmap().String()
	}
	return strings.ToLower(target.Name)
}

func (s *sink) endpoint(port finder.Number) prober.Endpoint {
	return prober.Endpoint{Host: s.host.Name, Addr: s.host.Addr, Port: port.Port, Protocol: port.Protocol}
}

func (s *sink) Start(now time.Time) { s.host.Start = now }

func (s *sink) Trace(port finder.Number, probe *table.Probe, data []byte) {
	if trace := s.scanner.options.Prober.Trace; trace != nil {
		step := prober.Step{Endpoint: s.endpoint(port), Text: fmt.Sprintf("read %d bytes", len(data)), Data: data}
		if probe != nil {
			step.Probe, step.Text = probe.Name, fmt.Sprintf("sent %d bytes to find the port's state", len(data))
		}
		trace(step)
	}
}

func (s *sink) Probe(ctx context.Context, port finder.Number, f *finder.Finding, idle func(named bool, err error)) {
	result := s.scanner.prober.Probe(finder.HandOver(ctx, f), s.endpoint(port))
	named := result.Probed && result.Match.Service != "tcpwrapped"
	idle(named, result.Err)
	if !named && port.Protocol == table.TCP && f.Light != nil && f.Light() {
		result.Doubt = doubtOfAcceptsAll
	}
	s.events <- Event{Host: s.host, Port: &result}
}

func (s *sink) End(found finder.Summary) {
	h := s.host
	h.End, h.TimedOut, h.Stopped, h.Err = time.Now(), found.TimedOut, found.Stopped, found.Err
	h.Reason, h.RTT, h.AcceptsAll, h.Doubt = found.Reason, found.RTT, found.AcceptsAll, found.Doubt
	if o := &s.scanner.options; o.HostsOnly && !o.Echo && len(o.PingPorts) == 0 {
		h.Reason = "user-set"
	}
	s.events <- Event{Host: h}
}
