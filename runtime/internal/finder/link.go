package finder

import (
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"
)

// link knows which addresses are this machine's neighbours, reached by ARP or its
// IPv6 kin. It asks the system only when that first matters.
type link struct {
	once     sync.Once
	prefixes []netip.Prefix

	ipv4, ipv6 neighbours
	seen       int // hosts
}

func newLink(system neighbourSystem) *link {
	return &link{ipv4: neighbours{system: system}, ipv6: neighbours{system: system, ipv6: true}}
}

func (l *link) table(addr netip.Addr) *neighbours {
	if addr.Unmap().Is4() {
		return &l.ipv4
	}
	return &l.ipv6
}

func (l *link) holds(addr netip.Addr) bool {
	l.once.Do(func() {
		devices, _ := net.Interfaces()
		for _, device := range devices {
			if device.Flags&net.FlagBroadcast == 0 {
				continue
			}
			addresses, _ := device.Addrs()
			for _, address := range addresses {
				if prefix, err := netip.ParsePrefix(address.String()); err == nil {
					l.prefixes = append(l.prefixes, prefix)
				}
			}
		}
	})
	return slices.ContainsFunc(l.prefixes, func(p netip.Prefix) bool { return p.Contains(addr.WithZone("")) })
}

// needsNeighbour reports whether a packet to addr needs an entry in this machine's
// neighbour table, for itself or for a gateway.
func (s *scheduler) needsNeighbour(addr netip.Addr) bool {
	return s.direct && addr.IsValid() && !addr.IsLoopback()
}

// admit returns when a new host may be started.
func (s *scheduler) admit(now time.Time, addr netip.Addr) time.Time {
	if !s.needsNeighbour(addr) {
		return now
	}
	table := s.link.table(addr)
	table.watch(now)
	if s.link.seen++; s.link.seen <= fewPorts || !s.link.holds(addr) {
		return now
	}
	return table.admit(now)
}

// readmitted reports whether a host may send, which after an overflow it must wait for.
func (h *host) readmitted(now time.Time) bool {
	if h.crowdedOut && !h.up() {
		if !h.scan.passed(now, h.scan.link.table(h.Addr).admit(now)) {
			return false
		}
		h.crowdedOut, h.opened = false, time.Time{}
	}
	return true
}

// unsent reports whether a try that had no answer may have been dropped by this machine.
func (t *try) unsent(f *Finding) bool {
	h, s := t.to, t.host.scan
	failed := f.Reason == noResponse || f.Err != nil && t.ctx.Err() == nil
	return failed && t.toStranger && s.needsNeighbour(h.Addr) &&
		s.link.table(h.Addr).mayHaveDropped(time.Now(), t.began, h.Addr, s.link.holds)
}

// takeBack undoes a try that was unsent, so that it is made again when there is room.
func (t *try) takeBack() {
	h, p := t.host, t.port
	t.rounds.host.flying--
	t.rounds.scan.flying--
	if p.tries--; p.purpose == toFind || !h.up() {
		h.again.push(p)
	}
	switch {
	case h.up() || h.absent() || t.began.Before(h.opened):
	case h.scan.link.table(h.Addr).hopeless():
		if h.absence.err = (tableFull{}); h.stage == pinging {
			h.summary.Err = h.absence.err
		}
	default:
		h.crowdedOut = true
	}
}
