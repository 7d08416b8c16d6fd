package transport

import (
	"errors"
	"fmt"
	"net"
	"syscall"
)

const (
	bindsToDevice = true

	// ipBindAddressNoPort leaves the choice of a local port to connect, which can
	// use one for many destinations.
	ipBindAddressNoPort = 24
)

// control returns what must be done to a new socket, or nil.
func (d Direct) control(network string) func(_, _ string, c syscall.RawConn) error {
	if d.Interface == "" && !d.Source.IsValid() {
		return nil
	}
	return func(_, _ string, c syscall.RawConn) (failure error) {
		err := c.Control(func(fd uintptr) {
			if network == "tcp" {
				syscall.SetsockoptInt(int(fd), syscall.IPPROTO_IP, ipBindAddressNoPort, 1)
			}
			// The cause is left as text, or EPERM would pass for a firewall's.
			if d.Interface != "" {
				if err := syscall.BindToDevice(int(fd), d.Interface); err != nil {
					failure = fmt.Errorf("cannot send from %s: %v", d.Interface, err)
				}
			}
		})
		return errors.Join(err, failure)
	}
}

// reportUnreachable makes every ICMP error reach a UDP socket. Without it a
// connected one hears only some, and an unconnected one none.
func reportUnreachable(conn *net.UDPConn) {
	if raw, err := conn.SyscallConn(); err == nil {
		raw.Control(func(fd uintptr) {
			syscall.SetsockoptInt(int(fd), syscall.IPPROTO_IP, syscall.IP_RECVERR, 1)
			syscall.SetsockoptInt(int(fd), syscall.IPPROTO_IPV6, syscall.IPV6_RECVERR, 1)
		})
	}
}
