package saved

import (
	"github.com/svprobe/svprobe/runtime/internal/web"
	"github.com/svprobe/svprobe/runtime/match"
)

// IsPage reports whether the response is a web page that a scan fetched, and
// not the reply to a probe.
func (r *Response) IsPage() bool { return web.Requested(r.Probe) }

// Software lists every product that a record shows, its answer's first. It also
// returns the signatures that named them, or added to what is known of them.
func (r *Record) Software(m *match.Matcher, a *Answer) (software []match.Result, matched []match.Location) {
	switch {
	case a.stack != nil:
		_, software = a.stack.Result()
		return software, a.stack.Matched
	case !r.Scanned && a.Response != nil && m.Table().Web.Probe != "":
		return web.Layers(m, a.Result, a.Response.Data)
	case a.Product != "":
		return []match.Result{a.Result}, []match.Location{a.Location}
	}
	return nil, nil
}

// addPages lays the pages that a scan fetched over the answer from its probes.
func (r *Record) addPages(m *match.Matcher, a *Answer) {
	var first *Response
	for i := range r.Responses {
		response := &r.Responses[i]
		if !response.IsPage() {
			continue
		}
		if first == nil {
			probe := ""
			if a.Response != nil {
				probe = a.Response.Probe
			}
			first, a.stack = response, web.NewStack(m, a.Result, probe)
		}
		a.stack.Add(response.Probe, response.Data)
	}
	if first != nil {
		a.Result, _ = a.stack.Result()
		a.Tunnel = first.Tunnel
	}
}
