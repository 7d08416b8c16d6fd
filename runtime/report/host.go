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

// reasonAssumed is the reason of a host that is reported though nothing answered.
const reasonAssumed = "user-set"

// Host is a finished host.
type Host struct {
	Target     scan.Target
	Start, End time.Time
	TimedOut   bool
	Stopped    bool // the scan was stopped before the host was finished

	// These are as in [scan.Host].
	Reason     string
	RTT        time.Duration
	AcceptsAll bool
	Doubt      string

	// Ports holds the results, TCP first and by number. Where a host has many
	// closed or filtered ports, most are only counted, and are in Unlisted.
	Ports    []Port
	Unlisted []PortGroup
	Scripts  []Script // the output of host scripts

	// OpenOnly says that the host comes from a saved report that may have left
	// out the ports which were not open.
	OpenOnly bool

	Change Change // set by a [Baseline]

	keptClosed, keptFiltered, keptUnknown int
}

// Counted yields the ports that are not in Ports, in no set order. Only their
// endpoints, states and reasons are known.
func (h *Host) Counted() iter.Seq[Port] {
	return func(yield func(Port) bool) {
		for _, g := range h.Unlisted {
			for _, number := range g.Numbers {
				endpoint := prober.Endpoint{Host: h.Target.Name, Addr: h.Target.Addr, Port: number, Protocol: g.Protocol}
				if !yield(Port{Result: prober.Result{Endpoint: endpoint, State: g.State, Reason: g.Reason}}) {
					return
				}
			}
		}
	}
}

// PortGroup holds ports that are counted, not listed, at two bytes each.
type PortGroup struct {
	State    prober.State
	Reason   string
	Protocol table.Protocol
	Numbers  []uint16 // only read, so groups may share one slice
}

type portGroups []PortGroup

func (groups *portGroups) add(port *Port) {
	protocol := port.Endpoint.Protocol
	for i := range *groups {
		if g := &(*groups)[i]; g.State == port.State && g.Reason == port.Reason && g.Protocol == protocol {
			g.Numbers = append(g.Numbers, port.Endpoint.Port)
			return
		}
	}
	*groups = append(*groups, PortGroup{port.State, port.Reason, protocol, []uint16{port.Endpoint.Port}})
}

func (groups portGroups) count(state prober.State) int {
	total := 0
	for _, g := range groups {
		if g.State == state {
			total += len(g.Numbers)
		}
	}
	return total
}

// states returns the distinct states, in the order of the groups.
func (groups portGroups) states() []prober.State {
	var states []prober.State
	for _, g := range groups {
		if !slices.Contains(states, g.State) {
			states = append(states, g.State)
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
			(*portGroups)(&h.Unlisted).add(port)
			h.Doubt = cmp.Or(h.Doubt, port.Doubt)
			return
		}
	}
	h.Ports = append(h.Ports, *port)
}

// listCounted moves to Ports what a saved report counted and a scan would have
// kept. Only the endpoints, states and reasons are known.
func (h *Host) listCounted(listing Listing) {
	kept := func(g PortGroup) bool { return listing == ListAll || g.State == prober.OpenFiltered }
	for _, g := range h.Unlisted {
		if kept(g) {
			h.Ports = slices.AppendSeq(h.Ports, (&Host{Target: h.Target, Unlisted: []PortGroup{g}}).Counted())
		}
	}
	h.Unlisted = slices.DeleteFunc(h.Unlisted, kept)
}

func (h *Host) sortPorts() {
	slices.SortStableFunc(h.Ports, func(a, b Port) int {
		return cmp.Or(cmp.Compare(a.Endpoint.Protocol, b.Endpoint.Protocol), cmp.Compare(a.Endpoint.Port, b.Endpoint.Port))
	})
}

// listsRow decides for the formats that cannot wait to see how many ports end
// in each state.
func (h *Host) listsRow(port *Port, listing Listing) bool {
	if port.mayBeOpen() || listing == ListAll || port.Change != "" {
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

// name returns what the user, or their inventory, called the host.
func (h *Host) name() string { return cmp.Or(h.Target.Name, h.Target.Label, h.address()) }
