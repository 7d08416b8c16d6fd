// Package transport opens connections and reads them. It does not know why.
package transport

import (
	"context"
	"net"
	"net/netip"
)

// Direct is the dialer for connections straight from this machine.
type Direct struct {
	Source    netip.Addr // the local address; may be left out
	Interface string     // the network interface; may be left out
}

// DialContext connects on the network "tcp" or "udp".
func (d Direct) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	dialer := net.Dialer{KeepAlive: -1}
	return dialer.DialContext(ctx, network, address)
}
