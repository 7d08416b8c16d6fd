// Package saved reads responses that were captured earlier, and names them
// without touching the network.
//
// It reads three forms, which may be mixed in one file: a JSON line with one
// reply, a JSON line of a scan that kept its responses, and an SF-Port
// fingerprint as Nmap or svprobe prints it. A fingerprint is found in whatever
// it was pasted into.
package saved

import (
	"fmt"
	"slices"
	"strings"

	"github.com/svprobe/svprobe/runtime/internal/web"
	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/table"
)

// Record is what one port said.
type Record struct {
	Protocol  table.Protocol
	Responses []Response // in probe order

	// The endpoint, as far as the input gives it.
	Host, IP string
	Port     uint16
	State    string

	// Scanned says that the responses are those of a whole scan, and not one
	// reply to a probe that the author chose.
	Scanned bool
	// Wrapped says that the scan found the port tcpwrapped, which leaves no response.
	Wrapped bool
	// CutShort says that a fingerprint lacks its end, so the last response may too.
	CutShort bool
}

// Response is the reply to one probe.
type Response struct {
	Probe  string
	Tunnel bool // it was read inside TLS or DTLS
	Data   []byte

	// Ordinal says which of the probes that share this name was sent, from 1.
	// It is 0 if the name is unique, or the input does not say.
	Ordinal int
}

// Answer is the name given to a Record.
type Answer struct {
	match.Result
	Response *Response    // the one that matched, or nil
	Probe    *table.Probe // the one that Response answers, or nil
	Tunnel   bool         // the service runs inside TLS or DTLS

	stack *web.Stack // nil unless the scan fetched pages
}

// Name is Identify, but fails if a lone reply names a probe that the table
// lacks, which in a test case is a slip.
func (r *Record) Name(m *match.Matcher) (Answer, error) {
	if !r.Scanned && len(r.Responses) == 1 && r.LacksProbe(m.Table(), &r.Responses[0]) {
		return Answer{}, fmt.Errorf("the signatures have no %s probe named %.40q", r.Protocol, r.Responses[0].Probe)
	}
	return r.Identify(m), nil
}

// Identify matches a record's responses as a scan does: the first hard match
// wins, with any fields that only an earlier softmatch gave, and a match for TLS
// gives way to what was read inside it. Pages that the scan fetched come last.
func (r *Record) Identify(m *match.Matcher) Answer {
	answer := r.judge(m, false)
	final := answer.Service != "" && !answer.Soft && answer.Service != "ssl" && answer.Service != "dtls"
	if !final && slices.ContainsFunc(r.Responses, func(p Response) bool { return p.Tunnel && !p.IsPage() }) {
		outer := answer.GaveUp
		answer = r.judge(m, true)
		answer.GaveUp = append(outer, answer.GaveUp...)
	}
	if inner, prefixed := strings.CutPrefix(answer.Service, "ssl/"); prefixed && r.Scanned && !answer.Soft {
		answer.Service, answer.Tunnel = inner, true
	}
	r.addPages(m, &answer)
	if r.Wrapped && len(r.Responses) == 0 {
		answer.Service = "tcpwrapped"
	}
	return answer
}

// Probe returns the probe whose signatures apply to a response, or nil. A TCP
// probe that the table lacks, as when the scan used other signatures, still has
// those of the NULL probe.
func (r *Record) Probe(t *table.Table, response *Response) *table.Probe {
	probe := t.Find(r.Protocol, response.Probe)
	if probe == nil && r.Protocol == table.TCP {
		return t.Null()
	}
	for n := 1; n < response.Ordinal && nextTwin(t, probe) != nil; n++ {
		probe = nextTwin(t, probe)
	}
	return probe
}

// LacksProbe reports whether the table has no probe of the name that a response gives.
func (r *Record) LacksProbe(t *table.Table, response *Response) bool {
	return response.Probe != "NULL" && t.Find(r.Protocol, response.Probe) == nil && !response.IsPage()
}

// nextTwin returns the next probe that has the protocol and name of probe, or nil.
func nextTwin(t *table.Table, probe *table.Probe) *table.Probe {
	passed := false
	for i := range t.Probes {
		p := &t.Probes[i]
		if passed && p.Name == probe.Name && p.Protocol == probe.Protocol {
			return p
		}
		passed = passed || p == probe
	}
	return nil
}

// match tries each probe of the response's name if a scan does not say which it
// sent, and returns the one that gave the result.
func (r *Record) match(m *match.Matcher, response *Response) (match.Result, *table.Probe) {
	probe := r.Probe(m.Table(), response)
	result := m.Match(probe, response.Data)
	for twin := probe; response.Ordinal == 0 && r.Scanned && (result.Service == "" || result.Soft); {
		if twin = nextTwin(m.Table(), twin); twin == nil {
			break
		}
		if other := m.Match(twin, response.Data); other.Service != "" && (!other.Soft || !result.Soft) {
			result, probe = other, twin
		}
	}
	return result, probe
}

func (r *Record) judge(m *match.Matcher, tunnel bool) Answer {
	answer := Answer{Tunnel: tunnel}
	var gaveUp []match.Location
	for i := range r.Responses {
		response := &r.Responses[i]
		if response.Tunnel != tunnel || response.IsPage() {
			continue
		}
		result, probe := r.match(m, response)
		gaveUp = append(gaveUp, result.GaveUp...)
		if result.Service == "" || result.Soft && answer.Soft {
			continue
		}
		if answer.Result, answer.Response, answer.Probe = result.After(answer.Result), response, probe; !result.Soft {
			break
		}
	}
	answer.GaveUp = gaveUp
	return answer
}
