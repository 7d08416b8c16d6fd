package finder

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/netip"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/neterr"
	"github.com/svprobe/svprobe/runtime/internal/transport"
)

// The ICMP types of RFC 792 and RFC 4443, and the size of what goes before an echo's data.
const (
	echoRequest4, echoReply4 = 8, 0
	echoRequest6, echoReply6 = 128, 129
	echoHeader               = 8
)

// CheckEcho returns an error if this process may not send echo requests. It sends nothing.
func CheckEcho() error {
	loopback := netip.AddrFrom4([4]byte{127, 0, 0, 1})
	socket, err := dialICMP(loopback, loopback, "")
	if err == nil {
		socket.Close()
	}
	return err
}

// errNoICMP leaves the cause as text, or EPERM would pass for a firewall's.
func errNoICMP(cause error) error {
	if neterr.Of(cause) == neterr.NoSockets {
		return cause
	}
	return fmt.Errorf("cannot open an ICMP socket (%v): that takes root, or on Linux a group in net.ipv4.ping_group_range", cause)
}

// echo sends addr an echo request. The Finding of a reply has a Reason and an RTT.
func (q *Query) echo(ctx context.Context, addr netip.Addr) Finding {
	var (
		socket io.ReadWriteCloser
		sent   time.Time
	)
	direct, _ := q.Dialer.(transport.Direct)
	request := echoRequest(addr.Is6(), rand.Uint64())
	_, err := neterr.Retry(ctx, q.Address, true, func() (net.Conn, error) {
		// This finds the route and the source address, and sends nothing.
		route, err := direct.DialContext(ctx, "udp", netip.AddrPortFrom(addr, 1).String())
		if err != nil {
			return nil, err
		}
		route.Close()
		if socket, err = dialICMP(route.LocalAddr().(*net.UDPAddr).AddrPort().Addr().Unmap(), addr, direct.Interface); err != nil {
			return nil, err
		}
		sent = time.Now()
		if _, err = socket.Write(request); err != nil {
			socket.Close()
		}
		return nil, err
	})
	if err != nil {
		return q.failure(ctx, err, sent)
	}
	defer socket.Close()
	waiting, stop := within(ctx, q.Timeout, q.watch)
	defer stop()
	defer context.AfterFunc(waiting, func() { socket.Close() })()
	for buffer := make([]byte, 128); ; {
		n, err := socket.Read(buffer)
		switch {
		case isEchoReply(buffer[:n], request):
			return Finding{Reason: "echo-reply", RTT: since(sent)}
		case waiting.Err() != nil:
			return q.failure(ctx, context.DeadlineExceeded, sent)
		case err != nil:
			return q.failure(ctx, err, sent)
		}
	}
}

// echoRequest returns a request with token as its data. That is what tells the reply,
// since an unprivileged socket puts in an identifier of its own.
func echoRequest(ipv6 bool, token uint64) []byte {
	request := binary.BigEndian.AppendUint64(make([]byte, echoHeader), token)
	binary.BigEndian.PutUint16(request[4:], uint16(token)|1)
	if ipv6 {
		request[0] = echoRequest6 // and the system fills in the checksum
		return request
	}
	request[0] = echoRequest4
	var sum uint32
	for i := 0; i < len(request); i += 2 {
		sum += uint32(binary.BigEndian.Uint16(request[i:]))
	}
	sum = sum>>16 + sum&0xffff
	binary.BigEndian.PutUint16(request[2:], ^uint16(sum>>16+sum))
	return request
}

func isEchoReply(packet, request []byte) bool {
	want := byte(echoReply6)
	if request[0] == echoRequest4 {
		// Some sockets leave the IPv4 header on.
		if want = echoReply4; len(packet) > 0 && packet[0]>>4 == 4 {
			packet = packet[min(int(packet[0]&15)*4, len(packet)):]
		}
	}
	return len(packet) == len(request) && packet[0] == want && bytes.Equal(packet[echoHeader:], request[echoHeader:])
}
