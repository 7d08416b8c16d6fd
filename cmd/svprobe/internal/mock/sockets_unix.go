//go:build unix

package mock

import (
	"net"
	"strconv"
	"syscall"
	"time"
)

// Closed holds a port on every address without listening, so that nobody else can.
func Closed(t T) *Server {
	s, _ := bind(t, [4]byte{})
	return s
}

// Full listens but never accepts, and its queue is full, so connections time out.
func Full(t T) *Server {
	s, socket := bind(t, [4]byte{127, 0, 0, 1})
	if err := syscall.Listen(socket, 1); err != nil {
		t.Fatalf("%v", err)
	}
	for range 16 {
		conn, err := net.DialTimeout("tcp", s.Address(), 500*time.Millisecond)
		if err != nil {
			break
		}
		t.Cleanup(func() { conn.Close() })
	}
	return s
}

func bind(t T, addr [4]byte) (*Server, int) {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	socket, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, 0)
	if err != nil {
		t.Fatalf("%v", err)
	}
	syscall.CloseOnExec(socket)
	t.Cleanup(func() { syscall.Close(socket) })
	if err := syscall.Bind(socket, &syscall.SockaddrInet4{Addr: addr}); err != nil {
		t.Fatalf("%v", err)
	}
	name, err := syscall.Getsockname(socket)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return &Server{Port: strconv.Itoa(name.(*syscall.SockaddrInet4).Port)}, socket
}
