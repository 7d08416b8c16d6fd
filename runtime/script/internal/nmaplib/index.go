package nmaplib

import (
	"cmp"
	"slices"

	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/table"
)

// portIndex lists all the scanned ports of a host, by protocol and number.
type portIndex []indexEntry

type indexEntry struct {
	result   *report.Port
	number   uint16
	protocol table.Protocol
	counted  bool // result is shared by the ports with its state and reason
}

type portKey struct {
	protocol table.Protocol
	number   int64
}

func (e indexEntry) key() portKey { return portKey{e.protocol, int64(e.number)} }

func (e indexEntry) compare(key portKey) int {
	return cmp.Or(cmp.Compare(e.protocol, key.protocol), cmp.Compare(int64(e.number), key.number))
}

func (e indexEntry) port() *report.Port {
	if !e.counted {
		return e.result
	}
	port := *e.result
	port.Endpoint.Port, port.Endpoint.Protocol = e.number, e.protocol
	return &port
}

func (index portIndex) search(key portKey) (at int, found bool) {
	return slices.BinarySearchFunc(index, key, indexEntry.compare)
}

func (h *Host) index() portIndex {
	if h.ports != nil {
		return h.ports
	}
	for i := range h.report.Ports {
		port := &h.report.Ports[i]
		h.ports = append(h.ports, indexEntry{port, port.Endpoint.Port, port.Endpoint.Protocol, false})
	}
	var shared *report.Port
	for port := range h.report.Counted() {
		if shared == nil || shared.State != port.State || shared.Reason != port.Reason {
			shared = new(port)
		}
		h.ports = append(h.ports, indexEntry{shared, port.Endpoint.Port, port.Endpoint.Protocol, true})
	}
	slices.SortFunc(h.ports, func(a, b indexEntry) int { return a.compare(b.key()) })
	return h.ports
}
