package mock

import (
	"bufio"
	"encoding/binary"
	"io"
	"net"
	"net/netip"
	"strconv"
	"strings"
)

// The proxies log what they are asked for and connect nowhere: on port 22 they
// play an SSH server themselves, and they call every other port closed.

// SOCKS is a SOCKS5 proxy that wants no password.
func SOCKS(s *Server, conn net.Conn) {
	read := func(n int) []byte {
		data := make([]byte, n)
		io.ReadFull(conn, data)
		return data
	}
	read(int(read(2)[1]))
	conn.Write([]byte{5, 0})
	var host string
	if kind := read(4)[3]; kind == 3 {
		host = string(read(int(read(1)[0])))
	} else {
		addr, _ := netip.AddrFromSlice(read(4 * int(kind)))
		host = addr.String()
	}
	address := net.JoinHostPort(host, strconv.Itoa(int(binary.BigEndian.Uint16(read(2)))))
	relay(s, conn, address, "\x05\x00\x00\x01\x00\x00\x00\x00\x00\x00", "\x05\x05\x00\x01\x00\x00\x00\x00\x00\x00")
}

// Connect is an HTTP proxy.
func Connect(s *Server, conn net.Conn) {
	var words []string
	for lines := bufio.NewScanner(conn); lines.Scan() && lines.Text() != ""; {
		words = append(words, strings.Fields(lines.Text())...)
	}
	if len(words) > 1 {
		relay(s, conn, words[1], "HTTP/1.1 200 OK\r\n\r\n", "HTTP/1.1 502 Bad Gateway\r\n\r\n")
	}
}

func relay(s *Server, conn net.Conn, address, granted, refused string) {
	s.note("to " + address)
	if strings.HasSuffix(address, ":22") {
		Greet(granted+SSHBanner)(s, conn)
	} else {
		io.WriteString(conn, refused)
	}
}

// DNS gives 127.0.0.1 for names that start with "good", and knows no others.
func DNS(_ *Server, query []byte) []byte {
	const headerBytes, typeA, nameError = 12, 1, 3
	if len(query) <= headerBytes {
		return nil
	}
	name, rest, _ := strings.Cut(string(query[headerBytes:]), "\x00")
	if name == "" || len(rest) < 4 {
		return nil
	}
	reply := append([]byte{query[0], query[1], 0x85, 0x80, 0, 1, 0, 0, 0, 0, 0, 0}, name+"\x00"+rest[:4]...)
	if !strings.HasPrefix(name[1:], "good") {
		reply[3] |= nameError
	} else if rest[1] == typeA {
		reply[7] = 1
		reply = append(reply, 0xC0, headerBytes, 0, typeA, 0, 1, 0, 0, 0, 60, 0, 4, 127, 0, 0, 1)
	}
	return reply
}
