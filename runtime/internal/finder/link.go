package finder

import (
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/neterr"
)

const (
	// arpFailure is the least that it takes to give up on a neighbour. An error that
	// comes sooner is from a firewall, which may have a live host behind it.
	arpFailure = 2 * time.Second

	// arpTime is how long Linux asks for a neighbour.
	arpTime = 3 * time.Second

	// tableLife is how long a copy of the neighbour table is used.
	tableLife = 100 * time.Millisecond

	// neighbourLife is how long Linux keeps an entry even if its table is full.
	neighbourLife = 5 * time.Second

	// usualNeighbours is the size of that table by default.
	usualNeighbours = 1024
)

// link knows which addresses are this machine's neighbours, reached by ARP or its
// IPv6 kin. It asks the system only when that first matters.
type link struct {
	once     sync.Once
	prefixes []netip.Prefix

	mu         sync.Mutex
	unresolved map[netip.Addr]bool
	read       time.Time // when that was

	seen     int
	room     int              // how many neighbours may be new at once
	admitted queue[time.Time] // when each of them was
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

// isUnresolved looks in the neighbour table, because the errors that tell of a failed
// ARP fall under the system's limit on ICMP, and most of a burst are never made.
func (l *link) isUnresolved(addr netip.Addr) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if time.Since(l.read) >= tableLife {
		l.unresolved, l.read = unresolvedNeighbours(), time.Now()
	}
	return l.unresolved[addr.WithZone("")]
}

// admit returns when a host may be started, and counts it if that is now. Once the
// neighbour table is full the system drops packets without a word, which would pass
// for filtered ports. So a scan keeps to half of it.
func (l *link) admit(now time.Time, addr netip.Addr, direct bool) time.Time {
	if l.seen++; !direct || l.seen <= fewPorts || addr.IsLoopback() || !l.holds(addr) {
		return now
	}
	if l.room == 0 {
		l.room = max(neighbourTableSize(addr)/2, 1)
	}
	for len(l.admitted) > 0 && now.Sub(l.admitted[0]) >= neighbourLife {
		l.admitted.pop()
	}
	if len(l.admitted) >= l.room {
		return l.admitted[0].Add(neighbourLife)
	}
	l.admitted.push(now)
	return now
}

// absence returns the reason, if there is proof that the host is not there: this machine
// has no route to it, or it is a neighbour that did not answer ARP. A router's word is
// no proof, since firewalls send the same errors for single ports.
func (t *try) absence(f *Finding) string {
	h, s := t.to, t.host.scan
	unreachable := f.Reason == hostUnreach || f.Reason == netUnreach
	if !s.direct || !h.Addr.IsValid() || !unreachable && f.Reason != noResponse {
		return ""
	}
	s.mu.Lock()
	age, known, rejects := time.Since(h.started), h.up() || h.absence != "", h.rejects
	s.mu.Unlock()
	switch {
	case known:
		return ""
	case t.opening && age >= arpTime && s.link.holds(h.Addr) && s.link.isUnresolved(h.Addr):
		return hostUnreach
	case !unreachable || rejects:
		return ""
	case age >= arpFailure && s.link.holds(h.Addr):
		return f.Reason
	}
	// To connect a UDP socket looks up the route, and sends nothing.
	conn, err := s.Dialer.DialContext(t.ctx, "udp", t.query.Address)
	if err == nil {
		conn.Close()
	} else if kind := neterr.Of(err); kind == neterr.HostUnreachable || kind == neterr.NetUnreachable {
		return f.Reason
	}
	return ""
}
