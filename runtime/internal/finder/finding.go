// Package finder finds out which hosts are alive and which ports are open.
//
// It takes a port's silence for its state only once it is unlikely that every try
// was lost, going by the loss that it has measured. Where it has to stop short of
// that, it says so in a Doubt.
//
// The measuring is done by small types that are given the time and own no socket:
// rtt, round, throttle and witness. A host keeps one target's ports and what they
// have said, the scheduler shares the network between hosts, and a try does the I/O.
package finder

import (
	"context"
	"net"
	"time"
)

// Finding is a port's state and the evidence for it, which the prober takes over.
type Finding struct {
	State  string // as Nmap spells it; empty if Err kept it from being found
	Reason string // Nmap's word for the evidence
	Doubt  string // why State may be wrong
	Err    error
	RTT    time.Duration // of this port's answer; zero if there was none

	// Conn is the connection that found a TCP port open, and Opened is when. The
	// prober closes it. It may be nil, and the prober then makes its own.
	Conn   net.Conn
	Opened time.Time

	// Reply is what a UDP port answered to its payloads.
	Reply []byte

	// Loss is the share of tries to this host that went unanswered and should not have.
	Loss float64

	// Light, if not nil, reports whether the port is worth only a few probes, as on
	// a host that accepts on every port. It may turn true while the port is probed.
	Light func() bool
}

type findingKey struct{}

// HandOver returns a context that carries f to the prober.
func HandOver(ctx context.Context, f *Finding) context.Context {
	return context.WithValue(ctx, findingKey{}, f)
}

// Handed returns the Finding that ctx carries, or nil.
func Handed(ctx context.Context) *Finding {
	f, _ := ctx.Value(findingKey{}).(*Finding)
	return f
}
