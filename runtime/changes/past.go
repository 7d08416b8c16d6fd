package changes

import (
	"cmp"
	"slices"
	"sort"

	"github.com/svprobe/svprobe/runtime/inventory"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/table"
)

// Large hosts stay unpacked, since a list may bring their ports one at a time.
const (
	largeHost      = 32 // ports
	maxCachedPorts = 1 << 17
)

// portID sorts as a host's ports do.
type portID uint32

func newPortID(protocol table.Protocol, number uint16) portID {
	return portID(protocol)<<16 | portID(number)
}

func idOf(port *report.Port) portID { return newPortID(port.Endpoint.Protocol, port.Endpoint.Port) }

// oldHost is a host of the earlier scan.
type oldHost struct {
	*report.Host
	number int
	open   []portID // in order
}

type hostCache struct {
	old   *inventory.Inventory
	last  *oldHost
	large map[int]*oldHost
	ports int // in large
}

func (c *hostCache) get(number int) *oldHost {
	if c.last != nil && c.last.number == number {
		return c.last
	}
	if c.last = c.large[number]; c.last != nil {
		return c.last
	}
	host := &oldHost{Host: c.old.Host(number), number: number}
	for i := range host.Ports {
		if standing(host.Host, &host.Ports[i]) == open {
			host.open = append(host.open, idOf(&host.Ports[i]))
		}
	}
	if len(host.Ports) > largeHost {
		if c.large == nil || c.ports > maxCachedPorts {
			c.large, c.ports = make(map[int]*oldHost), 0
		}
		c.large[number], c.ports = host, c.ports+len(host.Ports)
	}
	c.last = host
	return host
}

// past is what the earlier scan knew of a target, perhaps under several names.
type past struct {
	hosts   *hostCache
	target  *scan.Target
	numbers []int
	loaded  []*oldHost
}

func (p *past) host(i int) *oldHost {
	for len(p.loaded) <= i {
		p.loaded = append(p.loaded, p.hosts.get(p.numbers[len(p.loaded)]))
	}
	return p.loaded[i]
}

// earlier is a port's result in the earlier scan.
type earlier struct {
	port     *report.Port
	standing verdict
	sameName bool // the server was asked under the same name
}

func (p *past) find(id portID) (earlier, bool) {
	for i := range p.numbers {
		host := p.host(i)
		if port := host.port(id); port != nil {
			// JSON and CSV do not tell a name from a label that is spelled the same.
			was, is := &host.Target, p.target
			sameName := was.Name == is.Name || cmp.Or(was.Name, was.Label) == cmp.Or(is.Name, is.Label)
			return earlier{port, standing(host.Host, port), sameName}, true
		}
	}
	return earlier{}, false
}

func (h *oldHost) port(id portID) *report.Port {
	if at := sort.Search(len(h.Ports), func(i int) bool { return idOf(&h.Ports[i]) >= id }); at < len(h.Ports) && idOf(&h.Ports[at]) == id {
		return &h.Ports[at]
	}
	for i := range h.Unlisted {
		if group := &h.Unlisted[i]; group.Protocol == table.Protocol(id>>16) && slices.Contains(group.Numbers, uint16(id)) {
			return new(counted(h.Host, group, uint16(id)))
		}
	}
	return nil
}

func counted(host *report.Host, group *report.PortGroup, number uint16) report.Port {
	endpoint := prober.Endpoint{Host: host.Target.Name, Addr: host.Target.Addr, Port: number, Protocol: group.Protocol}
	return report.Port{Result: prober.Result{Endpoint: endpoint, State: group.State, Reason: group.Reason}}
}

// mayHaveLooked reports whether a port of which the earlier results say nothing
// may have been scanned, and found shut.
func (p *past) mayHaveLooked(old *inventory.Inventory) bool {
	if len(p.numbers) == 0 {
		return !old.CutShort() && (old.HasPorts() || old.Len() == 0)
	}
	host := p.host(0).Host
	if isBare(host) {
		return !answered(host) && isSure(host)
	}
	return host.OpenOnly && isSure(host) && !old.CutShort()
}

// listClosed moves to a host's Ports those of its counted ports that were open.
func (p *past) listClosed(host *report.Host) {
	if len(p.numbers) == 0 || len(p.host(0).open) == 0 {
		return
	}
	wasOpen := p.host(0).open
	for i := range host.Unlisted {
		group := &host.Unlisted[i]
		group.Numbers = slices.DeleteFunc(slices.Clone(group.Numbers), func(number uint16) bool {
			_, found := slices.BinarySearch(wasOpen, newPortID(group.Protocol, number))
			if found {
				host.Ports = append(host.Ports, counted(host, group, number))
			}
			return found
		})
	}
}
