//go:build !unix

package finder

import (
	"io"
	"net"
	"net/netip"
)

// dialICMP returns a raw ICMP socket that hears only one address.
func dialICMP(from, to netip.Addr, _ string) (io.ReadWriteCloser, error) {
	network := "ip4:1"
	if to.Is6() {
		network = "ip6:58"
	}
	conn, err := net.DialIP(network, &net.IPAddr{IP: from.AsSlice(), Zone: from.Zone()}, &net.IPAddr{IP: to.AsSlice(), Zone: to.Zone()})
	if err != nil {
		return nil, errNoICMP(err)
	}
	return conn, nil
}
