// Package neterr sorts network errors by what they say about the other end,
// alike on every operating system.
package neterr

import (
	"context"
	"errors"
	"io"
	"net"
	"syscall"
)

// Kind is what an error means.
type Kind uint8

// The kinds of error.
const (
	Other Kind = iota // says nothing about the other end
	EOF
	Reset
	Refused
	Timeout
	HostUnreachable
	NetUnreachable
	Prohibited
	NoSockets // this machine is out of descriptors or buffers
	NoAddress // this machine is out of local ports, or has no address to send from
)

// Of returns the kind of err.
func Of(err error) Kind {
	kind := ofCause(err)
	if _, blamed := errors.AsType[dialerFault](err); blamed && kind != NoSockets && kind != NoAddress {
		return Other
	}
	return kind
}

// dialerFault is an error of a dialer's own, such as a proxy that is down.
type dialerFault interface {
	error
	DialerFault()
}

func ofCause(err error) Kind {
	if _, ok := errors.AsType[*net.DNSError](err); ok {
		return Other
	}
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		return ofErrno(portable(errno))
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return EOF
	}
	if failure, ok := errors.AsType[net.Error](err); ok && failure.Timeout() || errors.Is(err, context.DeadlineExceeded) {
		return Timeout
	}
	return Other
}

func ofErrno(errno syscall.Errno) Kind {
	switch errno {
	case syscall.ECONNRESET, syscall.ECONNABORTED, syscall.EPIPE, syscall.ENETRESET:
		return Reset
	case syscall.ECONNREFUSED:
		return Refused
	case syscall.ETIMEDOUT:
		return Timeout
	// The last three are ICMP's bad protocol, bad source route and bad parameter.
	case syscall.EHOSTUNREACH, syscall.EHOSTDOWN, syscall.ENOPROTOOPT, syscall.EOPNOTSUPP, syscall.EPROTO:
		return HostUnreachable
	case syscall.ENETUNREACH, syscall.ENETDOWN:
		return NetUnreachable
	case syscall.EACCES, syscall.EPERM:
		return Prohibited
	case syscall.EMFILE, syscall.ENFILE, syscall.ENOBUFS, syscall.ENOMEM, syscall.EAGAIN, syscall.EADDRINUSE:
		return NoSockets
	case syscall.EADDRNOTAVAIL:
		return NoAddress
	}
	return Other
}
