// Package changes compares results with those of an earlier scan.
//
// A change is a port that opened or closed, a host that appeared or went, or
// another service, product, version or certificate. Nothing else is: not order,
// times, titles or extra information, which often holds counters; not what only
// one of the scans looked at or can hold; and not a result that is in doubt.
package changes

import (
	"cmp"
	"iter"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/svprobe/svprobe/runtime/inventory"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/report"
)

// maxExamples is how many ports a note names.
const maxExamples = 5

// Baseline is an earlier scan, as a [report.Baseline]. It serves one
// comparison, and is not safe for concurrent use.
type Baseline struct {
	old   *inventory.Inventory
	hosts *hostCache

	// unaccounted holds, for each old host that was met, its open ports that still
	// lack a sure result, with the reason. Hosts that have none left are in settled.
	unaccounted map[int]map[portID]string
	settled     []bool
	spare       map[portID]string // serves the many hosts that are settled at once

	announced  map[hostID]bool // hosts that appeared or went, which may come in parts
	signatures []string        // of new results, where they are not the old ones
	firstLooks int             // open ports for which the earlier scan has no sure result
	examples   []string
}

type hostID struct {
	addr netip.Addr
	name string
}

// Since returns a baseline of earlier results, to which no more may be added.
func Since(old *inventory.Inventory) *Baseline {
	return &Baseline{
		old: old, hosts: &hostCache{old: old}, settled: make([]bool, old.Len()),
		unaccounted: make(map[int]map[portID]string), spare: make(map[portID]string), announced: make(map[hostID]bool),
	}
}

// Compare marks the changes in a host and its ports. A counted port that has
// closed moves to the host's Ports.
func (b *Baseline) Compare(host *report.Host) {
	past := &past{hosts: b.hosts, numbers: b.old.Lookup(&host.Target), target: &host.Target}
	past.listClosed(host)
	for i := range host.Ports {
		b.comparePort(host, &host.Ports[i], past)
	}
	if change := b.hostChange(host, past); change != "" {
		if id := (hostID{host.Target.Addr, host.Target.Name}); !b.announced[id] {
			host.Change, b.announced[id] = change, true
		}
	}
	if len(past.numbers) > 0 {
		b.account(past.numbers[0], host)
	}
}

func (b *Baseline) comparePort(host *report.Host, port *report.Port, past *past) {
	if id := port.Signatures; id != "" && len(b.signatures) < maxExamples && !slices.Contains(b.signatures, id) {
		b.signatures = append(b.signatures, id)
	}
	before, found := past.find(idOf(port))
	now := standing(host, port)
	switch {
	case !found && now == open && past.mayHaveLooked(b.old):
		port.Change = report.Opened
	case now == open && before.standing == unsure && (!found || before.port.State != prober.Open):
		if b.firstLooks++; len(b.examples) < maxExamples {
			b.examples = append(b.examples, endpointText(host, port))
		}
	case !found:
	case before.standing == shut && now == open:
		port.Change = report.Opened
	case before.standing == open && now == shut:
		port.Change = report.Closed
	case before.port.State == prober.Open && port.State == prober.Open:
		if port.Differences = differences(before.port, port, before.sameName); len(port.Differences) > 0 {
			port.Change = report.Changed
		}
	}
	if port.Change != "" {
		port.Before = before.port
	}
}

func endpointText(host *report.Host, port *report.Port) string {
	name := host.Target.Name
	if name == "" {
		name = host.Target.Addr.String()
	}
	return name + " " + strconv.Itoa(int(port.Endpoint.Port)) + "/" + port.Endpoint.Protocol.String()
}

// hostChange goes by open ports where there are any, since reports differ in
// whether they list a host that only refuses.
func (b *Baseline) hostChange(host *report.Host, past *past) report.Change {
	count := func(change report.Change) (n int) {
		for i := range host.Ports {
			if host.Ports[i].Change == change {
				n++
			}
		}
		return n
	}
	up, bare := answered(host), isBare(host)
	if len(past.numbers) == 0 {
		if count(report.Opened) > 0 || up && !b.old.HasPorts() && !b.old.CutShort() && (bare || b.old.Len() > 0) {
			return report.Opened
		}
		return ""
	}
	old := past.host(0)
	switch wasUp := answered(old.Host); {
	case up && !wasUp && isSure(old.Host) && (count(report.Opened) > 0 || isBare(old.Host)):
		return report.Opened
	case !up && wasUp && isSure(host) && (bare || len(old.open) > 0 && count(report.Closed) == len(old.open)):
		return report.Closed
	}
	return ""
}

// account notes which of an old host's open ports the new host speaks for.
func (b *Baseline) account(number int, host *report.Host) {
	if b.settled[number] {
		return
	}
	left := b.unaccounted[number]
	if left == nil {
		reason := report.NotScanned
		if host.OpenOnly {
			reason = report.NotSeen
		}
		left = b.spare
		for _, id := range b.hosts.get(number).open {
			left[id] = reason
		}
	}
	for i := range host.Ports {
		port := &host.Ports[i]
		if id := idOf(port); port.State == prober.Open || standing(host, port) == shut {
			delete(left, id)
		} else if left[id] != "" {
			left[id] = report.NotSure
		}
	}
	if b.settled[number] = len(left) == 0 || host.Change == report.Closed; b.settled[number] {
		delete(b.unaccounted, number)
		clear(b.spare)
	} else if b.unaccounted[number] == nil {
		b.unaccounted[number], b.spare = left, make(map[portID]string)
	}
}

// Unseen yields the hosts that had open ports of which Compare has learnt nothing sure.
func (b *Baseline) Unseen() iter.Seq[*report.Host] {
	return func(yield func(*report.Host) bool) {
		for number, settled := range b.settled {
			if settled {
				continue
			}
			old, left := b.old.Host(number), b.unaccounted[number]
			host := &report.Host{Target: old.Target}
			for i := range old.Ports {
				before := &old.Ports[i]
				if reason := left[idOf(before)]; reason != "" || left == nil && standing(old, before) == open {
					result := prober.Result{Endpoint: before.Endpoint, State: "unknown", Reason: cmp.Or(reason, report.NotSeen)}
					host.Ports = append(host.Ports, report.Port{Result: result, Before: before})
				}
			}
			if (len(host.Ports) > 0 || isBare(old) && answered(old)) && !yield(host) {
				return
			}
		}
	}
}

// Name returns the names of the earlier reports.
func (b *Baseline) Name() string { return strings.Join(b.old.Files(), ", ") }

// Notes returns what a reader of the changes should know.
func (b *Baseline) Notes() (notes []string) {
	was := b.old.Signatures()
	if len(was) > 0 && slices.ContainsFunc(b.signatures, func(id string) bool { return !slices.Contains(was, id) }) {
		notes = append(notes, "The scans used different signatures ("+strings.Join(was, ", ")+", then "+strings.Join(b.signatures, ", ")+
			"), so a name or a version may differ though the server is the same.")
	}
	if b.firstLooks > 0 {
		note := "Open now, and not scanned or not sure before: " + strings.Join(b.examples, ", ")
		if more := b.firstLooks - len(b.examples); more > 0 {
			note += " and " + strconv.Itoa(more) + " more"
		}
		notes = append(notes, note+".")
	}
	if b.old.CutShort() {
		notes = append(notes, "The earlier results are incomplete.")
	}
	return notes
}
