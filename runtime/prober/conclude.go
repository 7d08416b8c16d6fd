package prober

import (
	"slices"
	"strings"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/fingerprint"
	"github.com/svprobe/svprobe/runtime/internal/planner"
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

// conclude turns the last round's verdict into the result.
func (s *session) conclude(v planner.Verdict) {
	r := &s.result
	if !s.mayBeOpen() {
		return
	}
	s.adopt(v.Soft)
	s.adopt(v.Hard)
	switch {
	case v.Hard != nil:
		if inner, found := strings.CutPrefix(r.Match.Service, "ssl/"); found {
			r.Match.Service, r.Tunnel = inner, true
		}
		return
	case v.HungUp && !r.Tunnel && r.Err == nil:
		r.Match.Service, r.Probed, r.Confidence = "tcpwrapped", true, wrappedConfidence
		return
	case v.Failure != nil:
		r.Probed = false
	}
	if v.Soft == nil && v.Failure == nil || *s.options.Intensity >= fingerprintIntensity {
		r.Fingerprint = s.fingerprint(v)
	}
}

// adopt lays a reply's match over the result. Fields that it leaves empty survive.
func (s *session) adopt(reply *planner.Reply) {
	if reply == nil {
		return
	}
	m := reply.Match.After(s.result.Match)
	m.GaveUp = s.result.Match.GaveUp
	s.result.Match, s.result.Probe, s.reply = m, reply.Probe.Name, reply.Data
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

func (s *session) fingerprint(v planner.Verdict) string {
	var entries []fingerprint.Entry
	for _, reply := range v.Replies {
		if !reply.Broken {
			entries = append(entries, fingerprint.Entry{Probe: reply.Probe.Name, Data: reply.Data, Size: reply.Size})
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

// noteTLS records what the handshakes showed, unless STARTTLS has shown more.
func (s *session) noteTLS() {
	if seen, spoke := s.port.TLS.Session(); (spoke || seen.Error != "") && s.result.Tunnel && s.result.TLS == nil {
		s.result.TLS = &TLS{Version: seen.Version, Certificate: seen.Certificate, ALPN: seen.ALPN, ClientCertificate: seen.ClientCertificate, Error: seen.Error}
	}
}

func (s *session) noteGaveUp(lines []match.Location) {
	for _, line := range lines {
		if !slices.Contains(s.result.Match.GaveUp, line) {
			s.result.Match.GaveUp = append(s.result.Match.GaveUp, line)
		}
	}
}

func (s *session) keep(probe *table.Probe, tunnel bool, data []byte) {
	if s.options.KeepResponses && len(data) > 0 {
		s.result.Responses = append(s.result.Responses, Response{Probe: probe.Name, Ordinal: s.ordinal(probe), Tunnel: tunnel, Data: data})
	}
}

// ordinal returns a probe's place among those of its name, or 0 if it is alone.
func (p *Prober) ordinal(probe *table.Probe) int {
	count, place := 0, 0
	for i := range p.table.Probes {
		if other := &p.table.Probes[i]; other.Protocol == probe.Protocol && other.Name == probe.Name {
			if count++; other == probe {
				place = count
			}
		}
	}
	if count < 2 {
		return 0
	}
	return place
}
