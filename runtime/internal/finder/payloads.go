package finder

import (
	"slices"

	"github.com/svprobe/svprobe/runtime/table"
)

// Payloads returns what a UDP port is sent to find its state: the probes that list
// it and may serve for that, in file order, and then the table's payloads for it.
// Those come as probes with no name and no signatures.
func Payloads(t *table.Table, port uint16) []*table.Probe {
	var payloads []*table.Probe
	for i := range t.Probes {
		p := &t.Probes[i]
		if p.Protocol == table.UDP && p.Payload != "" && !p.NoPayload && p.Ports.Contains(port) {
			payloads = append(payloads, p)
		}
	}
	for _, p := range t.Payloads {
		if p.Ports.Contains(port) && !holds(payloads, p.Data) {
			payloads = append(payloads, &table.Probe{Protocol: table.UDP, Payload: p.Data})
		}
	}
	return payloads
}

func holds(probes []*table.Probe, payload string) bool {
	return slices.ContainsFunc(probes, func(p *table.Probe) bool { return p.Payload == payload })
}
