package transport

import (
	"context"
	"net"
	"net/netip"
	"sync/atomic"
)

// lastAsked holds, for each local UDP port, the remote port that this process
// last asked from it. Local ports belong to the process, and so does this.
var lastAsked [1 << 16]atomic.Uint32

func (d Direct) dialUDP(ctx context.Context, source netip.Addr, to netip.AddrPort, address string) (net.Conn, error) {
	if !d.AnyPort || !to.IsValid() {
		conn, err := d.dial(ctx, "udp", source, address)
		if err != nil {
			return nil, err
		}
		reportUnreachable(conn.(*net.UDPConn))
		lastAsked[addrPort(conn.LocalAddr()).Port()].Store(uint32(addrPort(conn.RemoteAddr()).Port()))
		return conn, nil
	}
	network, local := "udp6", ":0"
	if to.Addr().Is4() {
		network = "udp4"
	}
	if source.IsValid() {
		local = netip.AddrPortFrom(source, 0).String()
	}
	config := net.ListenConfig{Control: d.control("udp")}
	socket, err := config.ListenPacket(ctx, network, local)
	if err != nil {
		return nil, err
	}
	conn := &anyPortConn{UDPConn: socket.(*net.UDPConn), server: to, port: addrPort(socket.LocalAddr()).Port()}
	reportUnreachable(conn.UDPConn)
	conn.earlier = uint16(lastAsked[conn.port].Swap(uint32(to.Port())))
	return conn, nil
}

// anyPortConn is like a connected socket, but hears all of the server's ports.
type anyPortConn struct {
	*net.UDPConn
	server  netip.AddrPort
	port    uint16 // our own
	earlier uint16 // the remote port that it was used for before
}

func (c *anyPortConn) RemoteAddr() net.Addr { return net.UDPAddrFromAddrPort(c.server) }

func (c *anyPortConn) Write(p []byte) (int, error) { return c.WriteToUDPAddrPort(p, c.server) }

func (c *anyPortConn) Read(p []byte) (int, error) {
	for {
		n, from, err := c.ReadFromUDPAddrPort(p)
		if err != nil && n == 0 || c.isReply(from) {
			return n, err
		}
	}
}

// isReply tells a reply from another host's datagram, from a late reply to an
// earlier socket and, when we scan this machine, from a probe of our own.
func (c *anyPortConn) isReply(from netip.AddrPort) bool {
	if from.Addr().Unmap().WithZone("") != c.server.Addr().WithZone("") || lastAsked[from.Port()].Load() == uint32(c.port) {
		return false
	}
	return from.Port() == c.server.Port() || from.Port() != c.earlier
}
