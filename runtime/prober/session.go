package prober

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/finder"
	"github.com/svprobe/svprobe/runtime/internal/fingerprint"
	"github.com/svprobe/svprobe/runtime/internal/gate"
	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/table"
)

const (
	matchConfidence   = 10
	wrappedConfidence = 8
	guessConfidence   = 3

	// Below this intensity, a softmatch or an abandoned port has no fingerprint.
	fingerprintIntensity = 7
)

// session is the probing of one endpoint: a round of probes in the clear, and
// perhaps another inside TLS. One goroutine owns it.
type session struct {
	*Prober
	ctx     context.Context
	lease   *gate.Lease
	address string
	result  Result

	found    *finder.Finding
	tookOver atomic.Bool // its connection

	rtt       time.Duration // the shortest round trip seen
	lag       time.Duration // the longest that this machine has been late for a deadline
	tlsConfig *tls.Config   // set before the first handshake
	reply     []byte        // the one that named the service
	released  time.Time     // when we last hung up on the server
}

func (s *session) udp() bool { return s.result.Endpoint.Protocol == table.UDP }

func (s *session) run() {
	if s.found = finder.Handed(s.ctx); s.found != nil {
		f, r := s.found, &s.result
		r.State, r.Reason, r.Doubt, r.RTT, r.Err, s.rtt = State(f.State), f.Reason, f.Doubt, f.RTT, f.Err, f.RTT
		defer func() {
			if f.Conn != nil && !s.tookOver.Load() {
				f.Conn.Close()
			}
		}()
		if r.Err != nil || r.State != Open && r.State != OpenFiltered || r.Excluded && !s.udp() {
			return
		}
	}
	var hint *attempt
	if s.udp() {
		var done bool
		if hint, done = s.findUDP(); done {
			return
		}
	}
	if s.result.Excluded {
		s.trace(nil, false, nil, "no probes: the Exclude line lists this port")
		s.findTCP()
		return
	}

	v := s.runRound(false, hint)
	if s.result.State != Open && s.result.State != OpenFiltered {
		return
	}
	if v.winner != nil && startsTunnel(v.winner.hard.Service) {
		s.runTunnel(v)
	} else {
		s.conclude(v)
	}
	s.askWeb()
	s.askStartTLS()
}

// open opens one more connection to the port, within the scan's limits, and
// inside TLS if secure is set. Close it before opening another.
func (s *session) open(secure bool) (net.Conn, error) {
	if secure {
		s.prepareTLS()
	}
	c, err := s.connect(s.ctx, s.options.Dialer, secure, false)
	if err != nil {
		return nil, err
	}
	s.connected(c)
	return c, nil
}

// runTunnel probes again inside TLS or DTLS, which the outer round has found.
func (s *session) runTunnel(outer verdict) {
	var unrecognised string
	if outer.winner.handshake() {
		unrecognised = s.fingerprint(outer)
	}
	s.result.Tunnel = true
	s.conclude(s.runRound(true, nil))
	if s.result.Match.Service == "" {
		// Nmap would have shown these replies, and there are none better.
		s.result.Fingerprint = cmp.Or(s.result.Fingerprint, unrecognised)
	}
}

func startsTunnel(service string) bool { return service == "ssl" || service == "dtls" }

// findTCP finds the state of a TCP port without sending it anything.
func (s *session) findTCP() {
	if s.udp() {
		return
	}
	c, err := s.connect(s.ctx, s.options.Dialer, false, true)
	if err != nil {
		s.failed(err)
		return
	}
	c.close()
	s.connected(c)
}

// conclude turns the last round's verdict into the result.
func (s *session) conclude(v verdict) {
	r := &s.result
	if v.soft != nil {
		s.adopt(v.soft.probe, v.soft.soft)
		s.reply = v.soft.data
	}
	switch {
	case v.winner != nil:
		s.adopt(v.winner.probe, v.winner.hard)
		s.reply = v.winner.data
		if inner, found := strings.CutPrefix(r.Match.Service, "ssl/"); found {
			r.Match.Service, r.Tunnel = inner, true
		}
		return
	case v.wrapped && r.Err == nil:
		r.Match.Service, r.Probed, r.Confidence = "tcpwrapped", true, wrappedConfidence
		return
	case v.failure != nil:
		r.Probed = false
	}
	if v.soft == nil && v.failure == nil || *s.options.Intensity >= fingerprintIntensity {
		r.Fingerprint = s.fingerprint(v)
	}
}

// adopt lays a match over the result. Fields that it leaves empty survive.
func (s *session) adopt(probe *table.Probe, m match.Result) {
	m = m.After(s.result.Match)
	m.GaveUp = s.result.Match.GaveUp
	s.result.Match, s.result.Probe = m, probe.Name
	s.result.Probed, s.result.Confidence = true, matchConfidence
}

// guess falls back on the port table. An abandoned softmatch keeps its name.
func (s *session) guess() {
	r := &s.result
	r.Confidence = guessConfidence
	if r.Match.Service == "" {
		r.Match.Service = s.options.Services.Name(r.Endpoint.Protocol, r.Endpoint.Port)
	}
}

func (s *session) fingerprint(v verdict) string {
	var entries []fingerprint.Entry
	for _, step := range v.path {
		if a := step.attempt; a != nil && len(a.data) > 0 && a.end != reset && a.end != failed {
			entries = append(entries, fingerprint.Entry{Probe: a.probe.Name, Data: a.data, Size: a.size})
		}
	}
	return fingerprint.Format(fingerprint.Header{
		Port:      s.result.Endpoint.Port,
		Protocol:  s.result.Endpoint.Protocol,
		Tunnel:    s.result.Tunnel,
		Intensity: *s.options.Intensity,
		Version:   s.options.Version,
		Time:      time.Now(),
		Long:      s.options.LongFingerprints,
	}, entries)
}

// match matches a reply, and notes the signatures that gave up on it.
func (s *session) match(probe *table.Probe, reply []byte) match.Result {
	m := s.matcher.Match(probe, reply)
	for _, line := range m.GaveUp {
		if !slices.Contains(s.result.Match.GaveUp, line) {
			s.result.Match.GaveUp = append(s.result.Match.GaveUp, line)
		}
	}
	return m
}

func (s *session) keep(probe *table.Probe, tunnel bool, data []byte) {
	if s.options.KeepResponses && len(data) > 0 {
		s.result.Responses = append(s.result.Responses, Response{Probe: probe.Name, Tunnel: tunnel, Data: data})
	}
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
