package probes_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/svprobe/svprobe/generated"
	"github.com/svprobe/svprobe/runtime/table"
)

// A probe goes alone only if it has rarity 9 and is the first to list the port, which an
// edit anywhere above it could undo.
func TestFragileServersAreAskedInTheirOwnProtocolFirst(t *testing.T) {
	probes := generated.Probes().Probes
	for _, c := range []struct {
		protocol table.Protocol
		probe    string
		ports    []uint16
	}{
		{table.TCP, "hp-pjl", []uint16{9100, 9108, 9112, 9116, 9200, 9400, 9999}},
		{table.TCP, "Syslog", []uint16{514, 601}},
		{table.UDP, "Syslog", []uint16{514}},
		{table.TCP, "SnapcastStatus", []uint16{1705}},
		{table.TCP, "iperf2", []uint16{5001}},
		{table.TCP, "GDBSupported", []uint16{1234, 2345}},
		{table.TCP, "HamlibInfo", []uint16{4532, 4533}},
	} {
		for _, port := range c.ports {
			i := slices.IndexFunc(probes, func(p table.Probe) bool { return p.Protocol == c.protocol && p.Ports.Contains(port) })
			if i < 0 || probes[i].Name != c.probe || probes[i].Rarity != 9 {
				t.Errorf("%d/%v does not get %s first and alone", port, c.protocol, c.probe)
			}
		}
	}
}

// Snapserver 0.26 aborts when it quotes the start of such a line in a JSON error.
func TestNoCommonProbeHasALineThatStartsOutsideASCII(t *testing.T) {
	for _, probe := range generated.Probes().Probes {
		if probe.Protocol != table.TCP || probe.Rarity > 7 {
			continue
		}
		for line := range bytes.Lines([]byte(probe.Payload)) {
			if line[0] > 0x7f && bytes.HasSuffix(line, []byte("\n")) {
				t.Errorf("%s has the line %q", probe.Name, line)
			}
		}
	}
}

func TestAnErrorIsKnownWhicheverProbeDrewIt(t *testing.T) {
	m := builtIn(t)
	for i := range m.Table().Probes {
		probe := &m.Table().Probes[i]
		if probe.Protocol != table.TCP || probe.Payload == "" || probe.Rarity > 7 {
			continue
		}
		if got := m.Match(probe, []byte("UNKNOWN_COMMAND\r\n")); got.Service != "beanstalkd" {
			t.Errorf("%s: got %q, want beanstalkd", probe.Name, got.Service)
		}
	}
}

func TestAnEchoPassesForNoOtherService(t *testing.T) {
	m := builtIn(t)
	for i := range m.Table().Probes {
		probe := &m.Table().Probes[i]
		if got := m.Match(probe, []byte(probe.Payload)); got.Service != "" && !got.Soft && got.Service != "echo" {
			t.Errorf("%s: line %d takes its echo for %s", probe.Name, got.Line, got.Service)
		}
	}
}

func TestLinesFitNmapsBuffer(t *testing.T) {
	const longest = 2046 // Nmap 7.93 reads 2,047 bytes, with the newline
	for i, line := range readFile(t, builtInPath).Lines() {
		if len(line) > longest {
			t.Errorf("line %d has %d bytes", i+1, len(line))
		}
	}
}
