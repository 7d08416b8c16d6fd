package inventory_test

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/svprobe/svprobe/runtime/changes"
	"github.com/svprobe/svprobe/runtime/inventory"
	"github.com/svprobe/svprobe/runtime/report"
)

func TestReportsOfTheFirstRelease(t *testing.T) {
	const open = "127.0.0.1:22 open 9.6; 127.0.0.1:30 open; 127.0.0.1:443 open 1.10"
	for name, want := range map[string]string{"scan.jsonl": open, "scan.csv": open, "scan.xml": open + "; 127.0.0.1 38 closed"} {
		saved := read(t, released(t, name))
		if got := brief(saved); got != want || len(saved.Signatures()) != 1 || len(saved.Signatures()[0]) != 12 {
			t.Errorf("%s: got %s, with signatures %q", name, got, saved.Signatures())
		}
		if cert := saved.Host(0).Ports[2].Certificate(); name != "scan.xml" && (cert == nil || cert.Subject != "CN=www.example.test" || cert.NotAfter.IsZero()) {
			t.Errorf("%s: the certificate is %+v", name, cert)
		}
	}
}

func xmlOf(scanner, body string) string {
	return `<?xml version="1.0"?><!DOCTYPE nmaprun><?xml-stylesheet href="x"?><nmaprun scanner="` + scanner + `" version="7.1" start="1700000000">` +
		`<scaninfo protocol="tcp" services="20-29"/>` + "\n" + body + "\n</nmaprun>\n"
}

func xmlHost(address, inside string) string {
	return `<host><status state="up" reason="arp"/><address addr="00:11:22:33:44:55" addrtype="mac"/><address addr="` + address + `"/><ports>` + inside + "</ports></host>\n"
}

const xmlSSH = `<port protocol="tcp" portid="22"><state state="open"/><service name="ssh" version="1" method="probed"/></port>`

func line(address string, port int, rest string) string {
	return fmt.Sprintf(`{"ip":%q,"port":%d,"state":"open"%s}`+"\n", address, port, rest)
}

func TestMerging(t *testing.T) {
	const early, late = `,"version":"1","time":"2020-01-01T00:00:00Z"`, `,"version":"2","time":"2030-01-01T00:00:00Z"`
	counted := xmlOf("nmap", xmlHost("10.0.0.1", `<extraports state="closed" count="10"/>`))
	for want, texts := range map[string][]string{
		"9.0.0.1:9 open; 10.0.0.2:2 open; 10.0.0.2:10 open; 10.0.0.10:1 open; ::1:1 open": {
			line("::1", 1, "") + line("10.0.0.10", 1, "") + line("10.0.0.2", 10, ""), line("10.0.0.2", 2, "") + line("9.0.0.1", 9, ""),
		},
		"10.0.0.1:1 open 2":                       {line("10.0.0.1", 1, late), line("10.0.0.1", 1, early)},
		"10.0.0.1:2 open b":                       {line("10.0.0.1", 2, `,"version":"a"`), line("10.0.0.1", 2, `,"version":"b"`)},
		"10.0.0.1:3 open 1":                       {line("10.0.0.1", 3, early), line("10.0.0.1", 3, late+`,"state":"unknown"`)},
		"db10.0.0.1:4 open 2":                     {line("10.0.0.1", 4, late), line("10.0.0.1", 4, early+`,"host":"db"`)},
		"a10.0.0.1:5 open; b10.0.0.1:5 open":      {line("10.0.0.1", 5, `,"host":"b"`), line("10.0.0.1", 5, `,"host":"a"`)},
		"10.0.0.1 10 closed":                      {counted, line("10.0.0.1", 22, early)},
		"10.0.0.1:22 open 2; 10.0.0.1 9 closed":   {line("10.0.0.1", 22, late), counted},
		"10.0.0.1:22 open 1; 10.0.0.1 9 filtered": {xmlOf("nmap", xmlHost("10.0.0.1", `<extraports state="filtered" count="9"/>`+xmlSSH))},
		"10.0.0.1:22 open 1; 10.0.0.2:22 open 1":  {xmlOf("masscan", xmlHost("10.0.0.2", xmlSSH)) + xmlOf("svprobe", xmlHost("10.0.0.1", xmlSSH))},
	} {
		if got := brief(read(t, texts...)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestBadInputCostsOnlyItself(t *testing.T) {
	json := func(bad string) string {
		return line("10.0.0.1", 22, `,"version":"1"`) + bad + line("10.0.0.2", 22, `,"version":"1"`)
	}
	csv := func(bad string) string {
		return "ip,port,state,version\r\n10.0.0.1,22,open,1\r\n" + bad + "\r\n10.0.0.2,22,open,\"1\"\r\n"
	}
	xml := func(bad string) string {
		return xmlOf("nmap", xmlHost("10.0.0.1", xmlSSH)+bad+xmlHost("10.0.0.2", xmlSSH))
	}
	whole := xml("")
	for text, want := range map[string]string{
		json("nonsense\n"):                         `scan:2: expected a JSON object, and found "nonsense"`,
		json(`{"ip":"10.` + "\n"):                  "scan:2: the line ends inside a string",
		json(`{"ip":` + "\n"):                      "scan:2: the file ends in the middle",
		json(line("10.0.0.3", 70000, "")):          `scan:2: port "70000" is not a number`,
		json(line("10.0.0", 1, "")):                `scan:2: "10.0.0" is not an address`,
		json(`{"service":"ssh"}`):                  `scan:2: the result has neither "ip" nor "host"`,
		json(strings.Repeat("{}\n", 30)):           "scan: 10 more records could not be read",
		csv("10.0.0.3,22"):                         "scan:3: the row is cut short",
		csv(`10.0.0.3,22,open,"1`):                 "scan:3: a quote is not closed",
		csv("10.0.0.3,22,ajar,1"):                  `scan:3: "ajar" is not a port's state`,
		xml("<host><ports>"):                       "scan:3: the element before this one is not closed",
		xml("<host><ports></host>"):                `scan:3: the element "ports" is ended as "host"`,
		xml(`<host a="b>`):                         `scan:3: the value of "a" is not closed`,
		xml(`<?svprobe silent="::-::1:0"?>`):       "at most 4096 addresses",
		strings.TrimSuffix(whole, "</nmaprun>\n"):  "the report is cut short",
		whole[:len(whole)-11] + "<host><status st": "scan:5: the report is cut short",
	} {
		saved := inventory.New()
		problems, err := saved.Read("scan", strings.NewReader(text))
		if got := brief(saved); err != nil || got != "10.0.0.1:22 open 1; 10.0.0.2:22 open 1" || !strings.Contains(fmt.Sprint(problems), want) || !saved.CutShort() {
			t.Errorf("got %s, %v and %v\nwant %s from\n%s", got, problems, err, want, text)
		}
	}
}

func TestWhatIsNoReport(t *testing.T) {
	for text, want := range map[string]string{
		"PK\x03\x04": "save it as CSV", "<html><body>": "no nmaprun", "10.0.0.1\n": `starts with "10.0.0.1"`,
		"# scan\nHost: 10.0.0.1 ()\tStatus: Up\n": "use the scan's JSON, CSV or XML",
	} {
		if _, err := inventory.New().Read("scan", strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func asJSON(t *testing.T, text string) string {
	return write(t, report.JSON, report.Run{Saved: true}, slices.Collect(read(t, text).Hosts())...)
}

func TestSavedAgain(t *testing.T) {
	utf16Text := func(text string) string {
		var data []byte
		for _, unit := range utf16.Encode([]rune("\ufeff" + text)) {
			data = binary.LittleEndian.AppendUint16(data, unit)
		}
		return string(data)
	}
	lines, rows, xml := released(t, "scan.jsonl"), released(t, "scan.csv"), released(t, "scan.xml")
	var objects []map[string]any
	if err := json.Unmarshal([]byte("["+strings.ReplaceAll(strings.TrimSpace(lines), "\n", ",")+"]"), &objects); err != nil {
		t.Fatal(err)
	}
	indented, _ := json.MarshalIndent(objects, "", "  ")
	for original, ways := range map[string][]string{
		lines: {string(indented), strings.ReplaceAll(lines, `"port":22`, `"port":"22.0"`), lines + "\ufeff" + lines},
		rows: {
			strings.ReplaceAll(rows, ",", ";"), "Scan of May\n\n" + strings.ReplaceAll(rows, ",", "\t") + "\t\t\n", rows + rows,
			strings.ReplaceAll(rows, ",1.10,", ",1.1,"), strings.ReplaceAll(rows, ",\n", "\n"), strings.ReplaceAll(rows, " ", "\u00a0"),
		},
		xml: {strings.ReplaceAll(xml, "><", ">\n  <"), strings.ReplaceAll(xml, `"`, "'")},
	} {
		// The padding takes records across the edge of the reader's buffer.
		ways = append(ways, utf16Text(original), strings.ReplaceAll(original, "\n", "\r"), strings.Replace(original, "\n", strings.Repeat("\n", 1<<18-900), 1))
		for _, text := range ways {
			if got, want := asJSON(t, text), asJSON(t, original); got != want {
				t.Errorf("got\n%swant\n%sfrom\n%.2000s", got, want, text)
			}
		}
	}
}

func TestVersionsThatASpreadsheetRewrote(t *testing.T) {
	for shown, version := range map[string]string{
		"1.1": "1.10", "1,1": "1.10", "2": "2.0", "01. Okt": "1.10", "10-Jan": "1.10", "Jan-22": "1.22", "46296": "1.10",
		"01.10.2026": "1.10", "01.02.2003": "1.2.3", "1/2/03": "1.2.3", "2003-02-01": "1.2.3", "1234": "1.234",
		// These were typed.
		"1.11": "", "1.10.1": "", "1.10rc1": "", "1.10-beta": "", "1.10.2.3": "", "10.1": "",
	} {
		copied, want := version, version
		if version == "" {
			copied, want = "1.10", shown
		}
		if got := brief(read(t, "ip;port;state;version;version_text\n10100100100;8.080;open;"+shown+";v"+copied)); got != "10.100.100.100:8080 open "+want {
			t.Errorf("%s gives %s, want %s", shown, got, want)
		}
	}
}

func TestDatesInLocalForms(t *testing.T) {
	want := time.Date(2027, 2, 1, 15, 4, 0, 0, time.UTC)
	for shown, other := range map[string]string{
		"01.02.2027 15:04": "", "2027-02-01 15:04:00": "", "2027/02/01 15:04": "", "2027-02-01T20:34:00+0530": "", "1 Feb 2027 3:04 pm": "",
		"46419,627777778": "", "2027年2月1日 15:04": "", "01/02/2027 15:04": "31/12/2026", "2/1/27 3:04:00 PM": "12/31/26",
	} {
		port := read(t, fmt.Sprintf("ip;port;state;time;tls_not_after\n::1;1;open;%s;%[1]s\n::1;2;open;%s;\n", shown, other)).Host(0).Ports[0]
		if !port.Time.Equal(want) || !port.Certificate().NotAfter.Equal(want) {
			t.Errorf("%s gives %v and %v", shown, port.Time, port.Certificate())
		}
	}
	saved := inventory.New()
	problems, _ := saved.Read("scan", strings.NewReader("ip,port,state,time\n::1,1,open,01/02/2027\n"))
	if !strings.Contains(fmt.Sprint(problems), "scan:2: a date here could have its day or its month first") || !saved.Host(0).Ports[0].Time.IsZero() {
		t.Errorf("an ambiguous date gives %v", problems)
	}
}

func fuzzReader(f *testing.F, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		saved := inventory.New()
		if _, err := saved.Read("scan", strings.NewReader(text)); err != nil {
			return
		}
		for name, format := range formats {
			again := write(t, format, report.Run{Saved: true, Baseline: changes.Since(saved)}, slices.Collect(saved.Hosts())...)
			if strings.ContainsAny(again, "\x00\x1b") {
				t.Errorf("%s has a control code: %q", name, again)
			}
		}
	})
}

func FuzzJSON(f *testing.F) {
	fuzzReader(f, released(f, "scan.jsonl"), line("::1", 1, `,"software":[{"product":"\u0000"}],"scripts":[{"id":"a","data":{"b":[1]}}],"http":{"status":1}`))
}

func FuzzCSV(f *testing.F) {
	fuzzReader(f, released(f, "scan.csv"), "ip;port;state;time;version;version_text;software\n::1;1;open;1/2/03 4:05 PM;01. Okt;v1.10;a [1] [b], c\n")
}

func FuzzXML(f *testing.F) {
	fuzzReader(f, released(f, "scan.xml"), xmlOf("nmap", `<?svprobe silent="::1-::3" ports="1/tcp 2/udp"?>`+
		xmlHost("::1", `<extraports state="closed"/><port portid="1"><state state="open"/><script id="a"><elem><![CDATA[<]]>&#x41;</elem></script></port>`)))
}

// BenchmarkMergeAndCompare reads a report twice, and compares the two.
func BenchmarkMergeAndCompare(b *testing.B) {
	var text strings.Builder
	const results = 100_000
	for i := range results {
		text.WriteString(line(fmt.Sprintf("10.0.%d.%d", i%250, i%241), i%7, `,"service":"ssh","product":"Zork","version":"1.2"`))
	}
	for b.Loop() {
		w, _ := report.NewWriter(report.Run{Baseline: changes.Since(read(b, text.String()))}, report.Output{Format: report.JSON, To: io.Discard})
		for host := range read(b, text.String()).Hosts() {
			_ = w.WriteHost(host)
		}
	}
}

func TestCountedPortsGetTheRowsThatAScanWouldGive(t *testing.T) {
	text := xmlOf("nmap", xmlHost("::1", `<extraports state="closed"><extrareasons proto="tcp" ports="1-40"/></extraports>`+
		`<extraports state="open|filtered"><extrareasons proto="udp" ports="1-30"/></extraports>`))
	for listing, want := range map[report.Listing]int{report.ListUsual: 30, report.ListAll: 70} {
		if got := write(t, report.JSON, report.Run{Saved: true, Listing: listing}, read(t, text).Host(0)); strings.Count(got, "\n") != want {
			t.Errorf("want %d rows in\n%s", want, got)
		}
	}
}
