package transport

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"syscall"
)

// Direct is the dialer for connections straight from this machine.
type Direct struct {
	Source    netip.Addr // the local address; may be left out
	Interface string     // the network interface; may be left out

	// AnyPort lets a UDP socket hear the host's other ports too. TFTP, SSDP and
	// others answer from a new one, which a connected socket drops.
	AnyPort bool
}

// Check returns an error if this machine cannot send as d says.
func (d Direct) Check() error {
	if d.Interface != "" {
		if _, err := net.InterfaceByName(d.Interface); err != nil {
			return fmt.Errorf("this machine has no network interface named %q", d.Interface)
		}
	}
	if d.Source.IsValid() {
		socket, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(d.Source, 0)))
		if err != nil {
			return fmt.Errorf("the source address %v is not one of this machine's", d.Source)
		}
		socket.Close()
	}
	return nil
}

// DialContext connects on the network "tcp" or "udp".
func (d Direct) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	to, _ := netip.ParseAddrPort(address) // a name leaves it invalid
	source, err := d.sourceFor(to.Addr())
	if err != nil {
		return nil, err
	}
	dial := func() (net.Conn, error) {
		if network == "udp" {
			return d.dialUDP(ctx, source, to, address)
		}
		return d.dial(ctx, network, source, address)
	}
	conn, err := dial()
	if err == nil && talksToItself(conn) {
		// While this socket holds the port, the next cannot be given it.
		defer conn.Close()
		if network != "udp" {
			return nil, syscall.ECONNREFUSED // the port was free for us to take
		}
		return dial()
	}
	// That is how Linux reports a black hole in its routes.
	if errors.Is(err, syscall.EINVAL) && !source.IsValid() && !to.Addr().IsLinkLocalUnicast() {
		err = fmt.Errorf("%v: %w", err, syscall.ENETUNREACH)
	}
	return conn, err
}

func (d Direct) dial(ctx context.Context, network string, source netip.Addr, address string) (net.Conn, error) {
	dialer := net.Dialer{KeepAlive: -1, Control: d.control(network)}
	switch local := netip.AddrPortFrom(source, 0); {
	case !source.IsValid():
	case network == "udp":
		dialer.LocalAddr = net.UDPAddrFromAddrPort(local)
	default:
		dialer.LocalAddr = net.TCPAddrFromAddrPort(local)
	}
	return dialer.DialContext(ctx, network, address)
}

// sourceFor returns the address to send from, which is invalid if the system is to choose.
func (d Direct) sourceFor(to netip.Addr) (netip.Addr, error) {
	if d.Source.IsValid() && to.IsValid() && d.Source.Is4() != to.Is4() {
		return d.Source, fmt.Errorf("the source address %v cannot reach %v", d.Source, to)
	}
	if d.Source.IsValid() || d.Interface == "" || bindsToDevice {
		return d.Source, nil
	}
	device, err := net.InterfaceByName(d.Interface)
	if err != nil {
		return netip.Addr{}, err
	}
	addresses, err := device.Addrs()
	if err != nil {
		return netip.Addr{}, err
	}
	for _, address := range addresses {
		own, err := netip.ParsePrefix(address.String())
		if err == nil && own.Addr().Is4() != to.Is6() && !own.Addr().IsLinkLocalUnicast() {
			return own.Addr(), nil
		}
	}
	return netip.Addr{}, fmt.Errorf("the interface %s has no address that can reach %v", d.Interface, to)
}

// talksToItself reports whether a socket may have been given the very port that
// it is to ask, on this machine. It would then hear its own words as a reply.
func talksToItself(conn net.Conn) bool {
	local, remote := addrPort(conn.LocalAddr()), addrPort(conn.RemoteAddr())
	return local.Port() == remote.Port() && (local.Addr() == remote.Addr() || local.Addr().IsUnspecified())
}

func addrPort(address net.Addr) netip.AddrPort {
	if ip, ok := address.(interface{ AddrPort() netip.AddrPort }); ok {
		return ip.AddrPort()
	}
	return netip.AddrPort{}
}
