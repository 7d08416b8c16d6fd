package dtls

import (
	"bufio"
	"context"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/simnet"
)

// writeKeys writes a file with an RSA key and its certificate, and one for ECDSA.
func writeKeys(t *testing.T) (rsaFile, ecdsaFile string) {
	write := func(key any, certificate []byte) string {
		der, err := x509.MarshalPKCS8PrivateKey(key)
		path := filepath.Join(t.TempDir(), "key.pem")
		text := slices.Concat(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der}), pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}))
		if err := errors.Join(err, os.WriteFile(path, text, 0o600)); err != nil {
			t.Fatal(err)
		}
		return path
	}
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		t.Fatal(err)
	}
	template := &x509.Certificate{Subject: pkix.Name{CommonName: "zork.example"}}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		t.Fatal(err)
	}
	pair := simnet.Certificate("zork.example")
	return write(key, certificate), write(pair.PrivateKey, pair.Certificate[0])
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

func TestAgainstOpenSSL(t *testing.T) {
	if version, _ := exec.Command("openssl", "version").Output(); !strings.HasPrefix(string(version), "OpenSSL 3") {
		t.Skip("OpenSSL 3 is not installed")
	}
	rsaKey, ecdsaKey := writeKeys(t)
	for _, test := range []struct {
		cipher, flags string
		loss          lossy
	}{
		{cipher: "ECDHE-ECDSA-AES128-GCM-SHA256"},
		{cipher: "ECDHE-ECDSA-AES256-SHA", flags: "-curves P-256"},
		{cipher: "ECDHE-RSA-AES256-GCM-SHA384", flags: "-curves P-384 -mtu 300"},
		{cipher: "ECDHE-RSA-AES128-SHA", flags: "-curves P-521 -verify 1"},
		{cipher: "AES128-GCM-SHA256", flags: "-listen"},
		{cipher: "AES256-SHA", flags: "-dtls1"},
		{cipher: "ECDHE-ECDSA-AES128-SHA", flags: "-dtls1"},
		{cipher: "AES128-SHA", loss: lossy{write: 1}},
		{cipher: "AES256-GCM-SHA384", loss: lossy{write: 3}},
		{cipher: "ECDHE-RSA-AES128-GCM-SHA256", flags: "-mtu 300", loss: lossy{read: 3}},
	} {
		t.Run(test.cipher, func(t *testing.T) {
			t.Parallel()
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			key, flags, version := rsaKey, strings.Fields(test.flags), "DTLS 1.0"
			if strings.Contains(test.cipher, "ECDSA") {
				key = ecdsaKey
			}
			if !slices.Contains(flags, "-dtls1") {
				flags, version = append(flags, "-dtls"), "DTLS 1.2"
			}
			server := exec.CommandContext(ctx, "openssl", append([]string{"s_server", "-accept", "127.0.0.1:0", "-cert", key, "-cipher", test.cipher + "@SECLEVEL=0"}, flags...)...)
			in, _ := server.StdinPipe()
			out, _ := server.StdoutPipe()
			if err := server.Start(); err != nil {
				t.Fatal(err)
			}
			defer server.Wait()
			defer cancel()
			lines := bufio.NewScanner(out)
			expect := func(prefix string) string {
				for lines.Scan() {
					if rest, found := strings.CutPrefix(lines.Text(), prefix); found {
						return rest
					}
				}
				t.Fatalf("the server never printed %q", prefix)
				return ""
			}

			socket, err := net.Dial("udp", expect("ACCEPT "))
			if err != nil {
				t.Fatal(err)
			}
			context.AfterFunc(ctx, func() { socket.Close() })
			test.loss.Conn = socket
			conn, err := Client(ctx, &test.loss)
			if err != nil {
				t.Fatal(err)
			}
			if conn.Version() != version || conn.Certificate().Subject.CommonName != "zork.example" {
				t.Errorf("got %s with %v", conn.Version(), conn.Certificate().Subject)
			}
			io.WriteString(conn, "ping\n")
			expect("ping")
			io.WriteString(in, "pong\n")
			reply := make([]byte, 100)
			if n, err := conn.Read(reply); string(reply[:n]) != "pong\n" {
				t.Errorf("read %q, with error %v", reply[:n], err)
			}
			conn.Goodbye()
			expect("DONE")
		})
	}
}

// scripted is a server that sends fixed datagrams, each after a 2-byte length.
type scripted struct {
	net.Conn
	parser
}

func (s *scripted) Read(p []byte) (int, error) {
	if len(s.data) == 0 {
		return 0, io.ErrUnexpectedEOF
	}
	return copy(p, s.vector(2)), nil
}

func (*scripted) Write(p []byte) (int, error)     { return len(p), nil }
func (*scripted) SetReadDeadline(time.Time) error { return nil }

func FuzzHandshake(f *testing.F) {
	certificate := simnet.Certificate("zork.example").Certificate[0]
	for _, s := range suites() {
		hello := appendNumber(append(appendNumber(nil, 2, version12), make([]byte, randomSize+1)...), 2, int(s.id))
		var script []byte
		for i, m := range []message{
			{kind: typeHelloVerify, body: []byte{0xfe, 0xff, 1, 7}},
			{kind: typeServerHello, body: append(hello, 0, 0, 4, 0, extensionExtendedMaster, 0, 0)},
			{kind: typeCertificate, body: appendVector(nil, 3, appendVector(nil, 3, certificate))},
			{kind: typeServerKeyExchange, body: appendVector([]byte{namedCurve, 0, 29}, 1, slices.Repeat([]byte{9}, 32))},
			{kind: typeCertificateRequest},
			{kind: typeServerHelloDone},
			{kind: typeFinished, body: make([]byte, verifySize)},
		} {
			m.sequence = i
			script = appendVector(script, 2, record{kind: typeHandshake, version: version12, body: m.append(nil)}.append(nil))
		}
		f.Add(script)
	}
	f.Fuzz(func(t *testing.T, script []byte) {
		if _, err := Client(t.Context(), &scripted{parser: parser{data: script}}); err == nil {
			t.Error("a server that cannot know the keys finished the handshake")
		}
	})
}

func FuzzRecord(f *testing.F) {
	f.Add([]byte("hello"), uint8(0), uint16(3))
	f.Add(make([]byte, 48), uint8(4), uint16(40))
	f.Fuzz(func(t *testing.T, body []byte, choice uint8, damage uint16) {
		k, _, err := suites()[int(choice)%len(suites())].keys(version12, []byte("master"), nil)
		if err != nil {
			t.Fatal(err)
		}
		r := record{kind: typeData, version: version12, sequence: 1 << 48, body: body}
		if _, ok := k.open(r); ok {
			t.Error("a forged record was opened")
		}
		r.body = k.seal(r)
		if got, ok := k.open(r); !ok || string(got) != string(body) {
			t.Errorf("sealed %q and opened %q", body, got)
		}
		r.body[int(damage)%len(r.body)] ^= 1
		if got, ok := k.open(r); ok && string(got) != string(body) {
			t.Errorf("a damaged record was opened as %q", got)
		}
	})
}
