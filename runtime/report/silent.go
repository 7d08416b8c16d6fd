package report

import (
	"maps"
	"net/netip"
	"slices"

	"github.com/svprobe/svprobe/runtime/internal/flat"
	"github.com/svprobe/svprobe/runtime/scan"
)

// maxOwnPortsText keeps a shard, whose hosts all differ in their ports, from
// writing a long list for each silent address.
const maxOwnPortsText = 200

// silentHosts are addresses that have no element in the XML because nothing
// answered. They are written in ranges, so that a later comparison can tell a
// host that went from one that was not scanned.
type silentHosts struct {
	byPorts map[string][]netip.Addr
	count   int
	usual   string // the run's ports
}

func (x *xmlReport) silent(out *text, host *hostView) {
	s, addr := &x.silentHosts, host.Target.Addr
	if !addr.IsValid() || addr.Zone() != "" || host.Stopped || host.Doubt != "" {
		return
	}
	var ports string
	switch {
	case host.scanned == 0:
	case host.scanned == len(x.run.Ports) && !x.run.hasOwnPorts(&host.Target):
		if s.usual == "" {
			s.usual = flat.JoinPorts(x.run.Ports)
		}
		ports = s.usual
	default:
		if ports = flat.JoinPorts(host.scannedPorts()); len(ports) > maxOwnPortsText && !x.run.Saved {
			return
		}
	}
	if s.byPorts == nil {
		s.byPorts = make(map[string][]netip.Addr)
	}
	s.byPorts[ports] = append(s.byPorts[ports], addr)
	if s.count++; s.count == flat.MaxAddresses {
		s.flush(out)
	}
}

func (s *silentHosts) flush(out *text) {
	for _, ports := range slices.Sorted(maps.Keys(s.byPorts)) {
		out.startTag("?"+flat.Instruction, "silent", flat.JoinAddresses(s.byPorts[ports]), "ports", ports)
		out.add("?>\n")
	}
	s.byPorts, s.count = nil, 0
}

func (v *hostView) scannedPorts() []scan.Port {
	ports := make([]scan.Port, 0, v.scanned)
	for _, port := range v.listed {
		ports = append(ports, scan.Port{Number: port.Endpoint.Port, Protocol: port.Endpoint.Protocol})
	}
	for _, group := range v.unshown {
		for _, number := range group.Numbers {
			ports = append(ports, scan.Port{Number: number, Protocol: group.Protocol})
		}
	}
	return ports
}
