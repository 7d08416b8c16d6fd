package prober

import (
	"context"
	"net"
	"net/netip"

	"github.com/svprobe/svprobe/runtime/table"
)

// A TFTP server answers from a new port (RFC 1350), and a connected socket drops
// that. So outside Nmap's sequence, a probe that can name TFTP goes unconnected.

const tftpService = "tftp"

// dialerFor returns the dialer for a probe's connection.
func (s *session) dialerFor(probe *table.Probe, tunnel bool) Dialer {
	if s.udp() && !tunnel && s.direct && !s.options.Sequential && s.result.Endpoint.Addr.IsValid() && probe.Names(tftpService) {
		return tftpDialer{isTFTP: func(reply []byte) bool { return s.matcher.Match(probe, reply).Service == tftpService }}
	}
	return s.options.Dialer
}

type tftpDialer struct{ isTFTP func(reply []byte) bool }

func (d tftpDialer) DialContext(_ context.Context, _, address string) (net.Conn, error) {
	server, err := netip.ParseAddrPort(address)
	if err != nil {
		return nil, err
	}
	network := "udp6"
	if server.Addr().Is4() {
		network = "udp4"
	}
	socket, err := net.ListenUDP(network, nil)
	if err != nil {
		return nil, err
	}
	return &tftpConn{UDPConn: socket, tftpDialer: d, server: server}, nil
}

// tftpConn is like a connected socket, but also takes TFTP from the server's other ports.
type tftpConn struct {
	*net.UDPConn
	tftpDialer
	server netip.AddrPort
}

func (c *tftpConn) Write(p []byte) (int, error) { return c.WriteToUDPAddrPort(p, c.server) }

func (c *tftpConn) Read(p []byte) (int, error) {
	for {
		n, from, err := c.ReadFromUDPAddrPort(p)
		sameHost := from.Addr().Unmap().WithZone("") == c.server.Addr().WithZone("")
		if err != nil && n == 0 || sameHost && (from.Port() == c.server.Port() || c.isTFTP(p[:n])) {
			return n, err
		}
	}
}
