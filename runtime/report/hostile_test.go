package report_test

import (
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"errors"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/scan"
)

// FuzzTextStaysText puts one string in every place that a server can reach.
func FuzzTextStaysText(f *testing.F) {
	for _, seed := range []string{
		"\x1b[2J\x9b\u009b\u202e\x00\xff", `"/><port portid="1">]]>--&`, "\tStatus: Up\nHost: x, 1/open/tcp//a///",
		`=1+1`, ` @x;-2,"+3`, "\r\n\\\"\uffff", "?><port/><?a", strings.Repeat("é", 200),
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, s string) {
		result := open(1, match.Result{Service: s, Product: s, Version: s, Info: s, Hostname: s, OS: s, Device: s, CPE: []string{s}})
		result.Fingerprint, result.Err, result.Responses = s, errors.New(s), []prober.Response{{Data: []byte(s)}}
		result.TLS = &prober.TLS{Certificate: &x509.Certificate{Subject: pkix.Name{CommonName: s}, DNSNames: []string{s}}}
		result.TLS.ALPN, result.TLS.Error, result.TLS.ClientCertificate, result.Doubt = s, s, s, s
		result.HTTP = &prober.HTTP{Title: s, Server: s, Location: s}
		result.Software = []prober.Software{{Product: s + ".", Version: s, CPE: []string{"cpe:/a:" + s}}}
		events := eventsOf(scan.Target{Label: s, PTR: s}, result)
		events[0].Host.Doubt = s
		script := report.Script{ID: "x", Output: s, Elements: []report.Element{{Key: s, Value: s}, {Children: []report.Element{{Value: s}}}}}
		rendered := func(format report.Format) string {
			text := render(t, format, report.Run{Args: []string{s}}, events, script)
			if !utf8.ValidString(text) || strings.ContainsFunc(text, func(c rune) bool { return !strconv.IsPrint(c) && c != '\n' && c != '\t' }) {
				t.Errorf("format %d has a control code: %q", format, text)
			}
			return text
		}
		rendered(report.Screen)

		var parsed struct {
			Ports []struct{} `xml:"host>ports>port"`
		}
		if err := xml.Unmarshal([]byte(rendered(report.XML)), &parsed); err != nil || len(parsed.Ports) != 1 {
			t.Errorf("XML: %v, with %d ports", err, len(parsed.Ports))
		}
		for line := range strings.Lines(rendered(report.JSON)) {
			if !json.Valid([]byte(line)) {
				t.Errorf("not JSON: %s", line)
			}
		}
		if lines := strings.Split(rendered(report.Grepable), "\n"); len(lines) != 5 || strings.Count(lines[2], "/") != 7 || strings.Count(lines[2], "\t") != 1+min(len(s), 1) {
			t.Errorf("a grepable field is forged: %q", lines)
		}
		rows, err := csv.NewReader(strings.NewReader(rendered(report.CSV))).ReadAll()
		if err != nil || len(rows) != 2 {
			t.Fatalf("CSV: %v in %q", err, rows)
		}
		for cell := range strings.SplitSeq(strings.Join(rows[1], ";"), ";") {
			if strings.IndexAny(strings.TrimSpace(cell), "=+-@") == 0 {
				t.Errorf("a formula: %q", cell)
			}
		}
	})
}
