// Package mock runs servers on loopback for the tests of the command.
package mock

import (
	"bufio"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"io"
	"net"
	"net/netip"
	"strconv"
	"strings"
	"sync"
	"time"
)

// SSHBanner is a greeting that any set of signatures knows.
const SSHBanner = "SSH-2.0-OpenSSH_9.2p1\r\n"

// lifetime bounds a connection that a test leaves open.
const lifetime = time.Minute

// T is the part of a test, or of a transcript, that a server needs.
type T interface {
	Fatalf(format string, args ...any)
	Cleanup(func())
}

// Server is a port that a test holds until it ends.
type Server struct {
	Port string

	mu  sync.Mutex
	log []string
}

// Handler serves one connection, which is closed afterwards.
type Handler func(*Server, net.Conn)

// Address returns the server's address on 127.0.0.1.
func (s *Server) Address() string { return "127.0.0.1:" + s.Port }

// Log returns a line for each thing that the server saw.
func (s *Server) Log() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return strings.Join(s.log, "")
}

func (s *Server) note(line string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.log = append(s.log, line+"\n")
}

func at(addr net.Addr) *Server {
	return &Server{Port: strconv.Itoa(int(netip.MustParseAddrPort(addr.String()).Port()))}
}

// TCP serves a free port of 127.0.0.1.
func TCP(t T, handle Handler) *Server {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatalf("%v", err)
	}
	return Serve(t, listener, handle)
}

// Serve serves the connections of listener.
func Serve(t T, listener net.Listener, handle Handler) *Server {
	t.Cleanup(func() { listener.Close() })
	s := at(listener.Addr())
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			s.note("connection")
			go func() {
				defer conn.Close()
				conn.SetDeadline(time.Now().Add(lifetime))
				handle(s, conn)
			}()
		}
	}()
	return s
}

// UDP answers each datagram on a free port of 127.0.0.1.
func UDP(t T, answer func(s *Server, request []byte) []byte) *Server {
	conn, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		t.Fatalf("%v", err)
	}
	t.Cleanup(func() { conn.Close() })
	s := at(conn.LocalAddr())
	go func() {
		for buffer := make([]byte, 4096); ; {
			n, from, err := conn.ReadFrom(buffer)
			if err != nil {
				return
			}
			s.note("datagram")
			conn.WriteTo(answer(s, buffer[:n]), from)
		}
	}()
	return s
}

// Greet speaks first, and then only listens.
func Greet(text string) Handler {
	return func(s *Server, conn net.Conn) {
		io.WriteString(conn, text)
		Silent(s, conn)
	}
}

// Silent says nothing, and logs whether it was sent anything.
func Silent(s *Server, conn net.Conn) {
	if n, _ := conn.Read(make([]byte, 1)); n > 0 {
		s.note("data")
		io.Copy(io.Discard, conn)
	}
}

// HTTP answers any line as a web server would.
func HTTP(_ *Server, conn net.Conn) {
	if _, err := bufio.NewReader(conn).ReadString('\n'); err == nil {
		io.WriteString(conn, "HTTP/1.1 200 OK\r\nServer: nginx/1.22.1\r\nContent-Length: 0\r\n\r\n")
	}
}

// Repeat sends text until the client leaves.
func Repeat(text string, pause time.Duration) Handler {
	return func(_ *Server, conn net.Conn) {
		for {
			if _, err := io.WriteString(conn, text); err != nil {
				return
			}
			time.Sleep(pause)
		}
	}
}

// Reset sends text and then resets the connection.
func Reset(text string) Handler {
	return func(_ *Server, conn net.Conn) {
		io.WriteString(conn, text)
		conn.(*net.TCPConn).SetLinger(0)
	}
}

// TLS runs inner inside TLS, with a certificate for name that is valid for the
// year 2020. It logs the names that clients ask for.
func TLS(t T, name string, inner Handler) Handler {
	public, private, _ := ed25519.GenerateKey(nil) // it cannot fail with the default source
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, DNSNames: []string{"alt.test"},
		NotBefore: time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC), NotAfter: time.Date(2021, 1, 1, 0, 0, 0, 0, time.UTC),
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return func(s *Server, conn net.Conn) {
		secure := tls.Server(conn, &tls.Config{Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: private}}})
		if secure.Handshake() == nil {
			s.note("sni=" + secure.ConnectionState().ServerName)
			inner(s, secure)
		}
	}
}
