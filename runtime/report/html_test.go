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

const markup = `</script><!--<img src=x onerror=alert(1)>&amp;`

func at(address string, results ...prober.Result) []scan.Event {
	events := eventsOf(scan.Target{}, results...)
	events[0].Host.Addr = netip.MustParseAddr(address)
	return events
}

func ssh(version string) prober.Result {
	return open(22, match.Result{Service: "ssh", Product: "Zork", Version: version})
}

func office(t *testing.T) string {
	start := time.Date(2030, 1, 10, 0, 0, 0, 0, time.UTC)
	web := func(daysLeft int) prober.Result {
		result := open(443, match.Result{Service: "http", Product: markup})
		result.Tunnel, result.HTTP = true, &prober.HTTP{Status: 200, Title: markup}
		result.TLS = &prober.TLS{Certificate: &x509.Certificate{Subject: pkix.Name{CommonName: "web"}, NotAfter: start.AddDate(0, 0, daysLeft)}}
		return result
	}
	events := append(at("192.0.2.10", ssh("1.10"), web(5)), at("192.0.2.9", ssh("1.9"), web(-1))...)
	events = append(events, at("192.0.2.100", ssh("1.10"), web(90))...)
	return render(t, report.HTML, report.Run{Start: start, Args: []string{markup}}, events)
}

func TestThePageHoldsNoMarkupOfAServers(t *testing.T) {
	page := office(t)
	_, data, _ := strings.Cut(page, `type="application/jsonl">`)
	if data = strings.TrimSuffix(data, "</script>\n</body>\n</html>\n"); !strings.Contains(data, "192.0.2.9") || strings.ContainsAny(data, "<>") {
		t.Errorf("the data is %s", data)
	}
	if !strings.Contains(page, `content="default-src 'none';`) {
		t.Error("there is no content security policy")
	}
}

func TestThePageInABrowser(t *testing.T) {
	b := startBrowser(t)
	b.open(office(t))
	b.expect(`all('.total')`, "3hosts|6open ports|2services|2products|2certificates due")
	b.expect(`getComputedStyle(one('main')).display`, "grid") // so the policy lets the style in
	b.expect(`all('#certificates .tag')`, "expired|5 days left")
	b.expect(`all('#products .legend button')`, "1.10 (2)|1.9 (1)")
	b.expect(`all('.row:nth-child(odd) td:first-child')`, "192.0.2.9|192.0.2.10|192.0.2.100")
	b.expect(`all('.row:nth-child(2) td:nth-child(4)') + document.images.length`, markup+"0")
	b.expect(`one('.row').click(); all('.details h3')`, "192.0.2.9|22/tcp open ssh|443/tcp open ssl/http")
	b.expect(`for (const _ of [1, 2]) one('th:nth-child(5) button').click(); all('.row td:nth-child(5)')`, "1.10|1.10|1.9|||")
	b.expect(`one('#search').value = 'ZORK .100'; one('#search').oninput(); all('#count, .row td:first-child')`, "1 of 6|192.0.2.100")
	b.expect(`one('#products .legend .v1').click(); all('#picked, .row td:first-child')`, "Zork 1.9 \u00d7|192.0.2.9")
	b.expect(`one('#picked').click(); one('#service').value = 'http'; one('#service').onchange(); all('#count')`, "3 of 6")

	killed, _, _ := strings.Cut(office(t), `192.0.2.100`)
	b.open(killed)
	b.expect(`all('.warning, #count')`, "The scan did not finish. This page holds the hosts that did.|4")

	var many []scan.Event
	for addr := netip.MustParseAddr("2001:db8::1"); len(many) < 100_000; addr = addr.Next() {
		many = append(many, at(addr.String(), ssh("1"))...)
	}
	b.open(render(t, report.HTML, report.Run{}, many))
	b.expect(`all('#rest span, .row:nth-child(16) td:first-child')`, "2001:db8::10|These are the first 200 of 50,000.")
}
