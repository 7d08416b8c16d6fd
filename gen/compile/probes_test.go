package compile_test

import (
	"encoding/binary"
	"reflect"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/svprobe/svprobe/gen/compile"
	"github.com/svprobe/svprobe/runtime/table"
)

const everyDirective = `Exclude T:9100-9107,U:30000
Probe TCP NULL q||
totalwaitms 6000
tcpwrappedms 3000
match ssh m|^SSH-([\w-_.]+)| v/$1/
Probe UDP Ask q=\0\a\b\f\v\xfF\|\\012= no-payload source=53
rarity 2 # common
ports 53, 5000-5002
ports 7
sslports 853
softmatch dns m%^..\x81%si p/café/
Probe TCP Ask q|?|
fallback NULL
fallback Last, Ask
Probe TCP Last q|!|
`

func mustCompile(tb testing.TB, files ...compile.File) *table.Table {
	tb.Helper()
	t, _, err := compile.Probes(files...)
	if err != nil {
		tb.Fatal(err)
	}
	return t
}

func TestEveryDirectiveReachesTheTable(t *testing.T) {
	got := mustCompile(t, file("f", everyDirective))
	if got.Exclude != "T:9100-9107,U:30000" || got.SignatureCount() != 2 || !got.Probes[1].Names("dns") || got.Probes[1].Names("ssh") {
		t.Errorf("got %+v", got)
	}
	for i := range got.Probes {
		got.Probes[i].Groups = nil
	}
	want := []table.Probe{
		{Name: "NULL", Rarity: 5, TotalWaitMS: 6000, TCPWrappedMS: 3000},
		{Name: "Ask", Protocol: table.UDP, Payload: "\x00\a\b\f\v\xff|\\012", NoPayload: true, Rarity: 2, TotalWaitMS: 5000, TCPWrappedMS: 2000,
			Ports: table.PortRanges{{Low: 53, High: 53}, {Low: 5000, High: 5002}, {Low: 7, High: 7}}, SSLPorts: table.PortRanges{{Low: 853, High: 853}}},
		{Name: "Ask", Payload: "?", Rarity: 5, TotalWaitMS: 5000, TCPWrappedMS: 2000, Fallbacks: []int{3, 2}},
		{Name: "Last", Payload: "!", Rarity: 5, TotalWaitMS: 5000, TCPWrappedMS: 2000},
	}
	if !reflect.DeepEqual(got.Probes, want) {
		t.Errorf(" got %+v\nwant %+v", got.Probes, want)
	}
}

// savedForms returns text as editors and shells save it. Line numbers stay the same.
func savedForms(text string) map[string]string {
	wide := func(order binary.AppendByteOrder, text string) string {
		var out []byte
		for _, unit := range utf16.Encode([]rune(text)) {
			out = order.AppendUint16(out, unit)
		}
		return string(out)
	}
	crlf := strings.ReplaceAll(text, "\n", "\r\n")
	return map[string]string{
		"BOM": "\ufeff" + text, "CRLF": crlf, "CR": strings.ReplaceAll(text, "\n", "\r"),
		"UTF-16LE": wide(binary.LittleEndian, "\ufeff"+crlf), "UTF-16BE": wide(binary.BigEndian, "\ufeff"+text),
		"unmarked UTF-16": wide(binary.LittleEndian, text), "no final newline": strings.TrimSuffix(text, "\n"),
		"indented": "\t " + strings.ReplaceAll(text, "\n", "\n  "), "trailing blanks": strings.ReplaceAll(text, "\n", " \t\n"),
		"tabs": strings.ReplaceAll(text, " ", "\t"), "blank lines": text + "\n \n\r\n",
	}
}

func TestProbeFilesAsPeopleSaveThem(t *testing.T) {
	want := mustCompile(t, file("f", everyDirective))
	for form, text := range savedForms(everyDirective) {
		got, _, err := compile.Probes(file("f", text))
		if err != nil || got.Exclude != want.Exclude || !reflect.DeepEqual(got.Probes, want.Probes) {
			t.Errorf("%s: got %+v, %v", form, got, err)
		}
	}
}

func TestPortTablesAsPeopleSaveThem(t *testing.T) {
	const text = "# ports\nhttp 80/tcp 0.5 # web\ndomain 53/udp 1/4\nunknown 4/tcp 0.25\nwww 80/tcp 0.1\nsig 5/sctp 0.1\nssh 22/tcp secure-shell\n"
	want := []table.Service{{Port: 4, Frequency: .25}, {Name: "ssh", Port: 22}, {Name: "http", Port: 80, Frequency: .5},
		{Name: "domain", Port: 53, Protocol: table.UDP, Frequency: .25}}
	for form, text := range savedForms(text) {
		got, err := compile.Services(file("f", text))
		if err != nil || !reflect.DeepEqual(got.Entries, want) || got.Name(table.UDP, 53) != "domain" || got.Name(table.TCP, 53) != "" {
			t.Errorf("%s: got %+v, %v", form, got, err)
		}
	}
}

func TestPortTableFaults(t *testing.T) {
	_, err := compile.Services(file("f", "a 70000/tcp\nb 80\nc 80/tcp 2\nProbe TCP NULL q||\n"))
	want := "f:1:3: the port must be a number from 0 to 65535\nf:2:5: expected /tcp or /udp after the port\n" +
		"f:3:10: the frequency \"2\" is not a number from 0 to 1, such as 0.25\nf:4:1: this is a line of a probe file, not of a port table (nmap-services)"
	if err == nil || err.Error() != want {
		t.Errorf("got %v", err)
	}
}

func TestOverlayGoesFirstAndLeavesTheBaseAlone(t *testing.T) {
	const baseText = "Exclude 1\n" + nullProbe + "match old m|^hi|\nProbe TCP Get q|GET|\nrarity 3\nports 80\nmatch web m|^HTTP|\n"
	base := mustCompile(t, file("base", baseText))
	got, _, err := compile.Overlay(base,
		file("one", nullProbe+"match one m|^hi there|\nProbe TCP Get q|GET|\nports 81\nProbe TCP New q|new|\nfallback Get\n"),
		file("two", "Exclude U:2\n"+nullProbe+"match two m|^hi there!|\n"))
	if err != nil {
		t.Fatal(err)
	}
	m := matcherOf(t, got)
	for _, c := range [][4]string{
		{"NULL", "hi", "old", "base"}, {"NULL", "hi there", "one", "one"}, {"Get", "hi there!", "two", "two"}, {"New", "HTTP", "web", "base"},
	} {
		if r := m.Match(got.Find(table.TCP, c[0]), []byte(c[1])); r.Service != c[2] || r.File != c[3] {
			t.Errorf("%q: got %+v", c, r)
		}
	}
	if get := got.Probes[1]; get.Rarity != 3 || !get.Ports.Contains(80) || !get.Ports.Contains(81) || got.Exclude != "1;U:2" {
		t.Errorf("got %+v, Exclude %s", get, got.Exclude)
	}
	if !reflect.DeepEqual(base, mustCompile(t, file("base", baseText))) {
		t.Error("the base table changed")
	}
	if _, _, err := compile.Overlay(base, file("o", "Probe TCP Get q|PUT|\n")); err == nil || !strings.HasPrefix(err.Error(), `o:1:11: the earlier probe Get sends "GET"`) {
		t.Errorf("another string under the same name: got %v", err)
	}
}

func TestNmapsFileCompilesWhole(t *testing.T) {
	f, err := compile.ReadFile("/usr/share/nmap/nmap-service-probes")
	if err != nil {
		t.Skip("Nmap is not installed")
	}
	want := strings.Count(string(f.Data), "\nmatch ") + strings.Count(string(f.Data), "\nsoftmatch ")
	if got := mustCompile(t, f).SignatureCount(); got != want {
		t.Errorf("got %d signatures, want %d", got, want)
	}
}
