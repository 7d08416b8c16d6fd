package report_test

import (
	"crypto/x509"
	"crypto/x509/pkix"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/scan"
)

// detailed has a host and a port with all that can be said of them.
func detailed() []scan.Event {
	port := open(8443, match.Result{Service: "http", Product: "nginx"})
	port.Tunnel, port.CutShort, port.Doubt, port.Time = true, true, "lost", time.Unix(1700000000, 0)
	port.HTTP = &prober.HTTP{Status: 302, Title: "Wiki", Server: "nginx", Location: "https://sso.test/"}
	port.Software = []prober.Software{{Product: "nginx"}, {Product: "PHP", Version: "8.2"}}
	cert := &x509.Certificate{Subject: pkix.Name{CommonName: "db"}, NotAfter: time.Unix(1600000000, 0)}
	port.TLS = &prober.TLS{Version: "TLS 1.2", Certificate: cert, ALPN: "h2", ClientCertificate: "required", Error: "refused"}
	events := eventsOf(scan.Target{Name: "db", Label: "payroll", PTR: "db7.test", Others: []netip.Addr{netip.IPv6Loopback()}}, port)
	host := events[0].Host
	host.Reason, host.RTT, host.Doubt = "echo-reply", 20*time.Millisecond, "heavy loss"
	return events
}

// discovered is a scan for hosts, of which only the first is up.
func discovered() []scan.Event {
	return []scan.Event{
		{Host: &scan.Host{Target: scan.Target{Addr: netip.MustParseAddr("192.0.2.1")}, Reason: "echo-reply"}},
		{Host: &scan.Host{Target: scan.Target{Addr: netip.MustParseAddr("192.0.2.2")}}},
	}
}

func wantIn(t *testing.T, got string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(got, want) {
			t.Errorf("got\n%s\nwant in it\n%s", got, want)
		}
	}
}

func TestDetails(t *testing.T) {
	for format, want := range map[report.Format]string{
		report.Screen: `db (192.0.2.1) [payroll]
Host is up (0.020s latency).
Other addresses for db (not scanned): ::1
rDNS record for 192.0.2.1: db7.test
Open ports may have been missed: heavy loss.
PORT     STATE SERVICE  VERSION
8443/tcp open  ssl/http nginx
  HTTP 302 "Wiki" to https://sso.test/; with PHP 8.2
  TLS 1.2 (h2); CN=db; expired 2020-09-13; client certificate required; failed: refused
  in doubt: lost; cut short by the port timeout
`,
		report.JSON: `"tls":{"version":"TLS 1.2","subject":"CN=db","not_after":"2020-09-13T12:26:40Z","alpn":"h2","client_certificate":"required","error":"refused"},` +
			`"software":[{"product":"nginx"},{"product":"PHP","version":"8.2"}],"http":{"status":302,"title":"Wiki","server":"nginx","location":"https://sso.test/"},` +
			`"doubt":"lost","cut_short":true,"time":"2023-11-14T22:13:20Z"`,
		report.CSV:      `,2023-11-14T22:13:20Z,db7.test,payroll,::1,lost,true,,"nginx, PHP [8.2]",302,Wiki,nginx,https://sso.test/,h2,,required,refused,`,
		report.Grepable: "\tDoubt: tcp 8443 (lost)\tCut Short: tcp 8443\n",
		report.XML:      `<hostname name="db7.test" type="PTR"/>`,
	} {
		wantIn(t, render(t, format, report.Run{}, detailed()), want)
	}
}

func TestOnlyTheScreenShortensAFingerprint(t *testing.T) {
	port := open(1, match.Result{})
	port.Fingerprint = "SF-Port1-TCP:" + strings.Repeat("x", 2000)
	lines := func(format report.Format, run report.Run) int {
		return strings.Count(render(t, format, run, eventsOf(scan.Target{}, port)), "\nSF")
	}
	if short, verbose, file := lines(report.Screen, report.Run{}), lines(report.Screen, report.Run{Verbosity: 1}), lines(report.Normal, report.Run{}); short != 6 || verbose != 29 || file != 29 {
		t.Errorf("got %d lines on the screen, %d with -v and %d in a file", short, verbose, file)
	}
}

func TestHostsWithoutPorts(t *testing.T) {
	for format, want := range map[report.Format]string{
		report.Screen:   "for 192.0.2.1\nHost is up.\n\nsvprobe done: 2 hosts (1 answered)",
		report.JSON:     `{"host":"192.0.2.1","ip":"192.0.2.1","state":"up","reason":"echo-reply"}` + "\n",
		report.CSV:      "\n192.0.2.1,192.0.2.1,,,up,echo-reply,",
		report.Grepable: "\nHost: 192.0.2.1 ()\tStatus: Up\n#",
		report.XML:      "</hostnames>\n</host>\n<?svprobe silent=\"192.0.2.2\"?>",
	} {
		got := render(t, format, report.Run{Kind: report.HostScan}, discovered())
		if wantIn(t, got, want); format != report.XML && strings.Contains(got, "192.0.2.2") {
			t.Errorf("a host that is down is in\n%s", got)
		}
	}
}

func TestAListOfTargets(t *testing.T) {
	usual := []scan.Port{{Number: 80}, {Number: 81}}
	for format, want := range map[report.Format]string{
		report.Screen: "a  80-81/tcp\nb  22/tcp\nsvprobe done: 2 hosts (3 ports) listed",
		report.JSON:   `{"host":"a","state":"unknown"}` + "\n" + `{"host":"b","port":22,"proto":"tcp","state":"unknown","reason":"not-tried"}` + "\n",
		report.XML:    `<status state="unknown"`,
	} {
		var out strings.Builder
		w, _ := report.NewWriter(report.Run{Kind: report.TargetList, Ports: usual}, report.Output{Format: format, To: &out})
		_ = w.WriteTarget(scan.Target{Name: "a", Ports: usual})
		_ = w.WriteTarget(scan.Target{Name: "b", Ports: []scan.Port{{Number: 22}}, Named: true})
		if err := w.Close(nil); err != nil {
			t.Fatal(err)
		}
		wantIn(t, out.String(), want)
	}
}
