package report_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/scan"
)

func TestFormats(t *testing.T) {
	for format, want := range map[report.Format]string{
		report.Normal: `
svprobe scan report for db (192.0.2.1)
Host is up (0.0015s latency).
Not shown: 30 closed tcp ports (conn-refused)
PORT    STATE         SERVICE  VERSION
22/tcp  open          ssh      Zork 1.2 (beta)
25/tcp  open          smtp?
443/tcp open          ssl/http A/B
9/udp   open|filtered unknown
1 service unrecognized despite returning data. To write a signature, start from:
SF-Port25-TCP:` + strings.Repeat("x", 60) + `
SF:xxxxxxxxxx;
Service Info: Host: alpha; OS: ZorkOS; CPE: cpe:/o:zork:os
`,
		report.Grepable: "\nHost: 192.0.2.1 (db)\tStatus: Up\nHost: 192.0.2.1 (db)\tPorts: 22/open/tcp//ssh//Zork 1.2 (beta)/, " +
			"25/open/tcp//smtp?///, 443/open/tcp//ssl|http//A|B/, 9/open|filtered/udp/////\tIgnored State: closed (30)\n",
		report.XML: `<port protocol="tcp" portid="22"><state state="open" reason="syn-ack" reason_ttl="0"/>` +
			`<service name="ssh" product="Zork" version="1.2" extrainfo="beta" hostname="alpha" ostype="ZorkOS" method="probed" conf="10">` +
			`<cpe>cpe:/a:zork:zork</cpe><cpe>cpe:/o:zork:os</cpe></service><?svprobe probe="NULL" file="probes" line="7" cpe23="`,
		report.JSON: `{"host":"db","ip":"192.0.2.1","port":22,"proto":"tcp","state":"open","reason":"syn-ack","service":"ssh",` +
			`"product":"Zork","version":"1.2","info":"beta","hostname":"alpha","os":"ZorkOS",` +
			`"cpe":["cpe:/a:zork:zork","cpe:/o:zork:os"],"probe":"NULL","file":"probes","line":7,` +
			`"cpe23":["cpe:2.3:a:zork:zork:*:*:*:*:*:*:*:*","cpe:2.3:o:zork:os:*:*:*:*:*:*:*:*"]}` + "\n",
		report.CSV: "\ndb,192.0.2.1,25,tcp,open,syn-ack,,,smtp,",
	} {
		if got := render(t, format, report.Run{}, sample()); !strings.Contains(got, want) {
			t.Errorf("got\n%s\nwant in it\n%s", got, want)
		}
	}
}

func TestWhatIsListed(t *testing.T) {
	closed := func(count int) []prober.Result { return inState(prober.Closed, "conn-refused", count) }
	silent := inState(prober.Filtered, "no-response", 2)
	for name, c := range map[string]struct {
		run                 report.Run
		named               bool
		results             []prober.Result
		hosts, listed, rows int
	}{
		"few closed":      {results: closed(25), hosts: 1, listed: 25, rows: 25},
		"many closed":     {results: closed(26), hosts: 1},
		"many by name":    {results: closed(26), named: true, hosts: 1, listed: 26, rows: 26},
		"all":             {results: closed(26), run: report.Run{Listing: report.ListAll}, hosts: 1, listed: 26, rows: 26},
		"only open":       {results: closed(2), run: report.Run{Listing: report.ListOpen}},
		"silent":          {results: silent, rows: 2},
		"silent, by name": {results: silent, named: true, hosts: 1, listed: 2, rows: 2},
		"silent, up":      {results: silent, run: report.Run{AssumeUp: true}, hosts: 1, listed: 2, rows: 2},
		"not tried":       {results: []prober.Result{{Err: errors.New("no proxy")}}, hosts: 1, listed: 1, rows: 1},
	} {
		events := eventsOf(scan.Target{Named: c.named}, c.results...)
		xml, json := render(t, report.XML, c.run, events), render(t, report.JSON, c.run, events)
		got := []int{strings.Count(xml, "<host "), strings.Count(xml, "<port "), strings.Count(json, "\n")}
		if want := []int{c.hosts, c.listed, c.rows}; !slices.Equal(got, want) {
			t.Errorf("%s: got %v hosts, ports and rows, want %v", name, got, want)
		}
	}
}

func TestCollectLosesNoPort(t *testing.T) {
	w, _ := report.NewWriter(report.Run{})
	var host *report.Host
	for _, event := range sample() {
		host = w.Collect(event)
	}
	if counted := slices.Collect(host.Counted()); len(counted)+len(host.Ports) != 34 || counted[0].State != prober.Closed {
		t.Errorf("got %d ports and %v", len(host.Ports), counted)
	}
}

type fullDisk struct{ writes int }

func (d *fullDisk) Write([]byte) (int, error) {
	d.writes++
	return 0, errors.New("full")
}

func TestAFailedOutputSparesTheOthers(t *testing.T) {
	var disk fullDisk
	var sound strings.Builder
	w, _ := report.NewWriter(report.Run{}, report.Output{Format: report.JSON, To: &disk}, report.Output{Format: report.JSON, To: &sound})
	for _, event := range sample() {
		_ = w.Write(event)
	}
	if err := w.Close(nil); err == nil || disk.writes != 1 || strings.Count(sound.String(), "\n") != 4 {
		t.Errorf("got %v after %d writes, and\n%s", err, disk.writes, &sound)
	}
}
