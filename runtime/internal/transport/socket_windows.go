package transport

import (
	"net"
	"syscall"
	"unsafe"
)

const (
	bindsToDevice = false

	sioTCPInitialRTO = syscall.IOC_IN | syscall.IOC_VENDOR | 17
	noSYNRetransmits = 0xfe

	// synWaitMS is how long the one SYN may go unanswered.
	synWaitMS = 3000
)

// initialRTO is Winsock's TCP_INITIAL_RTO_PARAMETERS.
type initialRTO struct {
	rtt                   uint16
	maxSYNRetransmissions uint8
}

// control makes Windows believe the first refusal. By itself it tries again for
// 2 s, and a shorter timeout would call a closed port filtered.
func (Direct) control(network string) func(_, _ string, c syscall.RawConn) error {
	if network != "tcp" {
		return nil
	}
	return func(_, _ string, c syscall.RawConn) error {
		return ioctl(c, sioTCPInitialRTO, initialRTO{synWaitMS, noSYNRetransmits})
	}
}

// reportUnreachable turns back on the report of closed ports, which Go turns off.
func reportUnreachable(conn *net.UDPConn) {
	if raw, err := conn.SyscallConn(); err == nil {
		ioctl(raw, syscall.SIO_UDP_CONNRESET, uint32(1))
	}
}

// ioctl ignores a refusal, as from a Windows that is too old.
func ioctl[T initialRTO | uint32](c syscall.RawConn, code uint32, value T) error {
	return c.Control(func(fd uintptr) {
		var returned uint32
		syscall.WSAIoctl(syscall.Handle(fd), code, (*byte)(unsafe.Pointer(&value)), uint32(unsafe.Sizeof(value)), nil, 0, &returned, nil, 0)
	})
}
