package probes_test

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/svprobe/svprobe/gen/compile"
	"github.com/svprobe/svprobe/runtime/saved"
)

// The built-in set's cases then vouch for the overlay's lines too.
func TestOverlayIsPartOfTheBuiltInSet(t *testing.T) {
	lines := readFile(t, builtInPath).Lines()
	for i, line := range readFile(t, overlayPath).Lines() {
		if (strings.HasPrefix(line, "Probe ") || strings.Contains(line, "match ")) && line[0] != '#' && !slices.Contains(lines, line) {
			t.Errorf("%s:%d is not a line of %s", overlayPath, i+1, builtInPath)
		}
	}
}

func TestOverlayAddsToNmapsAnswersAndChangesNone(t *testing.T) {
	const nmapPath = "/usr/share/nmap/nmap-service-probes"
	if _, err := os.Stat(nmapPath); err != nil {
		t.Skip("Nmap's signatures are not installed")
	}
	if testing.Short() {
		t.Skip("compiling Nmap's signatures takes seconds")
	}
	base, _, err := compile.Probes(readFile(t, nmapPath))
	if err != nil {
		t.Fatal(err)
	}
	both, _, err := compile.Overlay(base, readFile(t, overlayPath))
	if err != nil {
		t.Fatal(err)
	}
	alone, overlaid := newMatcher(t, base), newMatcher(t, both)
	added := map[string]bool{}
	for _, c := range allCases(t) {
		protocol, err := saved.ParseProtocol(c.Proto)
		if err != nil {
			t.Fatalf("%s: %v", c.Place, err)
		}
		// A greeting can reach any probe, so those that Nmap lacks count as NULL.
		record, response := saved.Record{Protocol: protocol}, saved.Response{Probe: c.Probe}
		before := alone.Match(record.Probe(base, &response), c.reply())
		after := overlaid.Match(record.Probe(both, &response), c.reply())
		if c.Probe == "NULL" && after.Service == "" {
			after = overlaid.Match(both.Find(protocol, "HTTP2Preface"), c.reply())
		}
		switch {
		case before.Location == after.Location:
		case before.Service == "":
			added[after.Service] = true
		case base.Find(protocol, c.Probe) != nil:
			t.Errorf("%s: %s:%d hides Nmap's %s", c.Place, after.File, after.Line, before.Service)
		}
	}
	for _, service := range []string{"nats", "grpc", "kafka", "cassandra", "fastcgi"} {
		if !added[service] {
			t.Errorf("the overlay does not add %s", service)
		}
	}
}

// A payload that changes must be added to onceSent in package compile.
func TestOverlaysOfReleasedProbesStillExtendThem(t *testing.T) {
	base, _, err := compile.Probes(readFile(t, builtInPath))
	if err != nil {
		t.Fatal(err)
	}
	both, _, err := compile.Overlay(base, readFile(t, "testdata/released.probes"))
	if err != nil {
		t.Fatal(err)
	}
	for _, probe := range both.Probes[len(base.Probes):] {
		t.Errorf("the built-in set has lost %s", probe.Name)
	}
}
