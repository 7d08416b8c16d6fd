package changes_test

import (
	"context"
	"errors"
	"net/netip"
	"strings"
	"testing"

	"github.com/svprobe/svprobe/runtime/changes"
	"github.com/svprobe/svprobe/runtime/inventory"
	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/scan"
)

func load(t *testing.T, text string) *inventory.Inventory {
	t.Helper()
	saved := inventory.New()
	if _, err := saved.Read("old", strings.NewReader(text)); err != nil {
		t.Fatal(err)
	}
	return saved
}

// render writes what feed gives it, and reports whether anything changed.
func render(t *testing.T, format report.Format, run report.Run, feed func(*report.Writer) error) (string, bool) {
	t.Helper()
	var out strings.Builder
	w, err := report.NewWriter(run, report.Output{Format: format, To: &out})
	if err != nil {
		t.Fatal(err)
	}
	if err := w.Close(feed(w)); err != nil {
		t.Fatal(err)
	}
	return out.String(), w.Changed()
}

func diff(t *testing.T, format report.Format, old, now string) (string, bool) {
	t.Helper()
	return render(t, format, report.Run{Saved: true, Baseline: changes.Since(load(t, old))}, func(w *report.Writer) (err error) {
		for host := range load(t, now).Hosts() {
			err = w.WriteHost(host)
		}
		return err
	})
}

// web returns a line of JSON, in which later keys take the place of earlier ones.
func web(keys string) string {
	return `{"ip":"10.0.0.1","port":80,"state":"open","service":"http","product":"Zork","version":"1.1"` + strings.TrimSuffix(","+keys, ",") + "}\n"
}

func TestWhatIsAChange(t *testing.T) {
	const (
		unnamed = `"service":"","product":"","version":""`
		cert    = `"tls":{"subject":"CN=a","not_after":"2030-01-01T10:20:30Z"`
		loss    = `{"ip":"10.0.0.1","phase":"host","doubt":"loss"}`
	)
	php := func(version string) string {
		return web(`"software":[{"product":"Zork"},{"product":"PHP","version":"` + version + `"}]`)
	}
	for _, c := range []struct{ old, now, want string }{
		{web(""), web(`"version":"1.10"`), "Zork version 1.1 -> 1.10"},
		{web(""), web(`"version":""`), "Zork version 1.1 -> none"},
		{web(""), web(`"product":"Grue"`), "product Zork 1.1 -> Grue 1.1"},
		{web(""), web(`"tunnel":"ssl"`), "service http Zork 1.1 -> ssl/http Zork 1.1"},
		{web(""), web(unnamed + `,"fingerprint":"SF"`), "service http Zork 1.1 -> unknown"},
		{php("8.2"), php("8.3"), "PHP version 8.2 -> 8.3"},
		{web(cert + "}"), web(cert + `,"not_after":"2031-01-01T00:00:00Z"}`), "certificate expiry 2030-01-01 -> 2031-01-01"},
		{web(cert + `,"sha256":"aa"}`), web(cert + `,"sha256":"bb"}`), "certificate SHA-256 aa -> bb"},
		{web(""), web(`"state":"filtered"`), "10.0.0.1: host gone"},
		{web(`"port":81`), web(""), "opened   http Zork 1.1 (not listed before)"},
		{web(""), web("") + web(`"ip":"10.0.0.2"`), "10.0.0.2: new host"},
		{web(`"signatures":"a"`), web(`"signatures":"b","version":"2"`), "different signatures (a, then b)"},
		{web(`"host":"pool"`), web(`"host":"pool","ip":"10.0.0.2","version":"2"`), "1.1 -> 2"},
		{`{"ip":"10.0.0.1","state":"up"}`, `{"ip":"10.0.0.2","state":"up"}`, "1 host appeared; 1 not seen"},

		{web(`"info":"uptime 5","hostname":"a1","http":{"status":200,"title":"May 1"}`), web(`"info":"uptime 9","hostname":"b2","http":{"status":200,"title":"May 2"}`), ""},
		{web(""), web(cert + `},"http":{"status":200},"software":[{"product":"PHP","version":"8"}]`), ""},
		{web(`"version":""`), web(`"http":{"status":200}`), ""},
		{web(""), web(`"version":"","cut_short":true`), ""},
		{web(`"product":"Wiki","software":[{"product":"Zork"}]`), web(`"cut_short":true`), ""},
		{web(""), web(unnamed + `,"guess":"www"`), ""},
		{web(""), web(unnamed + `,"service":"tcpwrapped"`), ""},
		{web(`"tunnel":"ssl"`), web(unnamed + `,"service":"ssl"`), ""},
		{web(`"host":"a",` + cert + "}"), web(`"host":"b","product":"Grue",` + cert + `,"subject":"CN=b"}`), ""},
		{web(cert + "}"), web(cert + `,"not_after":"01.01.2030"}`), ""},
		{"ip,port,state,service,product,version\n10.0.0.1,80,open,http,Zork,1.1", web(`"version":"1.10"`), ""},
		{web(`"state":"closed"`), web(`"state":"filtered"`), ""},
		{web(`"state":"open|filtered"`), web(""), "not sure before"},
		{web(`"state":"filtered"`) + loss, web(""), "not sure before"},
		{web(`"state":"closed"`), web(unnamed + `,"doubt":"it accepts on every port"`), ""},
		{web(""), web("") + web(`"ip":"10.0.0.2","state":"closed"`), ""},
		{web(""), web(`"state":"open|filtered"`), "not seen was http Zork 1.1 (no sure answer"},
		{web(""), web(`"state":"filtered","doubt":"loss"`), "not seen"},
		{web(""), web(`"state":"filtered"`) + loss, "not seen"},
		{web("") + web(`"port":81`), web(""), "? 81/tcp    not seen was http Zork 1.1\n"},
		{web(`"error":"interrupted"`), web("") + web(`"ip":"10.0.0.2"`), "not sure before: 10.0.0.2 80/tcp"},
	} {
		text, changed := diff(t, report.Screen, c.old, c.now)
		isChange := c.want != "" && !strings.Contains(c.want, "not s") || strings.Contains(c.want, "appeared")
		if changed != isChange || !strings.Contains(text, c.want) || c.want == "" && text != "No changes since old.\n" {
			t.Errorf("from %sto %sgot\n%swant %q", c.old, c.now, text, c.want)
		}
	}
}

// network says which ports are open on the hosts that answer.
type network map[string][]uint16

// scanOf scans the ports from 1 to last of three addresses.
func scanOf(t *testing.T, format report.Format, baseline report.Baseline, hosts network, last uint16, cause error) (string, bool) {
	run := report.Run{Baseline: baseline}
	for number := range last {
		run.Ports = append(run.Ports, scan.Port{Number: number + 1})
	}
	return render(t, format, run, func(w *report.Writer) error {
		for _, address := range []string{"10.0.0.1", "10.0.0.2", "10.0.0.3"} {
			host := &scan.Host{Target: scan.Target{Addr: netip.MustParseAddr(address), Ports: run.Ports}}
			for _, port := range run.Ports {
				result := prober.Result{Endpoint: prober.Endpoint{Port: port.Number}, State: prober.Filtered}
				for _, number := range hosts[address] {
					if result.State = prober.Closed; number == port.Number {
						result.State, result.Probed, result.Match = prober.Open, true, match.Result{Service: "ssh"}
						break
					}
				}
				if cause != nil && (address != "10.0.0.1" || port.Number > 30) {
					result = prober.Result{Err: cause}
				}
				_ = w.Write(scan.Event{Host: host, Port: &result})
			}
			_ = w.Write(scan.Event{Host: host})
		}
		return cause
	})
}

func TestScansOfManyPorts(t *testing.T) {
	may, june := network{"10.0.0.1": {22, 80}, "10.0.0.2": {80}}, network{"10.0.0.1": {22, 90}, "10.0.0.3": {22}}
	for _, c := range []struct {
		hosts          network
		last           uint16
		cause          error
		forward, later string // the verdict against May, and of May against this
	}{
		{june, 100, nil, "1 host appeared, 1 host went, 2 ports opened, 2 ports closed.", "1 host appeared, 1 host went, 2 ports opened, 2 ports closed."},
		{may, 50, nil, "No changes since old; 2 not seen.", "No changes since old.\nOpen now, and not scanned or not sure before: 10.0.0.1 80/tcp, 10.0.0.2 80/tcp."},
		{may, 100, context.Canceled, "No changes since old; 2 not seen.", "No changes since old.\nOpen now"},
	} {
		old, _ := scanOf(t, report.XML, nil, may, 100, nil)
		now, _ := scanOf(t, report.XML, nil, c.hosts, c.last, c.cause)
		live, _ := scanOf(t, report.Screen, changes.Since(load(t, old)), c.hosts, c.last, c.cause)
		saved, _ := diff(t, report.Screen, old, now)
		reversed, _ := diff(t, report.Screen, now, old)
		if !strings.Contains(live, c.forward) || !strings.Contains(saved, c.forward) || !strings.Contains(reversed, c.later) {
			t.Errorf("want %q in\n%s\nand in\n%s\nand %q in\n%s", c.forward, live, saved, c.later, reversed)
		}
	}
}

func TestEveryFormatHasTheChange(t *testing.T) {
	for format, wants := range map[report.Format][]string{
		report.JSON:     {`"change":"changed","before":{"state":"open","reason":"not-tried","service":"http","product":"Zork","version":"1.1"}`, `"state":"unknown","reason":"not-seen"`},
		report.CSV:      {",changed,open http Zork 1.1\n", ",81,tcp,unknown,not-seen,"},
		report.XML:      {`change="changed" before="open http Zork 1.1"`, "Not seen: 10.0.0.1 81/tcp"},
		report.Grepable: {"\tChange: tcp 80 changed\tBefore: open http Zork 1.1", "Not seen: 10.0.0.1 81/tcp"},
		report.Normal:   {"80/tcp open  http    Zork 2", "1.1 -> 2", "1 port changed; 1 not seen"},
	} {
		text, _ := diff(t, format, web("")+web(`"port":81`), web(`"version":"2"`))
		for _, want := range wants {
			if !strings.Contains(text, want) {
				t.Errorf("%q is not in\n%s", want, text)
			}
		}
	}
}

func TestAHostThatComesInParts(t *testing.T) {
	text, changed := render(t, report.Screen, report.Run{Baseline: changes.Since(load(t, web("")+web(`"port":81`)))}, func(w *report.Writer) error {
		part := func(number uint16, state prober.State) error {
			port := report.Port{Result: prober.Result{Endpoint: prober.Endpoint{Port: number}, State: state}}
			return w.WriteHost(&report.Host{Target: scan.Target{Addr: netip.MustParseAddr("10.0.0.1")}, Ports: []report.Port{port}})
		}
		return errors.Join(part(80, prober.Filtered), part(81, prober.Open))
	})
	if !changed || !strings.Contains(text, "Since old: 1 port closed.") {
		t.Errorf("got\n%s", text)
	}
}
