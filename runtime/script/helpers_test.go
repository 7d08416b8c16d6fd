package script

import (
	"bufio"
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"io"
	"math/big"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/svprobe/svprobe/runtime/datafile"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/scan"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// serve accepts connections on loopback until the test ends.
func serve(t *testing.T, handle func(net.Conn)) uint16 {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	t.Cleanup(func() { listener.Close() })
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go func() {
				defer conn.Close()
				handle(conn)
			}()
		}
	}()
	return uint16(listener.Addr().(*net.TCPAddr).Port)
}

func serveUDPEcho(t *testing.T) uint16 {
	conn := must(net.ListenPacket("udp", "127.0.0.1:0"))
	t.Cleanup(func() { conn.Close() })
	go func() {
		for buffer := make([]byte, 1500); ; {
			n, from, err := conn.ReadFrom(buffer)
			if err != nil {
				return
			}
			conn.WriteTo(buffer[:n], from)
		}
	}()
	return uint16(conn.LocalAddr().(*net.UDPAddr).Port)
}

// closedPort returns a port that is taken, and on which nothing listens.
func closedPort(t *testing.T) uint16 {
	conn := must(net.Dial("tcp", netip.AddrPortFrom(loopback(), serve(t, drain)).String()))
	t.Cleanup(func() { conn.Close() })
	return uint16(conn.LocalAddr().(*net.TCPAddr).Port)
}

func drain(conn net.Conn) { io.Copy(io.Discard, conn) }

func tlsConfig() *tls.Config {
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1),
		Subject: pkix.Name{
			CommonName: "test.example", Organization: []string{"Tests"},
			ExtraNames: []pkix.AttributeTypeAndValue{{Type: []int{1, 2, 3, 4}, Value: "odd"}},
		},
		NotAfter: time.Date(2051, 2, 3, 4, 5, 6, 0, time.UTC),
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
		BasicConstraintsValid: true, SubjectKeyId: []byte{1, 0xab},
		DNSNames: []string{"test.example"}, IPAddresses: []net.IP{net.IPv6loopback},
		OCSPServer: []string{"http://ocsp.example"}, CRLDistributionPoints: []string{"http://crl.example"},
	}
	der := must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))
	return &tls.Config{Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: key}}}
}

// serveCommands starts a server that does as the first line tells it.
func serveCommands(t *testing.T) uint16 {
	config := tlsConfig()
	return serve(t, func(conn net.Conn) {
		lines := bufio.NewReader(conn)
		if first, _ := lines.Peek(1); string(first) < "a" {
			return
		}
		switch command, _ := lines.ReadString('\n'); command {
		case "lines\n":
			io.WriteString(conn, "one\ntwo\nthree")
			return
		case "hold\n":
			io.WriteString(conn, "part")
		case "flood\n":
			for junk := make([]byte, 1<<20); ; {
				if _, err := conn.Write(junk); err != nil {
					return
				}
			}
		case "starttls\n":
			io.WriteString(conn, "go ahead\n")
			secure := tls.Server(conn, config)
			secure.Handshake()
			io.WriteString(secure, secure.ConnectionState().ServerName)
		}
		drain(conn)
	})
}

// noNetwork is a dialer for scripts that should not connect.
type noNetwork struct{ t *testing.T }

func (d noNetwork) DialContext(_ context.Context, _, address string) (net.Conn, error) {
	d.t.Errorf("a script connected to %s", address)
	return nil, net.ErrClosed
}

func loopback() netip.Addr { return netip.AddrFrom4([4]byte{127, 0, 0, 1}) }

func hostWith(open ...uint16) *report.Host {
	host := &report.Host{Target: scan.Target{Addr: loopback()}}
	for _, number := range open {
		host.Ports = append(host.Ports, report.Port{Result: prober.Result{
			Endpoint: prober.Endpoint{Addr: loopback(), Port: number},
			State:    prober.Open, Reason: "syn-ack", RTT: time.Millisecond,
		}})
	}
	return host
}

// writeFiles puts pairs of a name and a text in a new folder, and returns it.
func writeFiles(t *testing.T, pairs ...string) string {
	dir := t.TempDir() + string(filepath.Separator)
	for ; len(pairs) > 0; pairs = pairs[2:] {
		os.MkdirAll(filepath.Dir(dir+pairs[0]), 0o700)
		if err := os.WriteFile(dir+pairs[0], []byte(pairs[1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// luaJoin defines join, which writes its arguments with spaces between.
const luaJoin = `local function join(...) return (("%s "):rep(select("#", ...)):format(...):sub(1, -2)) end`

// onPorts returns a script whose action has the given body, from line 3.
func onPorts(body string) string {
	return "local stdnse = require 'stdnse' " + luaJoin + "\nportrule = function() return true end action = function(host, port)\n" + body + "\nend"
}

type transcript struct {
	mu    sync.Mutex
	lines []string
}

func (l *transcript) add(line string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.lines = append(l.lines, line)
}

func (l *transcript) String() string { return strings.Join(l.lines, "\n") }

// load returns an engine that by default knows of no installed Nmap.
func load(t *testing.T, options Options) (*Engine, *transcript) {
	t.Helper()
	log := new(transcript)
	if options.Log = log.add; options.Search == nil {
		options.Search = new(datafile.Search)
	}
	engine, err := Load(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(engine.Close)
	return engine, log
}

// runOn runs the body of an action on one port, and returns its text and the log.
func runOn(t *testing.T, options Options, port uint16, body string) (output, log string) {
	t.Helper()
	options.Scripts = writeFiles(t, "s.nse", onPorts(body))
	engine, lines := load(t, options)
	host := hostWith(port)
	engine.Host(t.Context(), host)
	return outputs(host.Ports[0].Scripts), lines.String()
}

// checkBodies runs pairs of an action's body and its text. A text that starts
// with "!" is a part of the error that the body must raise.
func checkBodies(t *testing.T, options Options, port uint16, pairs ...string) {
	t.Helper()
	for ; len(pairs) > 0; pairs = pairs[2:] {
		output, log := runOn(t, options, port, pairs[0])
		if cause, fails := strings.CutPrefix(pairs[1], "!"); fails && output == failureText && strings.Contains(log, cause) {
			continue
		}
		if output != pairs[1] {
			t.Errorf("%s\n got %q\nwant %q\n%s", pairs[0], output, pairs[1], log)
		}
	}
}

func outputs(scripts []report.Script) string {
	var texts []string
	for _, s := range scripts {
		texts = append(texts, s.Output)
	}
	return strings.Join(texts, "|")
}

func installedNmap(t *testing.T) *datafile.Search {
	search := must(datafile.NewSearch(""))
	if _, ok := search.Find("nselib/stdnse.lua"); !ok {
		t.Skip("Nmap's libraries are not installed")
	}
	return search
}
