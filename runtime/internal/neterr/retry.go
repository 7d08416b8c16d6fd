package neterr

import (
	"context"
	"net"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/gate"
)

const (
	firstBackoff   = 5 * time.Millisecond
	longestBackoff = 250 * time.Millisecond

	// LongestShortage is how long a shortage is sat out: as long as TIME_WAIT can hold a local port.
	LongestShortage = 4 * time.Minute

	// A foreign dialer cannot be asked whether it has an address at all.
	longestDoubt = 5 * time.Second
)

// Retry calls dial until it ends in something other than a shortage of sockets
// or local ports. direct says that dial goes from this machine to address.
func Retry(ctx context.Context, address string, direct bool, dial func() (net.Conn, error)) (net.Conn, error) {
	var waited time.Duration
	for backoff := firstBackoff; ; backoff = min(2*backoff, longestBackoff) {
		conn, err := dial()
		if err == nil {
			return conn, nil
		}
		if waited >= patience(ctx, err, address, direct) {
			return nil, err
		}
		if err := gate.Sleep(ctx, backoff); err != nil {
			return nil, err
		}
		waited += backoff
	}
}

func patience(ctx context.Context, err error, address string, direct bool) time.Duration {
	switch kind := Of(err); {
	case kind == NoSockets, direct && OutOfPorts(ctx, err, address):
		return LongestShortage
	case kind == NoAddress && !direct:
		return longestDoubt
	}
	return 0
}

// OutOfPorts reports whether a dial from this machine failed for lack of local
// ports, and not of any local address, as when IPv6 is off.
func OutOfPorts(ctx context.Context, err error, address string) bool {
	if Of(err) != NoAddress {
		return false
	}
	var dialer net.Dialer // connecting a UDP socket sends nothing
	conn, err := dialer.DialContext(ctx, "udp", address)
	if err != nil {
		return Of(err) == NoSockets
	}
	conn.Close()
	return true
}
