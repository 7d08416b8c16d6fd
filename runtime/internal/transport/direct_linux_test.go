package transport

import (
	"errors"
	"net"
	"net/netip"
	"syscall"
	"testing"
	"time"
)

func TestConnectionsLeaveFromTheSource(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	for _, network := range []string{"tcp", "udp"} {
		conn, err := Direct{Source: netip.MustParseAddr("127.0.0.9"), Interface: "lo"}.DialContext(t.Context(), network, listener.Addr().String())
		if err != nil {
			t.Fatal(err)
		}
		if conn.Close(); addrPort(conn.LocalAddr()).Addr().String() != "127.0.0.9" {
			t.Errorf("%s left from %v", network, conn.LocalAddr())
		}
	}
	for _, d := range []Direct{{Source: netip.MustParseAddr("192.0.2.77")}, {Interface: "no-such-device"}} {
		if d.Check() == nil {
			t.Errorf("%+v was accepted", d)
		}
	}
}

func dialAnyPort(t *testing.T, to net.Addr) *anyPortConn {
	conn, err := Direct{AnyPort: true}.DialContext(t.Context(), "udp", to.String())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	conn.SetDeadline(time.Now().Add(time.Minute))
	return conn.(*anyPortConn)
}

func listenUDP(t *testing.T) net.PacketConn {
	socket, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { socket.Close() })
	return socket
}

func TestAnUnconnectedSocketHearsOfAClosedPort(t *testing.T) {
	gone := listenUDP(t)
	conn := dialAnyPort(t, gone.LocalAddr())
	gone.Close()
	conn.Write([]byte("x"))
	if _, err := conn.Read(make([]byte, 8)); !errors.Is(err, syscall.ECONNREFUSED) {
		t.Errorf("got %v", err)
	}
}

func TestOurOwnProbeAndALateReplyAreNoReply(t *testing.T) {
	server, earlier := listenUDP(t), listenUDP(t)
	conn := dialAnyPort(t, server.LocalAddr())
	conn.earlier = addrPort(earlier.LocalAddr()).Port()
	ours := &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1), Port: int(conn.port)}
	dialAnyPort(t, ours).Write([]byte("probe"))
	earlier.WriteTo([]byte("late"), ours)
	listenUDP(t).WriteTo([]byte("reply"), ours)
	buffer := make([]byte, 8)
	if n, err := conn.Read(buffer); string(buffer[:n]) != "reply" {
		t.Errorf("read %q, %v", buffer[:n], err)
	}
}
