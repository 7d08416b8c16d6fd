package inventory_test

import (
	"crypto/x509"
	"crypto/x509/pkix"
	"errors"
	"math/rand/v2"
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/svprobe/svprobe/runtime/changes"
	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/table"
)

var formats = map[string]report.Format{"JSON": report.JSON, "CSV": report.CSV, "XML": report.XML}

// generator draws results whose text is awkward for every format.
type generator struct{ *rand.Rand }

func pick[T any](g generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g generator) word() string {
	var word string
	for range 1 + g.IntN(4) {
		word += pick(g, "a", "Zork", "1.10", " ", ",", ";", `"`, "'", "=", "-", "--", "<b>", "&amp;", "?>", "]]>", `\`, "[", "]", "|", "é", "日", "{")
	}
	return word
}

func (g generator) maybe() string { return pick(g, "", g.word()) }

func (g generator) words() (words []string) {
	for range g.IntN(3) {
		words = append(words, "cpe:/o:"+g.word())
	}
	return words
}

func (g generator) moment() time.Time { return time.Unix(1e9+g.Int64N(1e9), 0).UTC() }

func (g generator) port(endpoint prober.Endpoint) report.Port {
	port := report.Port{Signatures: "0123456789ab", Result: prober.Result{
		Endpoint: endpoint, State: pick(g, prober.Open, prober.Open, prober.Closed, prober.Filtered, prober.OpenFiltered),
		Reason: "why", Confidence: 3, Time: g.moment(), Doubt: pick(g, "", "", g.word()), Match: match.Result{Service: pick(g, "", "ftp")},
	}}
	if port.State != prober.Open {
		return port
	}
	port.Probed, port.Confidence, port.Probe, port.Tunnel, port.CutShort = true, 10, g.maybe(), g.IntN(2) == 0, g.IntN(9) == 0
	port.Match = match.Result{
		Service: g.word(), Product: g.maybe(), Version: g.maybe(), Info: g.maybe(), Hostname: g.maybe(), OS: g.maybe(), Device: g.maybe(),
		CPE: g.words(), Soft: g.IntN(3) == 0, Location: match.Location{File: g.maybe(), Line: g.IntN(3000)},
	}
	port.Fingerprint, port.Err = g.maybe(), pick(g, nil, nil, errors.New(g.word()))
	port.HTTP = pick(g, nil, &prober.HTTP{Status: 200, Title: g.maybe(), Server: g.maybe(), Location: g.maybe()})
	for range g.IntN(3) {
		port.Software = append(port.Software, prober.Software{Product: g.word(), Version: g.maybe(), CPE: g.words()})
	}
	if g.IntN(2) == 0 {
		cert := &x509.Certificate{
			Raw: []byte(g.word()), Subject: pkix.Name{CommonName: g.word() + "\x1b"}, DNSNames: g.words(), NotBefore: g.moment(), NotAfter: g.moment(),
		}
		port.TLS = &prober.TLS{
			Version: "TLS 1.3", Certificate: pick(g, nil, cert), ALPN: g.maybe(), StartTLS: g.IntN(2) == 0, ClientCertificate: g.maybe(), Error: g.maybe(),
		}
	}
	if g.IntN(3) == 0 {
		port.Responses = []prober.Response{{Probe: g.word(), Ordinal: g.IntN(3), Tunnel: port.Tunnel, Data: []byte("\x00" + g.word())}}
		port.Scripts = []report.Script{{ID: "one", Output: "a\n\tb", Elements: []report.Element{
			{Key: "z", Value: " <&> "}, {Key: "list", Table: true, Children: []report.Element{{Value: "1"}, {Table: true}}},
		}}}
	}
	return port
}

func (g generator) hosts() (hosts []*report.Host) {
	for _, address := range []string{"10.0.0.9", "10.0.0.10", "2001:db8::1"} {
		target := scan.Target{
			Addr: netip.MustParseAddr(address), Name: pick(g, "", "db.test"), Named: true, Label: g.maybe(), PTR: g.maybe(),
			Others: pick(g, nil, []netip.Addr{netip.IPv6Loopback(), netip.IPv4Unspecified()}),
		}
		host := &report.Host{Target: target}
		for i := range 1 + g.IntN(4) {
			host.Ports = append(host.Ports, g.port(prober.Endpoint{Host: target.Name, Addr: target.Addr, Port: uint16(20000 * i), Protocol: table.Protocol(i / 3)}))
		}
		hosts = append(hosts, host)
	}
	return hosts
}

// held returns as much of a port as a format holds.
func held(port report.Port, format report.Format) report.Port {
	if port.SavedCertificate, port.LooseVersion = port.Certificate(), false; port.TLS != nil {
		session := *port.TLS
		session.Certificate, port.TLS = nil, &session
	}
	if format != report.JSON {
		port.Responses = nil
	}
	if format == report.CSV {
		if port.Fingerprint = ""; port.Scripts != nil {
			port.Scripts = []report.Script{{ID: port.Scripts[0].ID, Output: strings.Join(strings.Fields(port.Scripts[0].Output), " ")}}
		}
	}
	return port
}

func TestAResultReadsBackAsItWasWritten(t *testing.T) {
	for seed := range uint64(200) {
		draw := func() []*report.Host { return generator{rand.New(rand.NewPCG(seed, 0))}.hosts() }
		for name, format := range formats {
			want := draw()
			text := write(t, format, report.Run{}, want...)
			got := slices.Collect(read(t, text).Hosts())
			if len(got) != len(want) {
				t.Fatalf("seed %d: %d hosts from\n%s", seed, len(got), text)
			}
			for i, host := range got {
				if host.Target.Named = true; !reflect.DeepEqual(host.Target, want[i].Target) || len(host.Ports) != len(want[i].Ports) {
					t.Fatalf("seed %d, %s: got %+v\nwant %+v", seed, name, host, want[i])
				}
				for j := range host.Ports {
					if got, want := held(host.Ports[j], format), held(want[i].Ports[j], format); !reflect.DeepEqual(got, want) {
						t.Fatalf("seed %d, %s: got %+v\nwant %+v\nfrom %s", seed, name, got, want, text)
					}
				}
			}
		}
	}
}

func TestAScanDoesNotDifferFromItselfInAnyFormat(t *testing.T) {
	for seed := range uint64(25) {
		draw := func() []*report.Host { return generator{rand.New(rand.NewPCG(seed, 1))}.hosts() }
		for oldName, oldFormat := range formats {
			old := write(t, oldFormat, report.Run{}, draw()...)
			results := map[string][]*report.Host{"live": draw()}
			for name, format := range formats {
				results[name] = slices.Collect(read(t, write(t, format, report.Run{}, draw()...)).Hosts())
			}
			for name, hosts := range results {
				run := report.Run{Saved: true, Baseline: changes.Since(read(t, old))}
				if got := write(t, report.Screen, run, hosts...); got != "No changes since scan.\n" {
					t.Fatalf("seed %d, %s against %s:\n%s", seed, name, oldName, got)
				}
			}
		}
	}
}

func TestAHostReadsBackFromXML(t *testing.T) {
	want := &report.Host{
		Target: scan.Target{Name: "only.a.proxy.knows"}, Start: time.Unix(1e9, 0).UTC(), End: time.Unix(2e9, 0).UTC(),
		TimedOut: true, Stopped: true, Reason: "echo-reply", RTT: 1500 * time.Microsecond, AcceptsAll: true, Doubt: "loss", OpenOnly: true,
		Ports: []report.Port{}, Scripts: []report.Script{{ID: "a", Output: "b"}},
		Unlisted: []report.PortGroup{{State: prober.Closed, Reason: "conn-refused", Numbers: []uint16{1, 2, 3, 9}}},
	}
	if got := read(t, write(t, report.XML, report.Run{}, want)).Host(0); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
}
