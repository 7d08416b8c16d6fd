package report_test

import (
	"encoding/xml"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/scan"
)

// scatteredHosts is enough to fill a spool's memory.
const scatteredHosts = 3000

// scattered returns the first or the second part of every host.
func scattered(part int) (events []scan.Event) {
	for i := range scatteredHosts {
		results := append(inState(prober.Closed, "conn-refused", 30), open(80, match.Result{Service: "http", Version: "old"}))
		if part == 2 {
			results = []prober.Result{open(1000, match.Result{}), open(80, match.Result{Service: "http", Version: "new"}), open(22, match.Result{})}
		}
		events = append(events, eventsOf(scan.Target{Name: fmt.Sprint("host--", i)}, results...)...)
	}
	return events
}

func checkJoined(t *testing.T, text string) {
	t.Helper()
	var run struct {
		Hosts []struct {
			Ports []struct {
				ID      int `xml:"portid,attr"`
				Service struct {
					Version string `xml:"version,attr"`
				} `xml:"service"`
			} `xml:"ports>port"`
			Counted []struct {
				Ports string `xml:"ports,attr"`
			} `xml:"ports>extraports>extrareasons"`
		} `xml:"host"`
	}
	if err := xml.Unmarshal([]byte(text), &run); err != nil || len(run.Hosts) != scatteredHosts {
		t.Fatalf("%v, with %d hosts", err, len(run.Hosts))
	}
	for _, host := range run.Hosts {
		if got := fmt.Sprint(host); got != "{[{22 {}} {80 {new}} {1000 {}}] [{1001-1029}]}" {
			t.Fatalf("a host is %s", got)
		}
	}
}

func TestAScatteredHostIsOneElementInAStream(t *testing.T) {
	events := append(scattered(1), scattered(2)...)
	checkJoined(t, render(t, report.XML, report.Run{Scattered: true}, events))
	t.Setenv("TMPDIR", filepath.Join(t.TempDir(), "absent"))
	checkJoined(t, render(t, report.XML, report.Run{Scattered: true}, events))
}

func TestAScatteredHostIsOneElementInAFileThatWasResumed(t *testing.T) {
	path := filepath.Join(t.TempDir(), "scan.xml")
	contents := func() string {
		data, _ := os.ReadFile(path)
		return string(data)
	}
	for part := 1; part <= 2; part++ {
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
		if err != nil {
			t.Fatal(err)
		}
		defer file.Close()
		w, _ := report.NewWriter(report.Run{Scattered: true}, report.Output{Format: report.XML, To: file, Resumed: part == 2})
		for _, event := range scattered(part) {
			_ = w.Write(event)
		}
		if written := strings.Count(contents(), "</host>"); written != part*scatteredHosts {
			t.Fatalf("a kill would leave %d elements", written)
		}
		if part == 2 {
			if err := w.Close(nil); err != nil {
				t.Fatal(err)
			}
		}
	}
	checkJoined(t, contents())
}
