// Package inventory reads saved reports and merges them: svprobe's JSON, CSV
// and XML, of this release or an earlier one, and Nmap's XML.
//
// What comes out are the hosts that package report writes, so a saved report
// can be turned into any other, or given to package changes. A result takes
// about 150 bytes until its host is asked for.
package inventory

import (
	"cmp"
	"iter"
	"net/netip"
	"slices"
	"sort"

	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/scan"
)

// maxNamesakes is the most hosts with other names that [Inventory.Lookup] offers.
const maxNamesakes = 8

// Inventory is the results of any number of reports. A port that comes twice
// keeps its latest result: the one with the later time, or else the one read
// later. An Inventory is not safe for concurrent use.
type Inventory struct {
	entries    []entry
	texts      texts
	files      []string
	signatures []string
	scripts    [2][]report.Script // by phase
	hasPorts   bool
	cutShort   bool

	// These are made when they are first needed after a read.
	starts []int          // in entries, of each host and of the end
	named  map[string]int // the host with a name; -1 if there are several
	taken  *portSet
}

// hostLevel is the port of an entry that describes a host.
const hostLevel = 1 << 17

// entry is a saved result, or what a report says of a host.
type entry struct {
	addr   netip.Addr
	name   string
	fields string // packed by texts
	time   int64  // in Unix seconds; 0 if it is not known
	order  uint32 // in which it was read
	port   uint32 // protocol<<16 | number, or hostLevel

	untried  bool // so any real result is better
	openOnly bool
}

// New returns an empty Inventory.
func New() *Inventory { return &Inventory{} }

// Files returns the names of the reports that were read.
func (v *Inventory) Files() []string { return v.files }

// Signatures names the sets of signatures behind the results, as far as the reports do.
func (v *Inventory) Signatures() []string { return v.signatures }

// HasPorts reports whether any port was scanned, and not only hosts.
func (v *Inventory) HasPorts() bool { return v.hasPorts }

// CutShort reports whether a report shows that its scan was stopped early, or
// had a part that could not be read.
func (v *Inventory) CutShort() bool { return v.cutShort }

// Scripts returns the output of scripts that belong to no host.
func (v *Inventory) Scripts(phase report.Phase) []report.Script { return v.scripts[phase] }

// Len returns the number of hosts. An address counts once for each name that
// it was scanned under.
func (v *Inventory) Len() int {
	v.index()
	return len(v.starts) - 1
}

// Hosts yields the hosts in the order of their addresses.
func (v *Inventory) Hosts() iter.Seq[*report.Host] {
	return func(yield func(*report.Host) bool) {
		for i := 0; i < v.Len() && yield(v.Host(i)); i++ {
		}
	}
}

// Lookup returns the numbers of the hosts that may be a target, the likeliest
// first: those with its address, or else the only one with its name.
func (v *Inventory) Lookup(target *scan.Target) []int {
	search := func(name string) int {
		return sort.Search(v.Len(), func(i int) bool {
			return compareHosts(&v.entries[v.starts[i]], &entry{addr: target.Addr, name: name}) >= 0
		})
	}
	at := func(i int) bool { return i < v.Len() && v.entries[v.starts[i]].addr == target.Addr }
	var found []int
	first := search(target.Name)
	if at(first) && v.entries[v.starts[first]].name == target.Name {
		found = append(found, first)
	}
	if target.Name != "" {
		first = search("")
	}
	for i := first; target.Addr.IsValid() && at(i) && i < first+maxNamesakes; i++ {
		if !slices.Contains(found, i) {
			found = append(found, i)
		}
	}
	if len(found) == 0 && target.Name != "" {
		if i, ok := v.names()[target.Name]; ok && i >= 0 {
			found = append(found, i)
		}
	}
	return found
}

func (v *Inventory) names() map[string]int {
	if v.named == nil {
		v.named = make(map[string]int)
		for i := range v.Len() {
			name := v.entries[v.starts[i]].name
			if _, twice := v.named[name]; twice {
				v.named[name] = -1
			} else {
				v.named[name] = i
			}
		}
	}
	return v.named
}

func compareHosts(a, b *entry) int {
	if order := a.addr.Compare(b.addr); order != 0 {
		return order
	}
	return cmp.Compare(a.name, b.name)
}

// compareEntries orders by host, and puts a host's best results first.
func compareEntries(a, b entry) int {
	if order := compareHosts(&a, &b); order != 0 {
		return order
	}
	switch {
	case a.untried == b.untried:
		return cmp.Or(cmp.Compare(b.time, a.time), cmp.Compare(b.order, a.order))
	case a.untried:
		return 1
	}
	return -1
}

func (v *Inventory) index() {
	if v.starts != nil {
		return
	}
	slices.SortFunc(v.entries, compareEntries)
	for start, end := 0, 0; start < len(v.entries); start = end {
		for end < len(v.entries) && v.entries[end].addr == v.entries[start].addr {
			end++
		}
		adoptName(v.entries[start:end])
	}
	for i := range v.entries {
		if i == 0 || compareHosts(&v.entries[i-1], &v.entries[i]) != 0 {
			v.starts = append(v.starts, i)
		}
	}
	v.starts = append(v.starts, len(v.entries))
}

// adoptName makes one host of an address that was scanned both bare and under one name.
func adoptName(entries []entry) {
	name := entries[len(entries)-1].name
	if entries[0].name != "" || name == "" || slices.ContainsFunc(entries, func(e entry) bool { return e.name != "" && e.name != name }) {
		return
	}
	for i := range entries {
		entries[i].name = name
	}
	slices.SortFunc(entries, compareEntries)
}
