package prober

import (
	"net"
	"net/netip"
	"strconv"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/finder"
	"github.com/svprobe/svprobe/runtime/internal/planner"
	"github.com/svprobe/svprobe/runtime/internal/transport"
	"github.com/svprobe/svprobe/runtime/table"
)

// stalledDial is how late a dial's timeout must be noticed to be put down to
// this machine and not to the port.
const stalledDial = 100 * time.Millisecond

func (e Endpoint) address() string {
	if e.Addr.IsValid() {
		return netip.AddrPortFrom(e.Addr.Unmap(), e.Port).String()
	}
	return net.JoinHostPort(e.Host, strconv.Itoa(int(e.Port)))
}

// find finds the state of a port that no scan has handed over.
func (s *session) find() *finder.Finding {
	o, endpoint := &s.options, s.result.Endpoint
	query := finder.Query{Dialer: o.Dialer, Protocol: endpoint.Protocol, Address: endpoint.address(), Timeout: o.ConnectTimeout}
	if s.udp() {
		query.Payloads, query.Sendings, query.Wait = finder.Payloads(s.table, endpoint.Port), 2, finder.PayloadWait
		if o.MaxWait > 0 {
			query.Wait = min(query.Wait, o.MaxWait)
		}
		if o.PortConnections > 1 && !s.result.Excluded {
			query.Sendings = 1 // the probes that follow at once serve as the second
		}
		query.Trace = func(probe *table.Probe, data []byte) {
			s.trace(probe, false, data, "%d bytes, to find the port's state", len(data))
		}
	}
	start := time.Now()
	found := finder.Port(s.ctx, query)
	if State(found.State) == Filtered && time.Since(start) > o.ConnectTimeout+stalledDial {
		found = finder.Port(s.ctx, query)
	}
	return &found
}

// matchPayloadReply matches what a UDP port said to the finder, against each of
// the probes that were its payloads.
func (s *session) matchPayloadReply() (v planner.Verdict) {
	reply := s.found.Reply
	if len(reply) == 0 {
		return v
	}
	payloads := finder.Payloads(s.table, s.result.Endpoint.Port)
	for _, probe := range payloads {
		m := s.matcher.Match(probe, reply)
		if s.noteGaveUp(m.GaveUp); m.Service == "" {
			continue
		}
		s.trace(probe, false, nil, "matched %s at %s:%d", m.Service, m.File, m.Line)
		s.keep(probe, false, reply)
		if named := (&planner.Reply{Probe: probe, Data: reply, Match: m}); m.Soft {
			v.Soft = named
		} else {
			v.Hard = named
		}
		return v
	}
	if len(payloads) > 0 && payloads[0].Name != "" {
		s.keep(payloads[0], false, reply)
	}
	return v
}

// failed records the error that ended the probing. It is the port's state if the
// target caused it, and the result's Err if it says nothing about the target.
func (s *session) failed(err error) {
	s.trace(nil, false, nil, "giving up: %v", err)
	if _, ok := err.(transport.HandshakeError); ok {
		return
	}
	r := &s.result
	if state, reason := finder.Explain(r.Endpoint.Protocol, err); state == "" {
		r.Err = err
	} else if r.State != Open {
		r.State, r.Reason, r.Doubt = State(state), reason, ""
	}
}
