package health

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"net"
	"strconv"
	"strings"

	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/table"
)

// maxFindings is how many endpoints and errors the one line tells of.
const maxFindings = 4

// Outcome is what a check found.
type Outcome struct {
	OK bool // there was an endpoint, every one passed, and there is no error

	// Results has one entry for each endpoint, in the order of the targets. State
	// is empty where nothing was learnt.
	Results []prober.Result
	Errs    []error // about the targets, such as a name that was not found

	expect string
}

// String says in one line of printable text what was found: on every endpoint
// if all is well, and otherwise on those that failed.
func (o Outcome) String() string {
	verdict, results := "ok: ", o.Results
	if !o.OK {
		verdict, results = "expected "+o.expect+": ", o.failures()
	}
	var findings []string
	for _, err := range o.Errs {
		findings = append(findings, err.Error())
	}
	for i := range results {
		findings = append(findings, endpointText(results[i].Endpoint)+" "+finding(&results[i]))
	}
	if more := len(findings) - maxFindings; more > 0 {
		findings = append(findings[:maxFindings], fmt.Sprintf("and %d more", more))
	}
	return strings.Map(func(r rune) rune {
		if !strconv.IsPrint(r) {
			return '?'
		}
		return r
	}, verdict+strings.Join(findings, "; "))
}

// Events yields the results as a scan would have, for a report.
func (o Outcome) Events() iter.Seq[scan.Event] {
	return func(yield func(scan.Event) bool) {
		var host *scan.Host
		for i := range o.Results {
			e := o.Results[i].Endpoint
			if host == nil {
				host = &scan.Host{Target: scan.Target{Name: e.Host, Addr: e.Addr, Named: true}}
			}
			host.Ports = append(host.Ports, scan.Port{Number: e.Port, Protocol: e.Protocol})
			if !yield(scan.Event{Host: host, Port: &o.Results[i]}) {
				return
			}
			if next := o.Results[i+1:]; len(next) == 0 || next[0].Endpoint.Host != e.Host || next[0].Endpoint.Addr != e.Addr {
				if !yield(scan.Event{Host: host}) {
					return
				}
				host = nil
			}
		}
	}
}

func (o Outcome) failures() (failed []prober.Result) {
	for i := range o.Results {
		if !passes(&o.Results[i], o.expect) {
			failed = append(failed, o.Results[i])
		}
	}
	return failed
}

// passes also takes a service as the reports write it, such as "ssl/http".
func passes(r *prober.Result, expect string) bool {
	return r.State == prober.Open && r.Probed && (strings.EqualFold(r.Match.Service, expect) ||
		strings.EqualFold(serviceText(r), expect) || strings.Contains(strings.ToLower(r.Match.Product), strings.ToLower(expect)))
}

func serviceText(r *prober.Result) string {
	if r.Tunnel {
		return "ssl/" + r.Match.Service
	}
	return r.Match.Service
}

func finding(r *prober.Result) string {
	stopped := errors.Is(r.Err, context.DeadlineExceeded) || errors.Is(r.Err, context.Canceled)
	switch product := strings.TrimSpace(r.Match.Product + " " + r.Match.Version); {
	case r.State == "" && r.Err != nil && !stopped:
		return "could not be tried: " + r.Err.Error()
	case r.State == "":
		return "has not answered"
	case r.State != prober.Open:
		return "is " + string(r.State)
	case r.Probed && product != "":
		return "is " + serviceText(r) + " (" + product + ")"
	case r.Probed:
		return "is " + serviceText(r)
	case r.Excluded:
		return "is open, but the probe file excludes it from probing"
	case r.Fingerprint != "":
		return "is open, with a reply that no signature names"
	}
	return "is open, but no reply has named it"
}

func endpointText(e prober.Endpoint) string {
	text := net.JoinHostPort(cmp.Or(e.Host, e.Addr.String()), strconv.Itoa(int(e.Port)))
	if e.Protocol == table.UDP {
		text += "/udp"
	}
	return text
}
