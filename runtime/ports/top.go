package ports

import (
	"cmp"
	"slices"

	"github.com/svprobe/svprobe/runtime/table"
)

// Top returns the n most common ports of a protocol, in ascending order: those
// of the port table by frequency, then those that the probes list. There are
// fewer if the two know fewer. Either table may be nil.
func Top(n int, protocol table.Protocol, services *table.Services, probes *table.Table) []uint16 {
	var ranked []table.Service
	if services != nil {
		ranked = slices.DeleteFunc(slices.Clone(services.Entries), func(s table.Service) bool { return s.Protocol != protocol })
	}
	slices.SortFunc(ranked, func(a, b table.Service) int {
		return cmp.Or(cmp.Compare(b.Frequency, a.Frequency), cmp.Compare(a.Port, b.Port))
	})
	var top []uint16
	taken := make([]bool, 1<<16)
	take := func(port uint16) {
		if port != 0 && !taken[port] && len(top) < n {
			taken[port] = true
			top = append(top, port)
		}
	}
	for _, s := range ranked {
		take(s.Port)
	}
	for _, r := range probeRanges(protocol, probes) {
		for port := int(r.Low); port <= int(r.High) && len(top) < n; port++ {
			take(uint16(port))
		}
	}
	slices.Sort(top)
	return top
}

// probeRanges puts narrow ranges first: a port that a probe names is likelier
// than one that it merely spans.
func probeRanges(protocol table.Protocol, probes *table.Table) table.PortRanges {
	if probes == nil {
		return nil
	}
	var ranges table.PortRanges
	for i := range probes.Probes {
		if p := &probes.Probes[i]; p.Protocol == protocol {
			ranges = append(append(ranges, p.Ports...), p.SSLPorts...)
		}
	}
	slices.SortStableFunc(ranges, func(a, b table.PortRange) int { return cmp.Compare(a.High-a.Low, b.High-b.Low) })
	return ranges
}
