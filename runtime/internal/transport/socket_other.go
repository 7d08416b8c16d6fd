//go:build !linux && !windows

package transport

import (
	"net"
	"syscall"
)

const bindsToDevice = false

func (Direct) control(string) func(_, _ string, c syscall.RawConn) error { return nil }

func reportUnreachable(*net.UDPConn) {}
