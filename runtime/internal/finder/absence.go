package finder

import (
	"time"

	"github.com/svprobe/svprobe/runtime/internal/neterr"
)

const (
	// arpFailure is the least that it takes to give up on a neighbour. An error that
	// comes sooner is from a firewall, which may have a live host behind it.
	arpFailure = 2 * time.Second

	// arpTime is how long Linux asks for a neighbour.
	arpTime = 3 * time.Second
)

// An absence is why a host's ports are not tried: the reason that proves that it is
// not there, or else the error that keeps it from being reached.
type absence struct {
	reason string
	err    error
}

func (a absence) finding() *Finding {
	if a.err != nil {
		return &Finding{Err: a.err}
	}
	return &Finding{State: filtered, Reason: a.reason}
}

// proofOfAbsence returns the reason, if the host is not there: this machine has no route
// to it, or it is a neighbour that did not answer ARP. A router's word is no proof,
// since firewalls send the same errors for single ports.
func (t *try) proofOfAbsence(f *Finding) string {
	h, s := t.to, t.host.scan
	unreachable := f.Reason == hostUnreach || f.Reason == netUnreach
	if !s.direct || !h.Addr.IsValid() || !unreachable && f.Reason != noResponse {
		return ""
	}
	s.mu.Lock()
	age, known, rejects := time.Since(h.opened), h.up() || h.absent() || h.opened.IsZero(), h.rejects
	s.mu.Unlock()
	switch {
	case known:
		return ""
	case t.opening && age >= arpTime && s.link.holds(h.Addr) && s.link.table(h.Addr).isUnresolved(time.Now(), h.Addr):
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
