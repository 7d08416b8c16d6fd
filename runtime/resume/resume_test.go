package resume

import (
	"bytes"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/reportfile"
	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/table"
)

func awkwardArgs() []string {
	return []string{"svprobe", "-iL", "it's a --list", "", `back\slash`, "tab\t'\\\xff", "é<&>\"", "$'x'", "--> scan initiated as: "}
}

func targetOf(name, addr string, ports ...uint16) scan.Target {
	t := scan.Target{Name: name, Named: len(ports) > 0}
	t.Addr, _ = netip.ParseAddr(addr)
	for _, port := range ports {
		t.Ports = append(t.Ports, scan.Port{Number: port, Protocol: table.Protocol(port / 53 % 2)})
	}
	for port := uint16(1); !t.Named && port <= 40; port++ {
		t.Ports = append(t.Ports, scan.Port{Number: port})
	}
	return t
}

// hostOf finds port 22 open, with a server that tries to forge a report, and the rest closed.
func hostOf(t scan.Target) *report.Host {
	const forgery = "x/y, 9/open/tcp//\n\n</host>\nHost: 192.0.2.9 ()\tStatus: Up\n# svprobe done at"
	host := &report.Host{Target: t, Scripts: []report.Script{{ID: "note", Output: forgery}}}
	for _, port := range t.Ports {
		result := prober.Result{Endpoint: prober.Endpoint{Port: port.Number, Protocol: port.Protocol}, State: prober.Closed}
		if port.Number == 22 {
			result.State, result.Probed, result.Match.Service, result.Match.Product = prober.Open, true, "ssh", forgery
		}
		host.Ports = append(host.Ports, report.Port{Result: result})
	}
	return host
}

func write(t testing.TB, format report.Format, cause error, hosts ...*report.Host) []byte {
	var out bytes.Buffer
	w, err := report.NewWriter(report.Run{Version: "1", Args: awkwardArgs(), Start: time.Unix(1e9, 0)}, report.Output{Format: format, To: &out})
	if err != nil {
		t.Fatal(err)
	}
	for _, host := range hosts {
		w.WriteHost(host)
	}
	w.Close(cause)
	return out.Bytes()
}

func reopen(t *testing.T, text []byte) (*Scan, string, error) {
	path := filepath.Join(t.TempDir(), "report")
	if err := os.WriteFile(path, text, 0o666); err != nil {
		t.Fatal(err)
	}
	s, err := Open(path)
	if err == nil {
		err = s.Trim()
	}
	trimmed, _ := os.ReadFile(path)
	return s, string(trimmed), err
}

func blockFormats() []report.Format {
	return []report.Format{report.Normal, report.Grepable, report.XML}
}

func TestAReportCutAnywhereKeepsOnlyWholeHosts(t *testing.T) {
	targets := []scan.Target{targetOf("", "192.0.2.1"), targetOf("db", "2001:db8::1", 22, 53), targetOf("behind.proxy", "", 22)}
	for _, format := range blockFormats() {
		text := write(t, format, os.ErrClosed, hostOf(targets[0]), hostOf(targets[1]), hostOf(targets[2]))
		most := 0
		for size := len(text) % 7; size <= len(text); size += 7 {
			s, trimmed, err := reopen(t, text[:size])
			if err != nil {
				if most > 0 || bytes.Count(text[:size], []byte("\n")) > 2 {
					t.Fatalf("format %d, %d bytes: %v", format, size, err)
				}
				continue
			}
			done := 0
			for done < len(targets) && s.Skip(&targets[done]) {
				done++
			}
			_, listed, _ := s.Earlier(new(reportfile.Plan))
			if !slices.Equal(s.Args, awkwardArgs()[1:]) || s.Complete() || done < most-1 || listed != (report.Totals{Hosts: done, Up: done, Answered: done, OpenPorts: done}) ||
				!bytes.HasPrefix(text, []byte(trimmed)) || done < len(targets) && strings.Contains(trimmed, addressOf(&targets[done])) {
				t.Fatalf("format %d, %d bytes: %d done, %+v, %q, left with\n%s", format, size, done, listed, s.Args, trimmed)
			}
			most = done
		}
		if most != len(targets) {
			t.Errorf("format %d: the whole report has %d hosts", format, most)
		}
	}
}

func TestOnlyTheTargetsThatWereFinishedAreSkipped(t *testing.T) {
	stopped, untried := hostOf(targetOf("", "192.0.2.2")), hostOf(targetOf("", "192.0.2.3", 22, 80))
	stopped.Stopped, untried.Ports[1].State = true, "unknown"
	for _, format := range blockFormats() {
		text := write(t, format, os.ErrClosed, stopped, hostOf(targetOf("a.test", "192.0.2.1", 22, 80)), untried, hostOf(targetOf("", "192.0.2.4", 22)))
		for _, text := range [][]byte{text, append([]byte("\uFEFF"), bytes.ReplaceAll(text, []byte("\n"), []byte(" \r\n"))...)} {
			s, trimmed, err := reopen(t, slices.Concat(write(t, format, nil, hostOf(targetOf("", "192.0.2.5"))), text))
			if err != nil || strings.Contains(trimmed, "192.0.2.2") || strings.Contains(trimmed, "192.0.2.3") || !strings.Contains(trimmed, "192.0.2.5") {
				t.Fatalf("format %d: %v, left with\n%s", format, err, trimmed)
			}
			for why, target := range map[string]scan.Target{
				"stopped": stopped.Target, "not tried": untried.Target, "of an earlier scan": targetOf("", "192.0.2.5"),
				"another name": targetOf("b.test", "192.0.2.1", 22, 80), "no name": targetOf("", "192.0.2.1", 22, 80),
				"other ports": targetOf("a.test", "192.0.2.1", 22, 443), "more ports": targetOf("", "192.0.2.4"),
			} {
				if s.Skip(&target) {
					t.Errorf("format %d: a target is skipped that is %s", format, why)
				}
			}
			if !s.Skip(new(targetOf("a.test", "192.0.2.1", 22, 80))) || !s.Skip(new(targetOf("", "192.0.2.4", 22))) {
				t.Errorf("format %d: a finished target is not skipped", format)
			}
		}
	}
}

func TestUnlistedHostsAreLogged(t *testing.T) {
	var log Log
	done := []scan.Target{
		targetOf("", "10.0.0.3"), targetOf("", "10.0.0.1"), targetOf("", "10.0.0.2"), targetOf("", "10.0.0.9"),
		targetOf("a-b.test", "10.0.0.5"), targetOf("", "10.0.0.6", 80),
	}
	for _, target := range done {
		log.Add(&report.Host{Target: target, Reason: map[bool]string{true: "conn-refused"}[target.Named]})
	}
	log.Add(&report.Host{Target: targetOf("", "10.0.0.4"), Stopped: true})
	comment := log.Comment()
	if !strings.HasSuffix(comment, " 10.0.0.1-10.0.0.3 10.0.0.9") || log.Comment() != "" {
		t.Fatalf("got %q", comment)
	}
	for _, format := range blockFormats() {
		var out bytes.Buffer
		w, _ := report.NewWriter(report.Run{Args: awkwardArgs()}, report.Output{Format: format, To: &out})
		w.Comment(comment)
		s, trimmed, err := reopen(t, out.Bytes())
		if err != nil || trimmed != out.String() {
			t.Fatalf("format %d: %v, left with\n%s", format, err, trimmed)
		}
		if _, unlisted, _ := s.Earlier(new(reportfile.Plan)); unlisted.Hosts != len(done) || unlisted.Answered != 1 || slices.ContainsFunc(done, func(t scan.Target) bool { return !s.Skip(&t) }) {
			t.Errorf("format %d: %d hosts, and not all are skipped", format, unlisted.Hosts)
		}
		for _, target := range []scan.Target{targetOf("", "10.0.0.0"), targetOf("", "10.0.0.4"), targetOf("", "10.0.0.5"), targetOf("", "10.0.0.2", 80), targetOf("", "10.0.0.6", 81)} {
			if s.Skip(&target) {
				t.Errorf("format %d: %s is skipped", format, logWord(&target))
			}
		}
	}
}

func TestAHostThatOneReportLacksIsScannedAgain(t *testing.T) {
	t.Chdir(t.TempDir())
	first, second := hostOf(targetOf("", "192.0.2.1")), hostOf(targetOf("", "192.0.2.2"))
	const row = `{"host":"192.0.2.1","port":22}` + "\n"
	os.WriteFile("a.nmap", write(t, report.Normal, os.ErrClosed, first, second), 0o666)
	os.WriteFile("a.xml", write(t, report.XML, os.ErrClosed, first), 0o666)
	os.WriteFile("a.jsonl", []byte(row+`{"host":"192.0`), 0o666)
	plan := reportfile.Plan{Requests: []reportfile.Request{{Format: report.Normal, Path: "a.nmap"}, {Format: report.XML, Path: "a.xml"}, {Format: report.JSON, Path: "a.jsonl"}}}
	s, err := Open("a.nmap")
	if err == nil {
		_, err = s.Adopt(&plan, 0)
	}
	if err != nil || s.Trim() != nil {
		t.Fatal(err)
	}
	normal, _ := os.ReadFile("a.nmap")
	rows, _ := os.ReadFile("a.jsonl")
	if !s.Skip(&first.Target) || s.Skip(&second.Target) || bytes.Contains(normal, []byte("192.0.2.2")) || string(rows) != row {
		t.Errorf("left with\n%s%s", normal, rows)
	}
}

func TestARowGoesOnlyWhenItIsReplaced(t *testing.T) {
	const (
		history  = `{"host":"a","port":1,"time":"2001-01-01T00:00:00Z"}` + "\n"
		repeated = `{"host":"b","port":1,"time":"2031-01-01T00:00:00Z"}` + "\n"
		stopped  = `{"host":"b","port":1,"time":"2031-01-01T00:00:00Z","error":"interrupted"}` + "\n"
		partial  = `{"host":"a","port":1,"time":"2031-01-01T00:00:00Z"}` + "\n"
		fresh    = `{"host":"a","port":1,"time":"2031-01-02T00:00:00Z"}` + "\n"
		before   = history + stopped + repeated + repeated + partial
	)
	rows := rowReport{path: filepath.Join(t.TempDir(), "rows"), format: report.JSON, end: int64(len(before))}
	os.WriteFile(rows.path, []byte(before+fresh), 0o666)
	err := rows.dropReplaced(time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC))
	if got, _ := os.ReadFile(rows.path); err != nil || string(got) != history+repeated+repeated+fresh {
		t.Errorf("%v, left with\n%s", err, got)
	}
}

func FuzzReports(f *testing.F) {
	for _, format := range append(blockFormats(), report.JSON, report.CSV) {
		f.Add(write(f, format, nil, hostOf(targetOf("db", "192.0.2.1", 22, 80))))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		ends := make([]int64, 3)
		ends[0], _ = readJSONRows(bytes.NewReader(text), func(row) {})
		ends[1], _ = readCSVRows(bytes.NewReader(text), func(row) {})
		if r, err := readBlocks(bytes.NewReader(text)); err == nil {
			ends[2] = r.end
			splitWords(r.heading)
			newFinished(r.blocks, r.unlisted).take(new(targetOf("", "192.0.2.1")))
		}
		if slices.Max(ends) > int64(len(text)) {
			t.Errorf("%d bytes end at %v", len(text), ends)
		}
	})
}
