package prober

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"strings"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/finder"
	"github.com/svprobe/svprobe/runtime/internal/gate"
	"github.com/svprobe/svprobe/runtime/internal/planner"
	"github.com/svprobe/svprobe/runtime/internal/transport"
	"github.com/svprobe/svprobe/runtime/internal/tunnel"
	"github.com/svprobe/svprobe/runtime/table"
)

// staleAfter is how long the finder's connection may have idled and still be used.
// A server that tired of it would look like one that hangs up on everybody.
const staleAfter = 2 * time.Second

// session is the probing of one endpoint. It joins the layers: the finder's
// evidence, a round of probes in the clear, perhaps another inside TLS, and the
// details of what was named. One goroutine owns it.
type session struct {
	*Prober
	ctx    context.Context
	found  *finder.Finding
	port   transport.Port
	path   planner.Path
	result Result
	reply  []byte // the one that named the service
}

func (s *session) udp() bool { return s.result.Endpoint.Protocol == table.UDP }

func (s *session) run() {
	r := &s.result
	if s.found = finder.Handed(s.ctx); s.found == nil {
		s.found = s.find()
	}
	r.State, r.Reason, r.Doubt, r.RTT, r.Err = State(s.found.State), s.found.Reason, s.found.Doubt, s.found.RTT, s.found.Err
	s.port.Adopt(s.found.Conn)
	defer s.port.Adopt(nil)
	if r.Err != nil || !s.mayBeOpen() {
		return
	}
	s.prepare()
	defer s.limitTime()()
	s.identify()
	if r.Probed && r.Err == nil && (s.options.Details || !planner.Names(&r.Match, s.options.Expect)) {
		s.askWeb()
		s.askStartTLS()
	}
	if m := &r.Match; r.Software == nil && r.Probed && m.Product != "" {
		r.Software = []Software{{Product: m.Product, Version: m.Version, CPE: m.CPE}}
	}
	s.noteTLS()
}

func (s *session) mayBeOpen() bool { return s.result.State == Open || s.result.State == OpenFiltered }

// prepare sets up the transport for an open port.
func (s *session) prepare() {
	o, endpoint, port := &s.options, s.result.Endpoint, &s.port
	port.Dialer, port.Lease, port.Timeout = o.Dialer, gate.LeaseOf(s.ctx), o.ConnectTimeout
	port.Address, port.Datagram = endpoint.address(), s.udp()
	port.TLS = tunnel.NewClient(tunnel.Options{ServerName: cmp.Or(o.ServerName, endpoint.Host), Certificate: o.ClientCertificate, Datagram: s.udp()})
	if direct, ok := o.Dialer.(transport.Direct); ok && s.udp() && !o.Sequential {
		direct.AnyPort = true
		port.Dialer = direct
	}
	if s.found.Conn != nil && time.Since(s.found.Opened) > staleAfter {
		port.Adopt(nil)
	}
	s.path = planner.Path{RTT: s.found.RTT, Lossy: s.found.Loss > 0}
}

// identify names the service.
func (s *session) identify() {
	outer := s.matchPayloadReply()
	switch {
	case outer.Hard != nil && (s.options.Sequential || s.result.Excluded):
		s.conclude(outer)
		return
	case s.result.Excluded:
		s.trace(nil, false, nil, "no probes: the Exclude line lists this port")
		s.adopt(outer.Soft)
		return
	case outer.Hard == nil:
		outer = s.round(false, outer.Soft)
	}
	if outer.Hard == nil || !planner.StartsTunnel(outer.Hard.Match.Service) {
		s.conclude(outer)
		return
	}

	var unrecognised string
	if outer.Handshake {
		unrecognised = s.fingerprint(outer)
	}
	s.result.Tunnel = true
	inner := s.round(true, nil)
	// A gRPC server hangs up unless the handshake agreed on its protocol.
	if seen, _ := s.port.TLS.Session(); inner.HungUp && inner.Failure == nil && seen.Error == "" && s.ctx.Err() == nil && !s.options.Sequential && s.port.TLS.OfferALPN() {
		s.trace(nil, true, nil, "every connection was closed: offering ALPN")
		inner = s.round(true, nil)
	}
	if s.conclude(inner); s.result.Match.Service == "" {
		// Nmap would have shown these replies, and there are none better.
		s.result.Fingerprint = cmp.Or(s.result.Fingerprint, unrecognised)
	}
}

// round runs one pass over the probes, in the clear or inside the tunnel.
func (s *session) round(secure bool, hint *planner.Reply) planner.Verdict {
	o, r := &s.options, &s.result
	config := planner.Config{
		Catalog: s.catalog, Path: &s.path, Protocol: r.Endpoint.Protocol, Port: r.Endpoint.Port, Tunnel: secure,
		Hint: hint, Answered: s.udp() && r.State == Open, LikelyTLS: tunnel.LikelyPort(r.Endpoint.Port, s.udp()), Light: s.found.Light,
		Intensity: *o.Intensity, Sequential: o.Sequential, Connections: o.PortConnections, Expect: o.Expect, KeepReplies: o.KeepResponses,
		Grace: o.Grace, GreetingWait: o.GreetingWait, MaxWait: o.MaxWait, ConnectTimeout: o.ConnectTimeout,
	}
	if o.Trace != nil {
		config.Trace = func(probe *table.Probe, data []byte, text string) { s.trace(probe, secure, data, "%s", text) }
	}
	plan := planner.New(config)
	r.Err = s.port.Run(s.ctx, plan, secure)
	v := plan.Verdict()
	if v.Answered && r.State != Open {
		r.State, r.Reason, r.Doubt, r.RTT = Open, "udp-response", "", s.path.RTT
	}
	if v.Failure != nil {
		s.failed(v.Failure)
	}
	r.Serial = r.Serial || v.Serial
	s.noteGaveUp(v.GaveUp)
	for _, reply := range v.Replies {
		s.keep(reply.Probe, secure, reply.Data)
	}
	return v
}

// open opens one more connection to the port, within the scan's limits, and
// inside TLS if secure is set. Close it before opening another.
func (s *session) open(secure bool) (net.Conn, error) {
	conn, err := s.port.Connect(s.ctx, secure)
	if err != nil {
		return nil, err
	}
	return conn, nil
}

func (s *session) trace(probe *table.Probe, tunnel bool, data []byte, format string, args ...any) {
	if s.options.Trace == nil {
		return
	}
	// An error can quote a server, as one about a certificate does.
	text := strings.Map(func(r rune) rune {
		if r < ' ' || r > '~' {
			return '.'
		}
		return r
	}, fmt.Sprintf(format, args...))
	step := Step{Endpoint: s.result.Endpoint, Tunnel: tunnel, Text: text, Data: data}
	if probe != nil {
		step.Probe = probe.Name
	}
	s.options.Trace(step)
}
