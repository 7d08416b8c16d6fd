package target_test

import (
	"encoding/binary"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/svprobe/svprobe/runtime/target"
)

const twoEndpoints = "192.0.2.1 22\n192.0.2.2 53/udp"

// lists gives the same two endpoints in each format.
func lists() map[string]string {
	return map[string]string{
		"plain":   "# office\n192.0.2.1:22 # ssh\n\n192.0.2.2:53/udp\n",
		"heading": "Targets\n192.0.2.1:22\n192.0.2.2:53/udp\n",
		"columns": "192.0.2.1 22\n192.0.2.2,53,udp\n",
		"csv":     "Owner,IP Address,Port,Protocol,State\n\"a, b\",192.0.2.1,22,TCP,open\n,,,,\nc,192.0.2.2,53,UDP,\nd,192.0.2.3,1,tcp,closed\n",
		"notes":   "host,notes,port\n192.0.2.1,\"moved from\ndb, \"\"the old one\"\"\n# 2\",22\n192.0.2.2,19\" rack,53/udp\n",
		"comment": "// exported\n# today\n[{\"ip\":\"192.0.2.1\",\"port\":22,\"proto\":\" TCP\"},\n\"192.0.2.2:53/udp\"]\n",
		"masscan": "#masscan\nopen tcp 22 192.0.2.1 1700000000\nclosed tcp 1 192.0.2.3 1700000000\nopen udp 53 192.0.2.2 1700000000\n# end\n",
		"masscan json": `[
{"ip": "192.0.2.1", "timestamp": "1", "ports": [ {"port": 22, "proto": "tcp", "status": "open"} ] }
,
{"ip": "192.0.2.2", "timestamp": "1", "ports": [ {"port": 53, "proto": "udp", "status": "open"} ] },
{finished: 1}
]
`,
		"naabu": `{"ip":"192.0.2.1","port":22,"protocol":"tcp","tls":false}
{"ip":"192.0.2.2","port":{"Port":53,"Protocol":1,"TLS":false}}
`,
		"grepable": "# Nmap\nHost: 192.0.2.1 (a.test)\tStatus: Up\n" +
			"Host: 192.0.2.1 (a.test)\tPorts: 22/open/tcp//ssh//A, 9|open|tcp/, 23/closed/tcp/////\tIgnored State: closed (9)\n" +
			"Host: 192.0.2.3 ()\tStatus: Down\nTimestamp: 1\tHost: 192.0.2.2 ()\tPorts: 53/open|filtered/udp//domain//\n",
		"xml": `<?xml version="1.0"?>
<!DOCTYPE nmaprun>
<!-- it's <host> -> -->
<nmaprun args="a > b">
<hosthint><address addr="192.0.2.4" addrtype="ipv4"/></hosthint>
<host><status state="up"/><address addr="00:00:5E:00:53:01" addrtype="mac"/><address addr = '192.0.2.1' addrtype="ipv4"/>
<ports><port protocol="tcp" portid="22"><state state="open"/><script><![CDATA[ a > </host> ]]></script></port>
<port protocol="tcp" portid="23"><state state="closed"/></port></ports></host>
<host><status state="down"/><address addr="192.0.2.3" addrtype="ipv4"/></host>
<host><address addr="192.0.2.5" addrtype="ipv4"/><ports/></host>
<host><address addr="192.0.2.2" addrtype="ipv4"/><ports><port protocol="udp"
portid="53"><state state="open|filtered"/></port></ports></host>
</nmaprun>
`,
	}
}

func read(t testing.TB, text string) string {
	return expand(t, target.Options{}, target.Read("in", strings.NewReader(text)))
}

func inUTF16(text string, order binary.AppendByteOrder) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune("\ufeff" + text)) {
		out = order.AppendUint16(out, unit)
	}
	return string(out)
}

func TestEveryFormatHoweverItIsSaved(t *testing.T) {
	for name, text := range lists() {
		crlf := strings.ReplaceAll(text, "\n", "\r\n")
		for how, saved := range map[string]string{
			"as it is": text, "BOM": "\ufeff" + text, "CRLF": crlf, "CR": strings.ReplaceAll(text, "\n", "\r"),
			"UTF-16LE": inUTF16(crlf, binary.LittleEndian), "UTF-16BE": inUTF16(text, binary.BigEndian),
			"padded": "\n \t" + strings.ReplaceAll(text, "\n", " \t\n\n  "), "no final newline": strings.TrimSpace(text),
		} {
			if got := read(t, saved); got != twoEndpoints {
				t.Errorf("%s, %s: got\n%s", name, how, got)
			}
		}
		if got := expand(t, target.Options{}, target.Read("in", iotest.OneByteReader(strings.NewReader(text)))); got != twoEndpoints {
			t.Errorf("%s, a byte at a time: got\n%s", name, got)
		}
	}
}

func TestNamesAndWholeHostsInReports(t *testing.T) {
	for text, want := range map[string]string{
		`{"host":"other.test","ip":"192.0.2.1","port":443}`: "other.test=192.0.2.1 443",
		"Host: 192.0.2.1 ()\tStatus: Up":                    "192.0.2.1 1",
		`["db:22", "web"]`:                                  "db=192.0.2.7 22\nweb=192.0.2.9 1",
		"name,type\ndb,host\nname,type\nport,ip\n22,::1":    "db=192.0.2.7 1\n::1 22",
		"[::1]:22": "::1 22",
		`<nmaprun><host><address addr="192.0.2.1"/><hostname name="xn-&#45;a.test" type="user"/></host></nmaprun>`: "xn--a.test=192.0.2.1 1",
	} {
		if got := read(t, text); got != want {
			t.Errorf("%s: got\n%s", text, got)
		}
	}
}

func TestFaultsHaveAPlaceAndACause(t *testing.T) {
	const host = `<host><address addr="192.0.2.7"/></host>`
	for _, c := range []struct {
		text, want string
		goesOn     bool
	}{
		{"\n\ndb:x\ndb", `in:3: bad target "db:x"`, true},
		{"gone\ndb", `in:1: cannot resolve "gone"`, true},
		{"::/64\ndb", "in:1: ::/64: more than", true},
		{"192.0.2.1,7\ndb", "in:1: \"192.0.2.1,7\" could be an address and ports", true},
		{strings.Repeat("a", 9<<20) + "\ndb", "in:1: ", true},
		{"{\"ip\":\"192.0.2.1\",\n{\"host\":\"db\"}", "in:1: bad JSON: the object is cut short", true},
		{"{\"ip\":7}\n{\"host\":\"db\"}", `in:1: bad JSON: did not expect a number in "ip"`, true},
		{`{"ip":"192.0.2.1","port":22,"proto":"tpc"}` + "\n{\"host\":\"db\"}", `in:1: protocol "tpc" is neither`, true},
		{"# a\r\nThing,Port\ndb,1", "in:2: no column holds hosts", false},
		{"host,notes\nweb,\"a\ndb", "in:2: a quote is never closed, so nothing was read from here to line 3", false},
		{"host,notes\nweb,\"a" + strings.Repeat("\ndb", 4096), "from here to line 4097", true},
		{"<nmaprun>" + host + "<host><addr", "in: the XML report is cut short", true},
		{"<nmaprun>" + host + "\n<host <a>", "in:2: bad XML", true},
		{"<!DOCTYPE html>\n<html><body>db", "in: this is an HTML page", false},
		{"<rss/>", "not a scanner's report", false},
		{"a\nb\x03\x04\ndb", "in:2: this is binary data", false},
		{"PK\x03\x04\x14\x00[Content_Types].xml\ndb", "in: this is an Excel workbook", false},
		{"\xd0\xcf\x11\xe0\ndb", "in: this is an Excel workbook", false},
		{"\x1f\x8b\x08", "in: the compressed data ends too soon", false},
		{"Starting Nmap 7.93\ndb", "in:1: this is a report for people", false},
	} {
		if got := read(t, c.text); !strings.Contains(got, c.want) || strings.Contains(got, "192.0.2.7 1") != c.goesOn {
			t.Errorf("%.40q: got\n%s\nwant %s", c.text, got, c.want)
		}
	}
}

func TestTheFirstTargetDoesNotWaitForTheRest(t *testing.T) {
	for _, start := range []string{
		"db\n", "open tcp 22 192.0.2.1 1\n", "[\n{\"ip\":\"192.0.2.1\",\"port\":22}", "Host: 192.0.2.1 ()\tPorts: 22/open/tcp////\n",
		`<nmaprun><host><address addr="192.0.2.1"/></host>`,
		"192.0.2.0/24\n", "# hosts\n\n192.0.2.1 db\n\n", "192.0.2.1,443\n", "192.0.2.1 -> [22]\n", "db\n\n", "db.test web.test\n",
		"IP Address\n192.0.2.1\n", "host,port\ndb,22\n", "saddr,sport,window\n192.0.2.1,22,9\n",
		"host,ip,port,protocol,tls\ndb,192.0.2.1,22,tcp,false\n", "host,ip,port,proto,state,odd\n,192.0.2.1,22,tcp,open,\n",
	} {
		pipe, writer := io.Pipe()
		go io.WriteString(writer, start)
		for _, err := range target.Read("in", pipe) {
			if err != nil {
				t.Errorf("%s: %v", start, err)
			}
			break
		}
	}
}

func TestAPipeIsWaitedForWhereTheNextLineMayChangeTheReading(t *testing.T) {
	for text, want := range map[string]string{
		"Payroll\nName,IP\ndb,192.0.2.1\n":                         "192.0.2.1 1",
		"inventory\nName,IP\ndb,192.0.2.1\n":                       "192.0.2.1 1",
		"192.0.2.0/24,,\nName,IP,Owner\ndb,192.0.2.1,\n":           "192.0.2.1 1",
		"[a]\ndb\n[b]\ndb ansible_host=192.0.2.1\n":                "192.0.2.1 1",
		"Private IP,Public IP\n192.0.2.1,\n192.0.2.2,198.51.100.2": `! in:1: the hosts could be those of "Private IP" or of "Public IP"`,
	} {
		got := expand(t, target.Options{}, target.Read("in", iotest.OneByteReader(strings.NewReader(text))))
		if !strings.HasPrefix(got, want) || strings.Count(got, "\n") > 1 || strings.Contains(got, "192.0.2.7") {
			t.Errorf("%q: got\n%s", text, got)
		}
	}
}

func TestAFaultThatRepeatsIsSummedUp(t *testing.T) {
	var list strings.Builder
	for i := range 1000 {
		fmt.Fprintf(&list, "db:x%d\ngone%d.test\n", i, i)
	}
	got := expand(t, target.Options{MaxRepeats: 2}, target.Read("in", strings.NewReader(list.String()+"::/64\n")))
	if strings.Count(got, "\n") != 6 || !strings.Contains(got, `in: 998 more faults like those, the last on line 2000: cannot resolve "gone999.test"`) {
		t.Errorf("got\n%s", got)
	}
}

func TestARepeatedPortRangeIsNotExpanded(t *testing.T) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	expander, _ := target.NewExpander(t.Context(), target.Options{})
	var ports []int
	for next := range expander.Targets(t.Context(), target.Read("in", strings.NewReader(strings.Repeat("192.0.2.1:1-65535 ", 3000)))) {
		ports = append(ports, len(next.Ports))
	}
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; !slices.Equal(ports, []int{65535}) || used > 50<<20 {
		t.Errorf("hosts with %v ports took %d bytes", ports, used)
	}
}

// checkSpecs holds for any input: errors are short printable lines, and specs can be inspected.
func checkSpecs(t *testing.T, specs func(func(target.Spec, error) bool)) {
	for spec, err := range specs {
		if err == nil {
			err = spec.Check()
		}
		checkMessage(t, fmt.Sprint(err))
	}
}

func checkMessage(t *testing.T, text string) {
	if len(text) > 6000 || strings.ContainsFunc(text, func(c rune) bool { return !strconv.IsPrint(c) }) {
		t.Errorf("the message is %q", text)
	}
}

func FuzzParse(f *testing.F) {
	f.Add("db:53/udp,80-81 10.0-3.*.1,5 [fe80::1%eth0]:22 https://me@web/a ::1-::9 db/24")
	f.Fuzz(func(t *testing.T, arg string) { checkSpecs(t, target.Parse(arg)) })
}

func FuzzRead(f *testing.F) {
	for _, text := range lists() {
		f.Add(text, "")
	}
	for _, s := range samples(f) {
		f.Add(s.list, "")
	}
	f.Add("a,b,c\n1,10.0.0.1,22\n", "2,port=c,name=1")
	f.Add(gzipped("10.0.0.1\n"), "")
	f.Fuzz(func(t *testing.T, text, picks string) {
		columns, _ := target.ParseColumns(picks)
		for _, excluding := range []bool{false, true} {
			options := target.ReadOptions{Columns: columns, Exclusions: excluding, Note: func(note string) { checkMessage(t, note) }}
			checkSpecs(t, options.Read("in", strings.NewReader(text)))
		}
	})
}

// FuzzExclusions puts an address among any text, on a line of its own, in a cell or after a word.
func FuzzExclusions(f *testing.F) {
	for _, s := range samples(f) {
		f.Add(s.list, byte(len(s.list)))
	}
	f.Fuzz(func(t *testing.T, before string, form byte) {
		list := before + "\n" + []string{"", "a,", "a ", "a\tb\t"}[form%4] + "172.16.0.1\n"
		if !utf8.ValidString(before) || strings.ContainsAny(before, "\x00<{") {
			return // another encoding or format, to which that line is foreign
		}
		if left, _ := spared(t, list, "172.16.0.1"); len(left) > 0 {
			t.Errorf("%q lets it through", list)
		}
	})
}
