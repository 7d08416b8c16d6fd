package compile_test

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/svprobe/svprobe/gen/compile"
	"github.com/svprobe/svprobe/runtime/table"
)

const everyPayloadForm = `# A comment with a " in it.
udp 7 "a\r\n" "#\"\\"
udp 10-12, 99 # on the next lines
  "\x01\0"  # "not this"

  "z"
source 500
UDP 5""
`

func TestPayloads(t *testing.T) {
	want := []table.Payload{
		{Ports: table.PortRanges{{Low: 7, High: 7}}, Data: "a\r\n#\"\\"},
		{Ports: table.PortRanges{{Low: 10, High: 12}, {Low: 99, High: 99}}, Data: "\x01\x00z"},
		{Ports: table.PortRanges{{Low: 5, High: 5}}},
	}
	for form, text := range savedForms(everyPayloadForm) {
		if got, err := compile.Payloads(file("f", text)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", form, got, err)
		}
	}
}

func TestAnEmptyPayloadFileMeansNoPayloads(t *testing.T) {
	if got, err := compile.Payloads(file("f", "# nothing\n")); err != nil || got != nil {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestPayloadFaults(t *testing.T) {
	for text, want := range map[string]string{
		`"a"`:                "f:1:1: this must come after udp",
		`tcp 7 "a"`:          "f:1:1: expected udp, source or a string",
		`udp 70000 "a"`:      "f:1:5: a port must be a number",
		`udp 7 "a\"`:         "f:1:7: the string has no closing quote",
		`udp 7 "a\q"`:        `f:1:9: unknown escape \q`,
		`udp 7 "a" source`:   "f:1:17: the source port must be",
		"udp 7\nudp 8 \"a\"": "f:1:1: the entry has no payload",
		"Probe UDP A q|a|":   "f:1:1: this is a line of a probe file",
		"udp 7" + strings.Repeat("\n\"12345678\"", 8200): "f:1:1: the payload has 65600 bytes",
	} {
		if _, err := compile.Payloads(file("f", text)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %s", text, err, want)
		}
	}
}

func TestAnInstalledPayloadFileAsksRADIUS(t *testing.T) {
	input, err := compile.ReadFile("/usr/share/nmap/nmap-payloads")
	if err != nil {
		t.Skip("no Nmap up to 7.93 is installed:", err)
	}
	payloads, err := compile.Payloads(input)
	if err != nil || !slices.ContainsFunc(payloads, func(p table.Payload) bool { return p.Ports.Contains(1812) && len(p.Data) == 20 }) {
		t.Errorf("got %d payloads, %v", len(payloads), err)
	}
}

func FuzzPayloads(f *testing.F) {
	f.Add(everyPayloadForm)
	f.Fuzz(func(t *testing.T, text string) {
		payloads, err := compile.Payloads(file("f", text))
		if err != nil {
			checkFaults(t, file("f", text), err)
		} else if slices.ContainsFunc(payloads, func(p table.Payload) bool { return len(p.Ports) == 0 }) {
			t.Fatalf("got %+v", payloads)
		}
	})
}

func TestABadLineOfAPortTableIsSkipped(t *testing.T) {
	services, warnings, err := compile.PortTable(file("f", "widget7000/tcp 0.1\nssh 22/tcp 0.5\nweb 80/tcp 7\n"))
	if err != nil || len(services.Entries) != 1 || services.Name(table.TCP, 22) != "ssh" {
		t.Fatalf("got %+v, %v", services, err)
	}
	const want = `[f:1:17: warning: expected /tcp or /udp after the port; the line is skipped ` +
		`f:3:12: warning: the frequency "7" is not a number from 0 to 1, such as 0.25; the line is skipped]`
	if got := fmt.Sprint(warnings); got != want {
		t.Errorf("got %s", got)
	}
}

func TestAnEmptyPortTableIsMentioned(t *testing.T) {
	if _, warnings, err := compile.PortTable(file("f", "")); err != nil || fmt.Sprint(warnings) != "[f:1:1: warning: the file lists no TCP or UDP port]" {
		t.Errorf("got %v, %v", warnings, err)
	}
}

func TestManyBadLinesOfAPortTableAreSummedUp(t *testing.T) {
	_, warnings, err := compile.PortTable(file("f", "ssh 22/tcp\n"+strings.Repeat("oops\n", 50)))
	if err != nil || len(warnings) != 11 || warnings[10].String() != "f:12:5: warning: 40 more lines are bad, from this one on" {
		t.Errorf("got %v, %v", warnings, err)
	}
}

func TestAnotherKindOfFileIsNoPortTable(t *testing.T) {
	for _, text := range []string{nullProbe, "<html>", "ssh 22/tcp\n" + strings.Repeat("oops\n", 2000) + "http 80/tcp\n"} {
		if services, _, err := compile.PortTable(file("f", text)); err == nil {
			t.Errorf("%.40q: got %+v", text, services)
		}
	}
}
