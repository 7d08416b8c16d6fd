package laxtls

import (
	"bufio"
	"cmp"
	"context"
	"crypto"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/svprobe/svprobe/runtime/clientcert"
	"github.com/svprobe/svprobe/runtime/internal/cert"
)

// command runs OpenSSL with its own defaults, which a system's may narrow.
func command(ctx context.Context, args string) *exec.Cmd {
	c := exec.CommandContext(ctx, "openssl", strings.Fields(args)...)
	c.Env = append(os.Environ(), "OPENSSL_CONF="+os.DevNull)
	return c
}

func openssl(t *testing.T, args string) string {
	t.Helper()
	out, err := command(t.Context(), args).Output()
	if err != nil {
		t.Fatalf("openssl %s: %v", args, err)
	}
	return string(out)
}

// makeKeys returns, for each kind of key, a file with one and its certificate.
func makeKeys(t *testing.T, kinds ...string) map[string]string {
	if version, _ := exec.Command("openssl", "version").Output(); !strings.HasPrefix(string(version), "OpenSSL 3") {
		t.Skip("OpenSSL 3 is not installed")
	}
	dir, files := t.TempDir(), map[string]string{}
	for _, kind := range kinds {
		options := cmp.Or(map[string]string{
			"RSA":      "rsa:1024",
			"ECDSA":    "ec -pkeyopt ec_paramgen_curve:P-256",
			"P-384":    "ec -pkeyopt ec_paramgen_curve:P-384",
			"k1":       "ec -pkeyopt ec_paramgen_curve:secp256k1",
			"explicit": "ec -pkeyopt ec_paramgen_curve:P-256 -pkeyopt ec_param_enc:explicit",
			"PSS":      "rsa-pss -pkeyopt rsa_keygen_bits:1024",
			"DSS":      "dsa:" + dir + "/parameters",
		}[kind], kind)
		if kind == "DSS" {
			openssl(t, "dsaparam -out "+dir+"/parameters 1024")
		}
		files[kind] = filepath.Join(dir, kind)
		openssl(t, fmt.Sprintf("req -x509 -nodes -subj /CN=zork -newkey %s -keyout %s -out %[2]s", options, files[kind]))
	}
	return files
}

// server is OpenSSL's test server.
type server struct {
	t       *testing.T
	ctx     context.Context
	address string
	in      io.Writer
	lines   *bufio.Scanner
}

func startServer(t *testing.T, key, ciphers, flags string) *server {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	process := command(ctx, fmt.Sprintf(
		"s_server -provider default -provider legacy -accept 127.0.0.1:0 -cert %s -cipher %s@SECLEVEL=0 %s", key, cmp.Or(ciphers, "ALL"), flags))
	in, _ := process.StdinPipe()
	out, _ := process.StdoutPipe()
	if err := process.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { cancel(); process.Wait() })
	s := &server{t: t, ctx: ctx, in: in, lines: bufio.NewScanner(out)}
	s.address = s.expect("ACCEPT ")
	return s
}

func (s *server) expect(prefix string) string {
	s.t.Helper()
	for s.lines.Scan() {
		if rest, found := strings.CutPrefix(s.lines.Text(), prefix); found {
			return rest
		}
	}
	s.t.Fatalf("the server never printed %q", prefix)
	return ""
}

func (s *server) connect(config Config, loss lossy) *Conn {
	s.t.Helper()
	var err error
	if loss.Conn, err = net.Dial(map[bool]string{false: "tcp", true: "udp"}[config.Datagram], s.address); err != nil {
		s.t.Fatal(err)
	}
	context.AfterFunc(s.ctx, func() { loss.Close() })
	conn := Client(&loss, config)
	if err := conn.Handshake(s.ctx); err != nil {
		s.t.Fatal(err)
	}
	return conn
}

// talk sends lines each way, twice to show that the ciphers keep their state.
func (s *server) talk(conn *Conn) {
	s.t.Helper()
	for range 2 {
		io.WriteString(conn, "ping\n")
		s.expect("ping")
		io.WriteString(s.in, "pong\n")
		reply := make([]byte, 100)
		if n, err := conn.Read(reply); string(reply[:n]) != "pong\n" {
			s.t.Fatalf("read %q, with error %v", reply[:n], err)
		}
	}
}

// lossy loses one datagram in each direction, by their numbers.
type lossy struct {
	net.Conn
	write, read int
}

func (l *lossy) Write(p []byte) (int, error) {
	if l.write--; l.write == 0 {
		return len(p), nil
	}
	return l.Conn.Write(p)
}

func (l *lossy) Read(p []byte) (int, error) {
	if l.read--; l.read == 0 {
		l.Conn.Read(p)
	}
	return l.Conn.Read(p)
}

func TestEveryCipherSuiteOfOpenSSL(t *testing.T) {
	keys := makeKeys(t, "RSA", "ECDSA", "DSS")
	for line := range strings.Lines(openssl(t, "ciphers -provider default -provider legacy -V ALL:eNULL:!PSK:!SRP:@SECLEVEL=0")) {
		fields := strings.Fields(line) // 0x00,0x2F - AES128-SHA SSLv3 Kx=RSA Au=RSA ...
		name, key := fields[2], cmp.Or(keys[strings.TrimPrefix(fields[5], "Au=")], keys["RSA"])
		if fields[3] == "TLSv1.3" {
			continue
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := startServer(t, key, name, "-no_tls1_3")
			config := Config{}
			if fields[5] == "Au=None" || fields[6] == "Enc=None" {
				config.Hello = Wide
			}
			s.talk(s.connect(config, lossy{}))
		})
	}
}

func TestAgainstOpenSSL(t *testing.T) {
	keys := makeKeys(t, "RSA", "ECDSA", "P-384", "DSS", "PSS", "explicit", "k1", "ed25519", "ed448", "rsa:512")
	type test struct {
		version, key, ciphers, flags, clientKey string
		hello                                   Hello
		loss                                    lossy
	}
	tests := []test{
		{version: "TLS 1.0", ciphers: "AES128-SHA", key: "rsa:512"},
		{version: "TLS 1.0", ciphers: "DHE-RSA-AES128-SHA", hello: Oldest},
		{version: "TLS 1.1", ciphers: "DHE", key: "DSS", hello: Older},
		{version: "TLS 1.2", ciphers: "ECDHE", flags: "-groups X448"},
		{version: "TLS 1.2", key: "explicit"},
		{version: "TLS 1.2", key: "k1", hello: Wide},
		{version: "TLS 1.3", flags: "-stateless"},
		{version: "TLS 1.3", flags: "-record_padding 512"},
		{version: "DTLS 1.0", ciphers: "AES256-SHA"},
		{version: "DTLS 1.0", ciphers: "ECDHE", key: "ECDSA", hello: Older},
		{version: "DTLS 1.2", ciphers: "ECDHE-ECDSA-AES128-CCM8", key: "ECDSA"},
		{version: "DTLS 1.2", ciphers: "DHE+CHACHA20"},
		{version: "DTLS 1.2", flags: "-listen"},
		{version: "DTLS 1.2", flags: "-verify 1"},
		{version: "DTLS 1.2", loss: lossy{write: 1}},
		{version: "DTLS 1.2", loss: lossy{write: 3}},
		{version: "DTLS 1.2", flags: "-mtu 300", loss: lossy{read: 3}},
	}
	for _, suite := range strings.Fields("AES_128_GCM_SHA256 AES_256_GCM_SHA384 CHACHA20_POLY1305_SHA256 AES_128_CCM_SHA256 AES_128_CCM_8_SHA256") {
		tests = append(tests, test{version: "TLS 1.3", flags: "-ciphersuites TLS_" + suite})
	}
	for _, group := range strings.Fields("P-256 P-384 P-521 X448 ffdhe2048 ffdhe3072 ffdhe4096 ffdhe6144 ffdhe8192") {
		tests = append(tests, test{version: "TLS 1.3", flags: "-groups " + group})
	}
	for _, version := range []string{"TLS 1.0", "TLS 1.2", "TLS 1.3", "DTLS 1.0", "DTLS 1.2"} {
		tests = append(tests, test{version: version, clientKey: "RSA"}, test{version: version, clientKey: "P-384"})
	}
	for _, version := range []string{"TLS 1.2", "TLS 1.3"} {
		tests = append(tests, test{version: version, key: "ed448", clientKey: "ed25519"}, test{version: version, key: "PSS"})
	}
	for _, test := range tests {
		t.Run(fmt.Sprint(test), func(t *testing.T) {
			t.Parallel()
			flags := test.flags + " -" + strings.NewReplacer(" ", "", ".0", "", ".", "_").Replace(strings.ToLower(test.version))
			config := Config{Datagram: test.version[0] == 'D', Hello: test.hello}
			if file := keys[test.clientKey]; file != "" {
				pair, err := tls.LoadX509KeyPair(file, file)
				if err != nil {
					t.Fatal(err)
				}
				pair.Certificate = slices.Repeat(pair.Certificate, 5) // to need fragments
				config.Certificate, flags = &clientcert.Certificate{Chain: pair.Certificate, Key: pair.PrivateKey.(crypto.Signer)}, flags+" -Verify 9 -verify_return_error -CAfile "+file
			}
			s := startServer(t, keys[cmp.Or(test.key, "RSA")], test.ciphers, flags)
			conn := s.connect(config, test.loss)
			s.talk(conn)
			state := conn.State()
			if name := cert.X509(state.Certificate).Subject.CommonName; state.Version != test.version || name != "zork" || !state.Accepted {
				t.Errorf("got %s with %q; accepted: %v", state.Version, name, state.Accepted)
			}
			conn.CloseWrite()
			s.expect("DONE")
		})
	}
}

func TestResumption(t *testing.T) {
	keys := makeKeys(t, "RSA")
	for _, flags := range []string{"-tls1_2", "-tls1_2 -no_ticket", "-tls1"} {
		s, config := startServer(t, keys["RSA"], "", flags), Config{Memory: new(Memory)}
		for i := range 3 {
			conn := s.connect(config, lossy{})
			s.talk(conn)
			if resumed := conn.State().Certificate == nil; resumed != (i > 0) {
				t.Errorf("%s: connection %d resumed: %v", flags, i, resumed)
			}
			conn.CloseWrite()
			s.expect("DONE")
		}
	}
}

// The server's commands are R to renegotiate and ask for a certificate, and K to
// update its keys.
func TestNewKeys(t *testing.T) {
	keys := makeKeys(t, "RSA")
	for flags, command := range map[string]string{"-tls1_2": "R\n", "-tls1": "R\n", "-tls1_3": "K\n"} {
		s := startServer(t, keys["RSA"], "", flags)
		conn := s.connect(Config{}, lossy{})
		s.talk(conn)
		io.WriteString(s.in, command)
		// Reads that time out must not lose the handshake's place.
		for first := conn.in; conn.in == first || conn.handshake != nil; {
			conn.SetReadDeadline(time.Now().Add(200 * time.Microsecond))
			if _, err := conn.Read(make([]byte, 1)); !errors.Is(err, os.ErrDeadlineExceeded) {
				t.Fatalf("%s: %v", flags, err)
			}
		}
		conn.SetReadDeadline(time.Time{})
		s.talk(conn)
		if state := conn.State(); state.CertificateRequested != (command == "R\n") || !state.Accepted {
			t.Errorf("%s: requested: %v, accepted: %v", flags, state.CertificateRequested, state.Accepted)
		}
	}
}
