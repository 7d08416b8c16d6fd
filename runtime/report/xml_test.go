package report_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/scan"
)

// runOn saves texts, and runs a tool with their paths as its last arguments.
func runOn(t *testing.T, command []string, texts ...string) (string, error) {
	if _, err := exec.LookPath(command[0]); err != nil {
		t.Skipf("%s is not installed", command[0])
	}
	for _, text := range texts {
		path := filepath.Join(t.TempDir(), "scan.xml")
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		command = append(command, path)
	}
	out, err := exec.Command(command[0], command[1:]...).CombinedOutput()
	return string(out), err
}

func TestXMLFollowsTheDTD(t *testing.T) {
	const dtd = "/usr/share/nmap/nmap.dtd"
	if _, err := os.Stat(dtd); err != nil {
		t.Skip("Nmap is not installed")
	}
	timedOut := eventsOf(scan.Target{Named: true}, prober.Result{Err: os.ErrDeadlineExceeded})
	timedOut[0].Host.TimedOut = true
	script := report.Script{ID: "a", Output: "b", Elements: []report.Element{{Key: "c", Table: true}, {Value: "d"}}}
	run := report.Run{Args: []string{"svprobe", "--open"}, Ports: []scan.Port{{Number: 22}}}
	for _, text := range []string{
		render(t, report.XML, run, sample(), script), render(t, report.XML, run, timedOut), render(t, report.XML, report.Run{}, nil),
		render(t, report.XML, run, detailed()), render(t, report.XML, report.Run{Kind: report.HostScan, Listing: report.ListAll}, discovered()),
		render(t, report.XML, report.Run{Scattered: true}, append(sample(), detailed()...), script),
	} {
		// The DTD allows no other scanner's name.
		text = strings.Replace(text, `scanner="svprobe"`, `scanner="nmap"`, 1)
		if out, err := runOn(t, []string{"xmllint", "--noout", "--nonet", "--dtdvalid", dtd}, text); err != nil {
			t.Errorf("%v: %s\nin\n%s", err, out, text)
		}
	}
}

func TestNdiffComparesTwoScans(t *testing.T) {
	upgraded := eventsOf(scan.Target{Name: "db"}, open(22, match.Result{Service: "ssh", Product: "Zork", Version: "2.0"}))
	out, _ := runOn(t, []string{"ndiff"}, render(t, report.XML, report.Run{}, sample()), render(t, report.XML, report.Run{}, upgraded))
	for _, want := range []string{"-22/tcp open ssh Zork 1.2 (beta)", "+22/tcp open ssh Zork 2.0", "-Not shown: 30 closed ports"} {
		if !strings.Contains(strings.Join(strings.Fields(out), " "), want) {
			t.Errorf("%q is not in\n%s", want, out)
		}
	}
}
