package report

import (
	"cmp"
	"slices"
	"time"

	"github.com/svprobe/svprobe/runtime/prober"
)

// The states of a host, as Nmap's XML spells them.
const (
	hostUp      = "up"
	hostDown    = "down"
	hostUnknown = "unknown"
)

// hostView is a host with its ports divided into listed and counted ones.
type hostView struct {
	*Host
	listed  []*Port
	unshown portGroups // the largest first, each sorted
	scanned int
	open    int
	status  string
	bare    bool          // the host itself is the result: none of its ports was scanned
	answer  string        // what showed that the host is up; empty if nothing did
	latency time.Duration // the smoothed round trip, or else the shortest
}

func newHostView(host *Host, run *Run) *hostView {
	view := &hostView{Host: host, scanned: len(host.Ports), status: hostUp}
	if host.Reason != reasonAssumed {
		view.answer = host.Reason
	}
	inState := make(map[prober.State]int)
	for i := range host.Ports {
		inState[host.Ports[i].State]++
		view.noteAnswer(&host.Ports[i].Result)
	}
	for _, g := range host.Unlisted {
		g.Numbers = slices.Clone(g.Numbers)
		view.unshown = append(view.unshown, g)
		view.scanned += len(g.Numbers)
		inState[g.State] += len(g.Numbers)
		view.noteAnswer(&prober.Result{State: g.State, Reason: g.Reason})
	}
	view.open, view.latency = inState[prober.Open], cmp.Or(host.RTT, view.latency)
	view.bare = view.scanned == 0 && !host.TimedOut && (run.Kind != PortScan || run.Saved || host.Change != "")
	switch {
	case run.Kind == TargetList:
		view.status = hostUnknown
	case view.bare && view.answer == "" && host.Reason == "":
		view.status = hostDown
	}
	for i := range host.Ports {
		port := &host.Ports[i]
		switch {
		case port.State == prober.Open, run.Listing == ListAll, len(port.Scripts) > 0, port.Change != "":
			view.listed = append(view.listed, port)
		case run.Listing == ListOpen && !port.mayBeOpen(), inState[port.State] > fewPorts && !host.Target.Named:
			view.unshown.add(port)
		default:
			view.listed = append(view.listed, port)
		}
	}
	for _, g := range view.unshown {
		slices.Sort(g.Numbers)
	}
	view.unshown = slices.DeleteFunc(view.unshown, func(g PortGroup) bool { return len(g.Numbers) == 0 })
	slices.SortFunc(view.unshown, func(a, b PortGroup) int {
		return cmp.Or(cmp.Compare(len(b.Numbers), len(a.Numbers)), cmp.Compare(a.Numbers[0], b.Numbers[0]))
	})
	return view
}

// shown reports whether the host gets a place in the reports. Most addresses of
// a range do not: nothing came from them, and nobody asked about them.
func (v *hostView) shown(run *Run) bool {
	switch {
	case v.answer != "", v.Reason != "", v.TimedOut, v.changed(), len(v.Scripts) > 0:
		return true
	case v.scanned == 0:
		return v.bare && run.Listing == ListAll
	}
	return v.Target.Named || run.AssumeUp || run.Listing == ListAll ||
		slices.ContainsFunc(v.Ports, func(p Port) bool { return len(p.Scripts) > 0 || p.State == stateUnknown })
}

func (v *hostView) changed() bool {
	return v.Change != "" || slices.ContainsFunc(v.listed, func(p *Port) bool { return p.Change != "" })
}

func (v *hostView) noteAnswer(port *prober.Result) {
	if port.State != prober.Open && port.State != prober.Closed {
		return
	}
	if v.answer == "" {
		v.answer = cmp.Or(port.Reason, "unknown-response")
	}
	if port.RTT > 0 && (v.latency == 0 || port.RTT < v.latency) {
		v.latency = port.RTT
	}
}
