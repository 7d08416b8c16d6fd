// Package inventory reads saved reports and merges them: svprobe's JSON, CSV
// and XML, of this release or an earlier one, and Nmap's XML.
//
// What comes out are the hosts that package report writes, so a saved report
// can be turned into any other, or given to package changes. A result takes
// about 120 bytes until its host is asked for.
package inventory

import (
	"iter"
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
	entries     []entry
	store       store
	texts       texts
	zones       []string
	zoneNumbers map[string]uint32
	files       []string
	signatures  []string
	scripts     [2][]report.Script // by phase
	hasPorts    bool
	cutShort    bool

	// These are made when they are first needed after a read.
	starts []int          // in entries, of each host and of the end
	named  map[string]int // the host with a name; -1 if there are several
	taken  *portSet
	looked int // the host at which Lookup last arrived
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
	at := v.packAddress(target.Addr)
	hasAddress := func(i int) bool { return i < v.Len() && v.first(i).address == at }
	var found []int
	start := v.search(at, target.Name)
	if hasAddress(start) && v.store.get(v.first(start).name) == target.Name {
		found = append(found, start)
	}
	if target.Name != "" && start > 0 && hasAddress(start-1) {
		start = v.search(at, "")
	}
	for i := start; target.Addr.IsValid() && hasAddress(i) && i < start+maxNamesakes; i++ {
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

// first returns a host's first entry.
func (v *Inventory) first(host int) *entry { return &v.entries[v.starts[host]] }

// search returns the number of the first host that is not before an address and name.
func (v *Inventory) search(at address, name string) int {
	// Hosts mostly come in order.
	if v.looked++; v.looked >= v.Len() || v.compareHost(v.first(v.looked), at, name) != 0 {
		v.looked = sort.Search(v.Len(), func(i int) bool { return v.compareHost(v.first(i), at, name) >= 0 })
	}
	return v.looked
}

func (v *Inventory) names() map[string]int {
	if v.named == nil {
		v.named = make(map[string]int)
		for i := range v.Len() {
			name := v.store.get(v.first(i).name)
			if _, twice := v.named[name]; twice {
				v.named[name] = -1
			} else {
				v.named[name] = i
			}
		}
	}
	return v.named
}

func (v *Inventory) index() {
	if v.starts != nil {
		return
	}
	slices.SortFunc(v.entries, v.compareEntries)
	for start, end := 0, 0; start < len(v.entries); start = end {
		for end < len(v.entries) && v.entries[end].address == v.entries[start].address {
			end++
		}
		v.adoptName(v.entries[start:end])
	}
	for i := range v.entries {
		if i == 0 || v.compareHost(&v.entries[i-1], v.entries[i].address, v.store.get(v.entries[i].name)) != 0 {
			v.starts = append(v.starts, i)
		}
	}
	v.starts = append(v.starts, len(v.entries))
}

// adoptName makes one host of an address that was scanned both bare and under one name.
func (v *Inventory) adoptName(entries []entry) {
	name := entries[len(entries)-1].name
	named := slices.IndexFunc(entries, func(e entry) bool { return e.name != stored{} })
	if named <= 0 || v.store.get(entries[named].name) != v.store.get(name) {
		return
	}
	for i := range named {
		entries[i].name = name
	}
	slices.SortFunc(entries, v.compareEntries)
}
