package report_test

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/table"
)

func open(number uint16, found match.Result) prober.Result {
	return prober.Result{
		Endpoint: prober.Endpoint{Port: number}, State: prober.Open, Reason: "syn-ack", RTT: 1500 * time.Microsecond,
		Match: found, Probed: true, Confidence: 10, Probe: "NULL",
	}
}

// inState returns count ports from 1000 up.
func inState(state prober.State, reason string, count int) (results []prober.Result) {
	for i := range count {
		results = append(results, prober.Result{Endpoint: prober.Endpoint{Port: uint16(1000 + i)}, State: state, Reason: reason})
	}
	return results
}

// eventsOf returns a scan of one host.
func eventsOf(target scan.Target, results ...prober.Result) (events []scan.Event) {
	host := &scan.Host{Target: target, Start: time.Unix(1700000000, 0), End: time.Unix(1700000001, 0)}
	host.Addr = netip.MustParseAddr("192.0.2.1")
	for _, result := range results {
		host.Ports = append(host.Ports, scan.Port{Number: result.Endpoint.Port, Protocol: result.Endpoint.Protocol})
		events = append(events, scan.Event{Host: host, Port: &result})
	}
	return append(events, scan.Event{Host: host})
}

// sample has one port of each kind.
func sample() []scan.Event {
	tunnelled := open(443, match.Result{Service: "http", Product: "A/B", Soft: true})
	tunnelled.Tunnel = true
	guessed := open(25, match.Result{Service: "smtp"})
	guessed.Probed, guessed.Confidence, guessed.Probe, guessed.Fingerprint = false, 3, "", "SF-Port25-TCP:"+strings.Repeat("x", 70)+";"
	return eventsOf(scan.Target{Name: "db"}, append(inState(prober.Closed, "conn-refused", 30),
		prober.Result{Endpoint: prober.Endpoint{Port: 9, Protocol: table.UDP}, State: prober.OpenFiltered, Reason: "no-response"},
		tunnelled, guessed,
		open(22, match.Result{
			Service: "ssh", Product: "Zork", Version: "1.2", Info: "beta", Hostname: "alpha", OS: "ZorkOS",
			CPE: []string{"cpe:/a:zork:zork", "cpe:/o:zork:os"}, Location: match.Location{File: "probes", Line: 7},
		}),
	)...)
}

// render writes one report, with scripts on every host and its first port if there are any.
func render(t testing.TB, format report.Format, run report.Run, events []scan.Event, scripts ...report.Script) string {
	t.Helper()
	var out strings.Builder
	w, err := report.NewWriter(run, report.Output{Format: format, To: &out})
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	check(err)
	check(w.WriteScripts(report.PreScan, scripts))
	for _, event := range events {
		if len(scripts) == 0 {
			check(w.Write(event))
		} else if host := w.Collect(event); host != nil {
			host.Scripts, host.Ports[0].Scripts = scripts, scripts
			check(w.WriteHost(host))
		}
	}
	check(w.WriteScripts(report.PostScan, scripts))
	check(w.Close(nil))
	return out.String()
}
