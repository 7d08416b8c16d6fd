package prober_test

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/tls"
	"crypto/x509"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/pion/dtls/v3"
	dtlsnet "github.com/pion/dtls/v3/pkg/net"

	sim "github.com/svprobe/svprobe/runtime/internal/simnet"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/table"
)

const detectsTLS = aa + "match ssl m|^SECURE| p/Outer/\n"

func serverConfig() *tls.Config {
	return &tls.Config{Certificates: []tls.Certificate{sim.Certificate("zork.example")}}
}

// secured answers Aa in the clear as detectsTLS expects, and plays inner in TLS.
func secured(config *tls.Config, inner ...sim.Step) sim.Server {
	return plays(sim.TLS(config, sim.Do(inner...), sim.Answer{"AA": sim.Send("SECURE"), "*": sim.Close}.Step))
}

func TestRescanInTLS(t *testing.T) {
	config := serverConfig()
	oneAtATime := secured(config, sim.Answer{"CC": sim.Send("ZORK 3")}.Step)
	oneAtATime.Workers = 1
	wantsCertificate := serverConfig()
	wantsCertificate.ClientAuth = tls.RequireAnyClientCert
	runScenarios(t, []scenario{
		{name: "banner", probes: null + zork + detectsTLS, server: secured(config, sim.Send("ZORK 1")), want: "ssl/zork 1"},
		{name: "slow banner", probes: null + zork + detectsTLS, server: secured(config, after(5000, "ZORK 1")), want: "ssl/zork 1"},
		{name: "one at a time", probes: null + detectsTLS + bb + cc + zork, server: oneAtATime, want: "ssl/zork 3"},
		{
			name: "sslports order the probes", probes: null + detectsTLS + bb + zork + "ports 7000\n" + cc + zork + "sslports 7000\n",
			server: secured(config, sim.Answer{"BB": sim.Send("ZORK 2"), "CC": sim.Send("ZORK 3")}.Step), want: "ssl/zork 3",
		},
		{name: "no inner match", probes: null + detectsTLS, server: secured(config, sim.Send("x")), want: `ssl/? (NULL,1,"x")%r(Aa,1,"x");`},
		{name: "never tcpwrapped", probes: null + detectsTLS, server: secured(config, sim.Close), want: "ssl/?"},
		{name: "no nesting", probes: null + detectsTLS, server: secured(config, sim.Answer{"AA": sim.Send("SECURE")}.Step), want: "ssl/ssl Outer"},
		{name: "wants a client certificate", probes: null + zork + detectsTLS, server: secured(wantsCertificate, sim.Send("ZORK 1")), want: "ssl/?"},
		{name: "the handshake fails", probes: null + detectsTLS, server: answers(sim.Answer{"*": sim.Send("SECURE")}), want: "ssl/?"},
		{name: "the handshake stalls", probes: null + detectsTLS, server: answers(sim.Answer{"AA": sim.Send("SECURE")}), want: "ssl/?"},
		{name: "a prefix needs no handshake", probes: null + "match ssl/zork m|^Z|\n", server: plays(sim.Send("Z")), want: "ssl/zork"},
		{name: "a softmatch starts none", probes: null + zork + aa + "softmatch ssl m|^SECURE|\n", server: secured(config, sim.Send("ZORK 1")), want: `ssl (Aa,6,"SECURE");`},
	})
}

func TestRescanInDTLS(t *testing.T) {
	certificate := sim.Certificate("zork.example")
	secure := func(s *sim.Session) bool {
		conn, err := dtls.ServerWithOptions(dtlsnet.PacketConnFromConn(s.Conn), s.RemoteAddr(), dtls.WithCertificates(certificate))
		if err != nil {
			return false
		}
		defer conn.Close()
		return sim.Answer{"UB": sim.Send("ZORK 1")}.Step(&sim.Session{Conn: conn})
	}
	server := plays(sim.Sniff(secure, sim.Answer{"UA": sim.Send("SECURE")}.Step))
	const probes = "Probe UDP Ua q|UA|\nmatch dtls m|^SECURE|\nProbe UDP Ub q|UB|\n" + zork
	for _, sequential := range []bool{true, false} {
		o := trial{probes: probes, server: server, options: prober.Options{Sequential: sequential}, endpoint: prober.Endpoint{Protocol: table.UDP}}.run(t)
		if o.answer() != "ssl/zork 1" || o.TLS.Version != "DTLS 1.2" || o.TLS.Certificate.Subject.CommonName != "zork.example" {
			t.Errorf("got %q with %+v%s", o.answer(), o.TLS, o.log)
		}
	}
}

func TestHandshakeAsLastResort(t *testing.T) {
	tr := trial{probes: null + zork + aa + bb, server: plays(sim.TLS(serverConfig(), sim.Send("ZORK 1"), sim.Hold))}
	for sequential, want := range map[bool]string{false: "ssl/zork 1", true: "?"} {
		tr.options.Sequential = sequential
		if o := tr.run(t); o.answer() != want {
			t.Errorf("sequential=%v: got %q, want %q%s", sequential, o.answer(), want, o.log)
		}
	}
}

func TestHandshakeCutsNoProbeShort(t *testing.T) {
	server := plays(sim.TLS(serverConfig(), sim.Send("ZORK 1"), sim.Answer{"AA": sim.Send("x"), "BB": after(4500, "ZORK 2")}.Step))
	if o := (trial{probes: null + zork + aa + bb + "match clear m|^ZORK|\n", server: server}).run(t); o.answer() != "clear" {
		t.Errorf("got %q%s", o.answer(), o.log)
	}
}

func TestTLSDetails(t *testing.T) {
	for _, version := range []uint16{tls.VersionTLS10, tls.VersionTLS11, tls.VersionTLS12, tls.VersionTLS13} {
		config := serverConfig()
		config.MinVersion, config.MaxVersion = version, version
		o := trial{probes: null + zork + detectsTLS, server: secured(config, sim.Send("ZORK 1"))}.run(t)
		if o.TLS == nil || o.TLS.Version != tls.VersionName(version) || o.TLS.Certificate.Subject.CommonName != "zork.example" {
			t.Errorf("%s: got %+v%s", tls.VersionName(version), o.TLS, o.log)
		}
	}
}

// This rests on the godebug settings in go.mod.
func TestShortRSAKey(t *testing.T) {
	key, err := rsa.GenerateKey(rand.Reader, 768)
	if err != nil {
		t.Fatal(err)
	}
	certificate, err := x509.CreateCertificate(rand.Reader, &x509.Certificate{}, &x509.Certificate{}, key.Public(), key)
	if err != nil {
		t.Fatal(err)
	}
	config := &tls.Config{
		Certificates: []tls.Certificate{{Certificate: [][]byte{certificate}, PrivateKey: key}},
		CipherSuites: []uint16{tls.TLS_RSA_WITH_3DES_EDE_CBC_SHA},
		MinVersion:   tls.VersionTLS10,
		MaxVersion:   tls.VersionTLS10,
	}
	if o := (trial{probes: null + zork + detectsTLS, server: secured(config, sim.Send("ZORK 1"))}).run(t); o.answer() != "ssl/zork 1" {
		t.Errorf("got %q%s", o.answer(), o.log)
	}
}

func TestServerName(t *testing.T) {
	for _, test := range []struct{ host, option, want string }{
		{"", "", ""},
		{"192.0.2.1", "", ""},
		{"a.example", "", "a.example"},
		{"a.example.", "", "a.example"},
		{"a.example", "b.example", "b.example"},
	} {
		var mu sync.Mutex
		var names []string
		config := serverConfig()
		config.GetConfigForClient = func(hello *tls.ClientHelloInfo) (*tls.Config, error) {
			mu.Lock()
			defer mu.Unlock()
			names = append(names, hello.ServerName+"|"+string(rune('0'+len(hello.SupportedProtos))))
			return nil, nil
		}
		trial{
			probes: null + detectsTLS + bb, server: secured(config, sim.Hold),
			endpoint: prober.Endpoint{Host: test.host}, options: prober.Options{ServerName: test.option},
		}.run(t)
		if len(names) < 2 || !slices.Equal(slices.Compact(names), []string{test.want + "|0"}) {
			t.Errorf("%+v: the server saw these names and numbers of ALPN protocols: %q", test, names)
		}
	}
}

func TestHandshakeLosesNoFingerprint(t *testing.T) {
	plain := sim.Answer{"AA": sim.Send("outer")}.Step
	for want, inner := range map[string]sim.Step{`ssl/? (Aa,5,"outer");`: sim.Hold, `ssl/? (Aa,5,"inner");`: sim.Answer{"AA": sim.Send("inner")}.Step} {
		o := trial{probes: null + aa, server: plays(sim.TLS(serverConfig(), inner, plain))}.run(t)
		if o.answer() != want || strings.Contains(o.Fingerprint, "%T=SSL") != strings.Contains(want, "inner") {
			t.Errorf("got %q with the fingerprint %s, want %q%s", o.answer(), o.Fingerprint, want, o.log)
		}
	}
}
