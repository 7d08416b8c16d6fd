// Package table defines the compiled form of a probe file and of a port table.
//
// A table is plain data. Generated code spells one out as literals, which the
// linker lays out with no work at start-up, and package compile builds the same
// types in memory. Treat a table as read-only: it is shared between goroutines.
package table

import (
	"fmt"
	"slices"
)

// Format is the version of the layout and encodings that this release writes.
// Later releases keep reading every earlier format.
const Format = 2

// Protocol is a transport protocol.
type Protocol uint8

// The transport protocols.
const (
	TCP Protocol = iota
	UDP
)

// String returns "tcp" or "udp".
func (p Protocol) String() string {
	if p == UDP {
		return "udp"
	}
	return "tcp"
}

// Source identifies a file that a table was compiled from.
type Source struct {
	Name   string // a base name in generated code, otherwise the path as given
	SHA256 string // of the file's bytes, in hex
}

// Table is a compiled probe file, with any overlays.
type Table struct {
	Format  int
	Sources []Source // the probe file, then its overlays
	Exclude string   // the ports of the Exclude directive, in the syntax of package ports
	Probes  []Probe  // in file order

	// Payloads are datagrams that only find out whether a UDP port is open.
	Payloads []Payload

	Web Web
}

// Payload is an entry of an nmap-payloads file.
type Payload struct {
	Ports PortRanges
	Data  string
}

// Probe is a request and the signatures for the replies to it.
type Probe struct {
	Name         string
	Protocol     Protocol
	Payload      string // empty for the NULL probe, which only listens
	NoPayload    bool   // not to be sent when finding out whether a UDP port is open
	Rarity       int
	TotalWaitMS  int
	TCPWrappedMS int
	Ports        PortRanges
	SSLPorts     PortRanges
	Fallbacks    []int   // indexes into Table.Probes, without the implied NULL probe
	Groups       []Group // in the order tried: overlays first
}

// Group holds the signatures that one source file gives one probe.
type Group struct {
	Source     int      // an index into Table.Sources
	Services   []string // the distinct service names in Signatures, sorted
	Signatures []Signature
	Index      string // picks the signatures worth running on a reply; if empty, all are run
}

// Signature is one match or softmatch line.
type Signature struct {
	Line     int32
	Soft     bool
	Layers   Layers
	Service  string
	Template string // steps that fill in the version fields
	Program  string // the compiled pattern
}

// PortRange is an inclusive range of ports.
type PortRange struct{ Low, High uint16 }

// PortRanges is a list of ranges in any order.
type PortRanges []PortRange

// Contains reports whether any range holds port.
func (rs PortRanges) Contains(port uint16) bool {
	return slices.ContainsFunc(rs, func(r PortRange) bool { return r.Low <= port && port <= r.High })
}

// Check returns an error if this release cannot read the table's format.
func (t *Table) Check() error { return checkFormat(t.Format) }

func checkFormat(format int) error {
	if format < 1 || format > Format {
		return fmt.Errorf("table has format %d, and this release reads formats 1 to %d: upgrade svprobe or generate the table again", format, Format)
	}
	return nil
}

// Find returns the first probe with that protocol and name, or nil.
// The name "NULL" also finds a NULL probe that the file calls something else.
func (t *Table) Find(protocol Protocol, name string) *Probe {
	for i := range t.Probes {
		if p := &t.Probes[i]; p.Protocol == protocol && p.Name == name {
			return p
		}
	}
	if protocol == TCP && name == "NULL" {
		return t.Null()
	}
	return nil
}

// Null returns the probe with an empty payload, or nil if there is none.
// Whatever protocol it declares, it is used for TCP only.
func (t *Table) Null() *Probe {
	for i := range t.Probes {
		if t.Probes[i].Payload == "" {
			return &t.Probes[i]
		}
	}
	return nil
}

// SignatureCount returns the number of match and softmatch lines.
func (t *Table) SignatureCount() int {
	count := 0
	for i := range t.Probes {
		for _, group := range t.Probes[i].Groups {
			count += len(group.Signatures)
		}
	}
	return count
}

// Names reports whether one of the probe's own signatures names service.
func (p *Probe) Names(service string) bool {
	for i := range p.Groups {
		if _, found := slices.BinarySearch(p.Groups[i].Services, service); found {
			return true
		}
	}
	return false
}
