package report

import (
	"cmp"
	"iter"
	"slices"
	"time"

	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/table"
)

// fewPorts is the most ports in one state, other than open, that are listed
// rather than counted. It is Nmap's figure.
const fewPorts = 25

// stateUnknown is the state of a port that could not be tried.
const stateUnknown prober.State = "unknown"

// reasonNotTried is such a port's reason.
const reasonNotTried = "not-tried"

// Host is a finished host.
type Host struct {
	Target     scan.Target
	Start, End time.Time
	TimedOut   bool

	// Ports holds the results, TCP first and by number. Where a host has many
	// closed or filtered ports, most are only counted, and are not here.
	Ports   []Port
	Scripts []Script // the output of host scripts

	keptClosed, keptFiltered, keptUnknown int
	counted                               portGroups
}

// Port is a finished port.
type Port struct {
	prober.Result
	Scripts []Script
}

// Counted yields the ports that are not in Ports, in no set order. Only their
// endpoints, states and reasons are known.
func (h *Host) Counted() iter.Seq[Port] {
	return func(yield func(Port) bool) {
		for _, g := range h.counted {
			for _, number := range g.numbers {
				endpoint := prober.Endpoint{Host: h.Target.Name, Addr: h.Target.Addr, Port: number, Protocol: g.protocol}
				if !yield(Port{Result: prober.Result{Endpoint: endpoint, State: g.state, Reason: g.reason}}) {
					return
				}
			}
		}
	}
}

// portGroup holds ports that are counted, not listed, at two bytes each.
type portGroup struct {
	state    prober.State
	reason   string
	protocol table.Protocol
	numbers  []uint16
}

type portGroups []portGroup

func (groups *portGroups) add(port *Port) {
	protocol := port.Endpoint.Protocol
	for i := range *groups {
		if g := &(*groups)[i]; g.state == port.State && g.reason == port.Reason && g.protocol == protocol {
			g.numbers = append(g.numbers, port.Endpoint.Port)
			return
		}
	}
	*groups = append(*groups, portGroup{port.State, port.Reason, protocol, []uint16{port.Endpoint.Port}})
}

func (groups portGroups) count(state prober.State) int {
	total := 0
	for _, g := range groups {
		if g.state == state {
			total += len(g.numbers)
		}
	}
	return total
}

// states returns the distinct states, in the order of the groups.
func (groups portGroups) states() []prober.State {
	var states []prober.State
	for _, g := range groups {
		if !slices.Contains(states, g.state) {
			states = append(states, g.state)
		}
	}
	return states
}

// add keeps a port's whole result only while it might still be listed.
func (h *Host) add(port *Port, listing Listing) {
	kept := &h.keptUnknown
	switch port.State {
	case prober.Closed:
		kept = &h.keptClosed
	case prober.Filtered:
		kept = &h.keptFiltered
	}
	if !port.mayBeOpen() && !h.Target.Named && listing != ListAll {
		if *kept++; *kept > fewPorts {
			h.counted.add(port)
			return
		}
	}
	h.Ports = append(h.Ports, *port)
}

func (h *Host) sortPorts() {
	slices.SortStableFunc(h.Ports, func(a, b Port) int {
		return cmp.Or(cmp.Compare(a.Endpoint.Protocol, b.Endpoint.Protocol), cmp.Compare(a.Endpoint.Port, b.Endpoint.Port))
	})
}

// listsRow decides for the formats that cannot wait to see how many ports end
// in each state.
func (h *Host) listsRow(port *Port, listing Listing) bool {
	if port.mayBeOpen() || listing == ListAll {
		return true
	}
	return listing == ListUsual && (h.Target.Named || len(h.Target.Ports) <= fewPorts)
}

// address returns the host's address, or its name where only a proxy knows that.
func (h *Host) address() string {
	if h.Target.Addr.IsValid() {
		return h.Target.Addr.String()
	}
	return h.Target.Name
}

// name returns what the user called the host.
func (h *Host) name() string {
	if h.Target.Name != "" {
		return h.Target.Name
	}
	return h.address()
}

func (p *Port) mayBeOpen() bool {
	return p.State == prober.Open || p.State == prober.OpenFiltered
}

// hostView is a host with its ports divided into listed and counted ones.
type hostView struct {
	*Host
	listed  []*Port
	unshown portGroups // the largest first, each sorted
	scanned int
	open    int
	answer  string        // the reason of a port that answered; empty if none did
	latency time.Duration // the shortest round trip
}

func newHostView(host *Host, run *Run) *hostView {
	view := &hostView{Host: host, scanned: len(host.Ports)}
	inState := make(map[prober.State]int)
	for _, g := range host.counted {
		g.numbers = slices.Clone(g.numbers)
		view.unshown = append(view.unshown, g)
		view.scanned += len(g.numbers)
		inState[g.state] += len(g.numbers)
	}
	for i := range host.Ports {
		inState[host.Ports[i].State]++
	}
	view.open = inState[prober.Open]
	for i := range host.Ports {
		port := &host.Ports[i]
		view.noteAnswer(port)
		switch {
		case port.State == prober.Open, run.Listing == ListAll, len(port.Scripts) > 0:
			view.listed = append(view.listed, port)
		case run.Listing == ListOpen && !port.mayBeOpen(), inState[port.State] > fewPorts && !host.Target.Named:
			view.unshown.add(port)
		default:
			view.listed = append(view.listed, port)
		}
	}
	for _, g := range view.unshown {
		slices.Sort(g.numbers)
	}
	slices.SortFunc(view.unshown, func(a, b portGroup) int {
		return cmp.Or(cmp.Compare(len(b.numbers), len(a.numbers)), cmp.Compare(a.numbers[0], b.numbers[0]))
	})
	return view
}

// silent reports whether the host is like most addresses of a range: nothing
// came from it, and nobody asked about it.
func (v *hostView) silent() bool {
	return v.answer == "" && !v.Target.Named && !v.TimedOut && v.keptUnknown == 0 && len(v.Scripts) == 0 &&
		!slices.ContainsFunc(v.Ports, func(p Port) bool { return len(p.Scripts) > 0 })
}

func (v *hostView) noteAnswer(port *Port) {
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
