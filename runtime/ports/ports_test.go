package ports

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/svprobe/svprobe/runtime/table"
)

func sampleServices() *table.Services {
	return &table.Services{Entries: []table.Service{
		{Name: "ssh", Port: 22, Frequency: 0.2},
		{Name: "http", Port: 80, Frequency: 0.5},
		{Name: "https", Port: 443, Frequency: 0.3},
		{Name: "domain", Port: 53, Protocol: table.UDP},
	}}
}

func TestParse(t *testing.T) {
	for spec, want := range map[string]string{
		"":                 "[] []",
		"80, 22,22":        "[22 80] [22 80]",
		"-3,2-4":           "[1 2 3 4] [1 2 3 4]",
		"65534-":           "[65534 65535] [65534 65535]",
		"T:1;2":            "[1 2] [2]",
		"0,U:53,54,T:1":    "[0 1] [0 53 54]",
		"HTTP*,domai?":     "[80 443] [53]",
		"[-100],7":         "[7 22 80] [7 53]",
		"T:[1-30,400-],25": "[22 25 443] []",
	} {
		set, err := Parse(spec, sampleServices())
		if got := fmt.Sprint(set.List(table.TCP), set.List(table.UDP)); err != nil || got != want {
			t.Errorf("%q: got %s, %v; want %s", spec, got, err, want)
		}
	}
}

func TestParseErrors(t *testing.T) {
	for spec, want := range map[string]string{
		"80,": "empty item", "9-5": "backwards", "65536": "0 to 65535", "1-2-3": "0 to 65535", "1 2": "0 to 65535",
		"S:80": "T: and U:", "gopher": "no service named", "[1-5": "no closing", "5]": "not a port", "T:1U:2": "comma",
	} {
		if _, err := Parse(spec, sampleServices()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", spec, err, want)
		}
	}
}

func TestTop(t *testing.T) {
	probes := &table.Table{Probes: []table.Probe{{Ports: table.PortRanges{{Low: 1, High: 3}, {Low: 80, High: 80}, {Low: 9000, High: 9000}}}}}
	for n, want := range map[int][]uint16{2: {80, 443}, 4: {22, 80, 443, 9000}, 99: {1, 2, 3, 22, 80, 443, 9000}} {
		if got := Top(n, table.TCP, sampleServices(), probes); !slices.Equal(got, want) {
			t.Errorf("top %d: got %v, want %v", n, got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("1-5,U:[50-],T:http*")
	f.Fuzz(func(t *testing.T, spec string) {
		set, _ := Parse(spec, sampleServices())
		list := set.List(table.TCP)
		for _, port := range []uint16{0, 1, 80, 65535} {
			if _, listed := slices.BinarySearch(list, port); listed != set.Contains(table.TCP, port) {
				t.Errorf("List and Contains disagree on port %d", port)
			}
		}
	})
}
