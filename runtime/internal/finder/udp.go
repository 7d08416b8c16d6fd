package finder

import (
	"time"

	"github.com/svprobe/svprobe/runtime/table"
)

const (
	// icmpTests is how many refusals in a row show that a host does not ration them.
	icmpTests = 3

	// Linux refuses one datagram a second. That is sat out only for the last few ports,
	// which takes no longer than to probe them, and only while refusals keep coming.
	sitOutPorts = 4
	sitOutWait  = 2500 * time.Millisecond
)

// icmpLimit finds out whether a host rations its ICMP errors. If it does, its
// closed UDP ports are mostly silent, and their silence is no sign of loss.
type icmpLimit struct {
	closedPort  uint16
	lastRefusal time.Time // zero if there has been none
	tests       int
	testing     bool
	limited     bool
}

func (l *icmpLimit) refused(now time.Time, p *port) {
	l.closedPort, l.lastRefusal = p.Port, now
	l.limited = l.limited || p.tries > 1
}

// test returns a closed port to ask again, if silence at another calls for that.
func (l *icmpLimit) test() *port {
	if l.lastRefusal.IsZero() || l.limited || l.testing || l.tests == icmpTests {
		return nil
	}
	l.testing = true
	l.tests++
	return &port{Number: Number{l.closedPort, table.UDP}, purpose: toTestICMP, bare: true}
}

func (l *icmpLimit) tested(refused bool) { l.testing, l.limited = false, l.limited || !refused }

// needsLastDatagram decides on a UDP port whose payloads have met silence, as have
// those of silent ports in all. Where most of those must be closed or filtered, each
// gets all its probes at once from one socket, and the prober is spared their waits.
func (h *host) needsLastDatagram(now time.Time, p *port, silent int) bool {
	switch {
	case h.scan.Sequential:
		return false
	case h.icmp.limited && silent <= sitOutPorts && now.Sub(h.icmp.lastRefusal) < sitOutWait:
		p.bare = false // which gives it the longer wait
		return true
	case p.wide, !h.icmp.limited && silent < fewPorts, len(h.scan.Probes(p.Port)) == 0:
		return false
	}
	p.wide, p.bare, p.silences = true, false, nil
	return true
}
