package prober

import (
	"errors"
	"net"
	"net/netip"
	"strconv"

	"github.com/svprobe/svprobe/runtime/internal/neterr"
	"github.com/svprobe/svprobe/runtime/internal/planner"
	"github.com/svprobe/svprobe/runtime/internal/transport"
	"github.com/svprobe/svprobe/runtime/table"
)

func (e Endpoint) address() string {
	if e.Addr.IsValid() {
		return netip.AddrPortFrom(e.Addr.Unmap(), e.Port).String()
	}
	return net.JoinHostPort(e.Host, strconv.Itoa(int(e.Port)))
}

// matchPayloadReply matches what a UDP port said to the finder, against each of
// the probes that were its payloads.
func (s *session) matchPayloadReply() (v planner.Verdict) {
	reply := s.found.Reply
	if len(reply) == 0 {
		return v
	}
	payloads := s.payloads()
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
	if len(payloads) > 0 {
		s.keep(payloads[0], false, reply)
	}
	return v
}

func (s *session) payloads() (payloads []*table.Probe) {
	for i := range s.table.Probes {
		p := &s.table.Probes[i]
		if p.Protocol == table.UDP && p.Payload != "" && !p.NoPayload && p.Ports.Contains(s.result.Endpoint.Port) {
			payloads = append(payloads, p)
		}
	}
	return payloads
}

// failed records the error that ended the probing. It is the port's state if the
// target caused it, and the result's Err if it says nothing about the target.
func (s *session) failed(err error) {
	s.trace(nil, false, nil, "giving up: %v", err)
	if _, ok := err.(transport.HandshakeError); ok {
		return
	}
	if state, reason := s.stateAfter(err); state == "" {
		s.result.Err = err
	} else if s.result.State != Open {
		s.result.State, s.result.Reason, s.result.Doubt = state, reason, ""
	}
}

func (s *session) stateAfter(err error) (state State, reason string) {
	switch kindOf(err) {
	case neterr.Refused, neterr.Reset:
		if s.udp() {
			return Closed, "port-unreach"
		}
		return Closed, "conn-refused"
	case neterr.Timeout:
		return Filtered, "no-response"
	case neterr.HostUnreachable:
		return Filtered, "host-unreach"
	case neterr.NetUnreachable:
		return Filtered, "net-unreach"
	case neterr.Prohibited:
		return Filtered, "admin-prohibited"
	}
	return "", ""
}

func kindOf(err error) neterr.Kind {
	if _, ok := errors.AsType[*DialerError](err); ok {
		return neterr.Other
	}
	return neterr.Of(err)
}
