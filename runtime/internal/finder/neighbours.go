package finder

import (
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/neterr"
)

const (
	// tableLife is how long a copy of the neighbour table is used.
	tableLife = 100 * time.Millisecond

	// neighbourLife is how long Linux keeps an entry even if its table is full.
	neighbourLife = 5 * time.Second

	// usualNeighbours is the size of that table by default.
	usualNeighbours = 1024

	// leastGrowth is how many more hosts are let in after a spell with no overflow.
	leastGrowth = 8
)

// tableFull is the Err of a port that nothing could be sent to.
type tableFull struct{}

func (tableFull) Error() string {
	return "this machine's neighbour table stayed full, so packets were not sent: raise gc_thresh3"
}

// neighbourSystem is what the operating system tells of its neighbour tables.
type neighbourSystem interface {
	// limits returns the size of one family's table, and how often it has overflowed.
	limits(ipv6 bool) (size int, overflows uint64)

	// entries returns the addresses in the tables, and whether each has answered.
	entries() map[netip.Addr]bool

	gateways(ipv6 bool) []netip.Addr
}

// neighbours watches the neighbour table of one address family, which every process and
// container on the machine shares. Once it is full the system drops packets without a
// word, which would pass for filtered ports.
type neighbours struct {
	system neighbourSystem
	ipv6   bool

	mu         sync.Mutex
	counted    time.Time // when the next three were read
	size       int
	overflows  uint64
	overflowed time.Time // when that count was last seen to have grown

	listed   time.Time // when the next two were read
	answered map[netip.Addr]bool
	gateways func() []netip.Addr // read when first needed

	room      int              // how many neighbours may be new at once
	judged    time.Time        // when that was set
	fullSince time.Time        // since when every spell has had an overflow
	admitted  queue[time.Time] // when each of them was
}

// count reads the table's limits, unless the copy is recent and no older than since.
func (n *neighbours) count(now, since time.Time) {
	if now.Sub(n.counted) < tableLife && n.counted.After(since) {
		return
	}
	size, overflows := n.system.limits(n.ipv6)
	if overflows != n.overflows && !n.counted.IsZero() {
		n.overflowed = now
	}
	n.counted, n.size, n.overflows = now, size, overflows
}

func (n *neighbours) list(now time.Time) {
	if now.Sub(n.listed) >= tableLife {
		n.listed, n.answered = now, n.system.entries()
		n.gateways = sync.OnceValue(func() []netip.Addr { return n.system.gateways(n.ipv6) })
	}
}

// watch notes how often the table has overflowed before anything is sent.
func (n *neighbours) watch(now time.Time) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.counted.IsZero() {
		n.count(now, now)
	}
}

// isUnresolved looks in the table, because the errors that tell of a failed ARP fall
// under the system's limit on ICMP, and most of a burst are never made.
func (n *neighbours) isUnresolved(now time.Time, addr netip.Addr) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.list(now)
	answered, asked := n.answered[addr.WithZone("")]
	return asked && !answered
}

// mayHaveDropped reports whether what was sent to addr since a time may never have
// left: the table has overflowed, and the next hop has no place in it.
func (n *neighbours) mayHaveDropped(now, since time.Time, addr netip.Addr, onLink func(netip.Addr) bool) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.count(now, since); !n.overflowed.After(since) {
		return false
	}
	if n.list(now); onLink(addr) {
		return !n.answered[addr.WithZone("")]
	}
	hops := n.gateways()
	return len(hops) > 0 && !slices.ContainsFunc(hops, func(hop netip.Addr) bool { return n.answered[hop] })
}

// admit returns when a neighbour may be asked for, and counts it if that is now. A scan
// keeps to half of the table, and to less while that overflows.
func (n *neighbours) admit(now time.Time) time.Time {
	n.mu.Lock()
	defer n.mu.Unlock()
	if now.Sub(n.judged) >= neighbourLife {
		n.judge(now)
	}
	for len(n.admitted) > 0 && now.Sub(n.admitted[0]) >= neighbourLife {
		n.admitted.pop()
	}
	if len(n.admitted) >= n.room {
		return n.admitted[0].Add(neighbourLife)
	}
	n.admitted.push(now)
	return now
}

// judge sets the room for the next spell by how the last one went.
func (n *neighbours) judge(now time.Time) {
	n.count(now, n.judged)
	most := max(n.size/2, 1)
	switch {
	case n.judged.IsZero():
		n.room = most
	case !n.overflowed.After(n.judged):
		n.room, n.fullSince = min(n.room+max(n.room/2, leastGrowth), most), time.Time{}
	case n.fullSince.IsZero():
		n.room, n.fullSince = max(n.room/2, 1), now
	case now.Sub(n.fullSince) < neterr.LongestShortage:
		n.room = max(n.room/2, 1)
	default: // holding back has not helped
		n.room = most
	}
	n.judged = now
}

// hopeless reports whether the table has been full for too long to wait any more.
func (n *neighbours) hopeless() bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	return !n.fullSince.IsZero() && n.judged.Sub(n.fullSince) >= neterr.LongestShortage
}
