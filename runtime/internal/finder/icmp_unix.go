//go:build unix

package finder

import (
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"strconv"
	"syscall"
)

// dialICMP returns an ICMP socket that hears only one address. It is an unprivileged
// one if the system allows that, and else a raw one.
func dialICMP(from, to netip.Addr, device string) (io.ReadWriteCloser, error) {
	protocol := syscall.IPPROTO_ICMP
	if to.Is6() {
		protocol = syscall.IPPROTO_ICMPV6
	}
	fd, err := syscall.Socket(family(to.Is6()), syscall.SOCK_DGRAM, protocol)
	if err != nil {
		if fd, err = syscall.Socket(family(to.Is6()), syscall.SOCK_RAW, protocol); err != nil {
			return nil, errNoICMP(err)
		}
	}
	syscall.CloseOnExec(fd)
	if err = bindToDevice(fd, device); err != nil {
		err = fmt.Errorf("cannot send from %s: %v", device, err)
	} else if err = syscall.Bind(fd, sockaddr(from)); err == nil {
		if err = syscall.Connect(fd, sockaddr(to)); err == nil {
			err = syscall.SetNonblock(fd, true)
		}
	}
	if err != nil {
		syscall.Close(fd)
		return nil, err
	}
	return os.NewFile(uintptr(fd), "icmp"), nil
}

func family(ipv6 bool) int {
	if ipv6 {
		return syscall.AF_INET6
	}
	return syscall.AF_INET
}

func sockaddr(addr netip.Addr) syscall.Sockaddr {
	if addr.Is4() {
		return &syscall.SockaddrInet4{Addr: addr.As4()}
	}
	zone, err := strconv.Atoi(addr.Zone())
	if err != nil && addr.Zone() != "" {
		if device, err := net.InterfaceByName(addr.Zone()); err == nil {
			zone = device.Index
		}
	}
	return &syscall.SockaddrInet6{Addr: addr.As16(), ZoneId: uint32(zone)}
}
