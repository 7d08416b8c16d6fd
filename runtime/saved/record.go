// Package saved reads responses that were captured earlier, and names them
// without touching the network.
//
// It reads three forms, which may be mixed in one file: a JSON line with one
// reply, a JSON line of a scan that kept its responses, and an SF-Port
// fingerprint as Nmap or svprobe prints it.
package saved

import (
	"fmt"
	"slices"
	"strings"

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
}

// Response is the reply to one probe.
type Response struct {
	Probe  string
	Tunnel bool // it was read inside TLS or DTLS
	Data   []byte
}

// Answer is the name given to a Record.
type Answer struct {
	match.Result
	Response *Response // the one that matched, or nil
	Tunnel   bool      // the service runs inside TLS or DTLS
}

// Name matches a record's responses as a scan does: the first hard match wins,
// with any fields that only an earlier softmatch gave, and a match for TLS gives
// way to what was read inside it. It fails if a lone reply names a probe that
// the table lacks.
func (r *Record) Name(m *match.Matcher) (Answer, error) {
	if !r.Scanned && len(r.Responses) == 1 {
		if name := r.Responses[0].Probe; m.Table().Find(r.Protocol, name) == nil && name != "NULL" {
			return Answer{}, fmt.Errorf("the signatures have no %s probe named %.40q", r.Protocol, name)
		}
	}
	answer := r.judge(m, false)
	final := answer.Service != "" && !answer.Soft && answer.Service != "ssl" && answer.Service != "dtls"
	if !final && slices.ContainsFunc(r.Responses, func(p Response) bool { return p.Tunnel }) {
		outer := answer.GaveUp
		answer = r.judge(m, true)
		answer.GaveUp = append(outer, answer.GaveUp...)
	}
	if inner, prefixed := strings.CutPrefix(answer.Service, "ssl/"); prefixed && r.Scanned && !answer.Soft {
		answer.Service, answer.Tunnel = inner, true
	}
	if r.Wrapped && len(r.Responses) == 0 {
		answer.Service = "tcpwrapped"
	}
	return answer, nil
}

// Probe returns the probe whose signatures apply to a response, or nil. A TCP
// probe that the table lacks, as when the scan used other signatures, still has
// those of the NULL probe.
func (r *Record) Probe(t *table.Table, response *Response) *table.Probe {
	if probe := t.Find(r.Protocol, response.Probe); probe != nil || r.Protocol != table.TCP {
		return probe
	}
	return t.Null()
}

func (r *Record) judge(m *match.Matcher, tunnel bool) Answer {
	answer := Answer{Tunnel: tunnel}
	var gaveUp []match.Location
	for i := range r.Responses {
		response := &r.Responses[i]
		if response.Tunnel != tunnel {
			continue
		}
		result := m.Match(r.Probe(m.Table(), response), response.Data)
		gaveUp = append(gaveUp, result.GaveUp...)
		if result.Service == "" || result.Soft && answer.Soft {
			continue
		}
		if answer.Result, answer.Response = result.After(answer.Result), response; !result.Soft {
			break
		}
	}
	answer.GaveUp = gaveUp
	return answer
}
