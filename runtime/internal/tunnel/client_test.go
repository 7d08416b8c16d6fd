package tunnel

import (
	"bytes"
	"cmp"
	"context"
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/svprobe/svprobe/runtime/clientcert"
	"github.com/svprobe/svprobe/runtime/internal/faketime"
	sim "github.com/svprobe/svprobe/runtime/internal/simnet"
)

// serves greets inside TLS, with a configuration that change has adjusted.
func serves(change func(*tls.Config)) sim.Step {
	config := &tls.Config{Certificates: []tls.Certificate{sim.Certificate("plc-7")}, MinVersion: tls.VersionTLS10}
	change(config)
	return sim.TLS(config, sim.Do(sim.Send("hi"), sim.Hold), sim.Close)
}

// ancient serves TLS 1.1 at most, with one cipher suite and a nameless RSA certificate.
func ancient(suite uint16) sim.Step {
	key, _ := rsa.GenerateKey(rand.Reader, 1024)
	der, _ := x509.CreateCertificate(rand.Reader, new(x509.Certificate), new(x509.Certificate), key.Public(), key)
	return serves(func(c *tls.Config) {
		c.MaxVersion, c.CipherSuites = tls.VersionTLS11, []uint16{suite}
		c.Certificates = []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: key}}
	})
}

// alertIf answers some hellos with an alert, and leaves the rest to next.
func alertIf(refuses func(hello []byte) bool, code byte, next sim.Step) sim.Step {
	return func(s *sim.Session) bool {
		hello := make([]byte, 4096)
		n, _ := s.Read(hello)
		if refuses(hello[:n]) {
			return alert(code)(s)
		}
		s.Conn = replayed{s.Conn, io.MultiReader(bytes.NewReader(hello[:n]), s.Conn)}
		return next(s)
	}
}

type replayed struct {
	net.Conn
	io.Reader
}

func (r replayed) Read(p []byte) (int, error) { return r.Reader.Read(p) }

func alert(code byte) sim.Step { return sim.Send("\x15\x03\x01\x00\x02\x02" + string([]byte{code})) }

func alertUnless(part string, code byte, next sim.Step) sim.Step {
	return alertIf(func(hello []byte) bool { return !bytes.Contains(hello, []byte(part)) }, code, next)
}

// visit gets in as a caller should, that many times, and sums up what it learnt.
func visit(t *testing.T, options Options, server sim.Step, times int) (summary string) {
	faketime.Test(t, func(t *testing.T) {
		network := &sim.Network{Latency: time.Millisecond, Route: func(netip.AddrPort) *sim.Server { return &sim.Server{Script: server} }}
		client, dials, greeting := NewClient(options), 0, []byte("--")
		for ; times > 0 && dials < 20; dials++ {
			ctx, cancel := context.WithTimeout(t.Context(), 8*time.Second)
			raw, _ := network.DialContext(ctx, map[bool]string{false: "tcp", true: "udp"}[options.Datagram], "192.0.2.1:443")
			conn, err := client.Handshake(ctx, raw)
			if err == nil {
				io.ReadFull(conn, greeting)
			}
			cancel()
			if raw.Close(); !Retry(err) {
				times--
			}
		}
		network.Wait()
		s, spoke := client.Session()
		subject := cmp.Or(s.Certificate, new(x509.Certificate)).Subject
		summary = strings.Join(strings.Fields(fmt.Sprintln(dials, spoke, string(greeting), s.Version, subject, s.ALPN, s.ClientCertificate, s.Error)), " ")
	})
	return summary
}

func TestGettingInOrSayingWhyNot(t *testing.T) {
	plain := serves(func(*tls.Config) {})
	asks := func(version uint16, policy tls.ClientAuthType) sim.Step {
		return serves(func(c *tls.Config) { c.MaxVersion, c.ClientAuth = version, policy })
	}
	pair := sim.Certificate("client")
	identity := clientcert.Certificate{Chain: pair.Certificate, Key: pair.PrivateKey.(crypto.Signer)}
	named, known := Options{ServerName: "a.test"}, Options{Certificate: &identity}
	const cookie = "\x16\xfe\xff\x00\x00\x00\x00\x00\x00\x00\x00\x00\x10" + "\x03\x00\x00\x04\x00\x00\x00\x00\x00\x00\x00\x04" + "\xfe\xff\x01c"
	const choosesPSK = "\x16\x03\x03\x00\x2a\x02\x00\x00\x26\x03\x03" + "................................" + "\x00\xc0\xa8\x00"
	for name, test := range map[string]struct {
		options Options
		server  sim.Step
		want    string // connections, whether it spoke, its greeting, and the session
	}{
		"ordinary":          {server: plain, want: "1 true hi TLS 1.3 CN=plc-7"},
		"only post-quantum": {server: serves(func(c *tls.Config) { c.CurvePreferences = []tls.CurveID{tls.X25519MLKEM768} }), want: "2 true hi TLS 1.3 CN=plc-7"},
		"only RC4":          {server: ancient(tls.TLS_RSA_WITH_RC4_128_SHA), want: "1 true hi TLS 1.1"},
		"only 3DES":         {server: ancient(tls.TLS_ECDHE_RSA_WITH_3DES_EDE_CBC_SHA), want: "1 true hi TLS 1.1"},
		"afraid of new versions": {
			server: alertIf(func(hello []byte) bool { return hello[10] > 1 }, 70, ancient(tls.TLS_RSA_WITH_AES_128_CBC_SHA)),
			want:   "4 true hi TLS 1.0",
		},
		"demands ALPN":       {server: alertUnless("\x02h2", 120, serves(func(c *tls.Config) { c.NextProtos = []string{"h2"} })), want: "2 true hi TLS 1.3 CN=plc-7 h2"},
		"demands other ALPN": {server: alert(120), want: "2 true -- no common application protocol (ALPN)"},

		"certificate optional, 1.2": {server: asks(tls.VersionTLS12, tls.RequestClientCert), want: "1 true hi TLS 1.2 CN=plc-7 requested"},
		"certificate optional, 1.3": {server: asks(tls.VersionTLS13, tls.RequestClientCert), want: "1 true hi TLS 1.3 CN=plc-7 requested"},
		"certificate required, 1.2": {server: asks(tls.VersionTLS12, tls.RequireAnyClientCert), want: "1 true -- TLS 1.2 CN=plc-7 required a client certificate is required"},
		"certificate required, 1.3": {server: asks(tls.VersionTLS13, tls.RequireAnyClientCert), want: "1 true -- TLS 1.3 CN=plc-7 required a client certificate is required"},
		"certificate given":         {known, asks(tls.VersionTLS13, tls.RequireAnyClientCert), "1 true hi TLS 1.3 CN=plc-7 requested"},
		"certificate refused": {
			known, asks(tls.VersionTLS13, tls.RequireAndVerifyClientCert),
			"1 true -- TLS 1.3 CN=plc-7 requested the client certificate was refused (certificate_expired)",
		},

		"name given":    {named, alertUnless("a.test", 112, plain), "1 true hi TLS 1.3 CN=plc-7"},
		"name required": {server: alert(112), want: "1 true -- a name (SNI) is required"},
		"name wrong":    {named, alert(112), "1 true -- another name (SNI) is required"},
		"vague about it": {
			server: serves(func(c *tls.Config) {
				c.GetCertificate, c.Certificates = func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return nil, errors.New("no") }, nil
			}),
			want: "4 true -- TLS 1.3 the server sent the alert internal_error; a name (SNI) may be required",
		},
		"no cipher":  {named, alert(40), "4 true -- no common cipher"},
		"no version": {named, alert(70), "4 true -- no common version"},
		"PSK":        {server: alertUnless("\xc0\xa8\xc0\xa4", 40, sim.Send(choosesPSK)), want: "2 true -- TLS 1.2 no common cipher: a pre-shared key (PSK) is required"},

		"hangs up":                {named, sim.Answer{"*": sim.Close}.Step, "2 false -- the server hung up on the handshake"},
		"silent":                  {server: sim.Hold, want: "1 false -- the handshake timed out"},
		"dribbles":                {server: sim.Do(sim.Send("\x16\x03\x03\x40\x00"), sim.Forever(sim.Send("x"), sim.Sleep(900))), want: "1 false -- the handshake timed out"},
		"not TLS":                 {server: sim.Send("SSH-2.0"), want: "1 false -- the server did not answer in TLS"},
		"silent, DTLS":            {Options{Datagram: true}, sim.Hold, "1 false -- the handshake timed out"},
		"silent after its cookie": {Options{Datagram: true}, sim.Answer{"*": sim.Do(sim.Send(cookie), sim.Hold)}.Step, "2 true -- the handshake timed out"},
		"not DTLS":                {Options{Datagram: true}, sim.Answer{"*": sim.Send("?")}.Step, "1 false -- the server did not answer in TLS"},
	} {
		if got := visit(t, test.options, test.server, 1); got != test.want {
			t.Errorf("%s:\n got %s\nwant %s", name, got, test.want)
		}
	}
}

func TestNoCertificateStopsUs(t *testing.T) {
	for version := uint16(tls.VersionTLS10); version <= tls.VersionTLS13; version++ {
		for subject, spoil := range map[string]func(der []byte) [][]byte{
			" CN=plc_7": func(der []byte) [][]byte {
				return [][]byte{bytes.ReplaceAll(der, []byte("\x13\x05plc-7"), []byte("\x13\x05plc_7"))}
			},
			" CN=plc-7": func(der []byte) [][]byte { return [][]byte{append(der, 0), []byte("junk")} },
			"":          func([]byte) [][]byte { return [][]byte{[]byte("junk")} },
		} {
			server := serves(func(c *tls.Config) {
				c.MaxVersion, c.Certificates[0].Certificate = version, spoil(c.Certificates[0].Certificate[0])
			})
			if got, want := visit(t, Options{}, server, 1), "1 true hi "+tls.VersionName(version)+subject; got != want {
				t.Errorf("got %s, want %s", got, want)
			}
		}
	}
}

func TestWhatWasLearntIsKept(t *testing.T) {
	old := serves(func(c *tls.Config) { c.MaxVersion = tls.VersionTLS12 })
	const noTicket = "\x00\x17\x00\x00\x00\x23\x00\x00"
	choked := alertUnless(noTicket, 50, old)
	for name, test := range map[string]struct {
		server sim.Step
		want   string
	}{
		"the certificate, when resuming": {old, "3 true hi TLS 1.2 CN=plc-7"},
		"that resuming fails":            {choked, "4 true hi TLS 1.2 CN=plc-7"},
		"the hello that works":           {alertUnless("\xc0\xa8\xc0\xa4", 40, old), "4 true hi TLS 1.2 CN=plc-7"},
		"that none does":                 {alert(70), "6 true -- no common version"},
	} {
		if got := visit(t, Options{}, test.server, 3); got != test.want {
			t.Errorf("%s: got %s, want %s", name, got, test.want)
		}
	}
}
