package report

import (
	"cmp"
	"strconv"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/flat"
	"github.com/svprobe/svprobe/runtime/table"
)

// xmlOutputVersion is the version of Nmap's XML format that the report follows.
const xmlOutputVersion = "1.05"

type xmlReport struct {
	nothing
	run         *Run
	silentHosts silentHosts
}

// xmlText escapes printable text and white space for an attribute, an element
// or a comment, in which two hyphens may not meet.
func (t *text) xmlText(s string) {
	for i := range len(s) {
		switch c := s[i]; {
		case c == '<':
			t.add("&lt;")
		case c == '>':
			t.add("&gt;")
		case c == '&':
			t.add("&amp;")
		case c == '"':
			t.add("&quot;")
		case c == '\'':
			t.add("&apos;")
		case c == '-' && i > 0 && s[i-1] == '-':
			t.add("&#45;")
		case c < ' ':
			t.add("&#x", strconv.FormatInt(int64(c), 16), ";")
		default:
			*t = append(*t, c)
		}
	}
}

// startTag writes a tag up to its closing bracket. Attributes alternate between
// name and value, and empty ones are left out.
func (t *text) startTag(name string, attributes ...string) {
	t.add("<", name)
	for i := 0; i < len(attributes); i += 2 {
		if value := attributes[i+1]; value != "" {
			t.attribute(attributes[i], printable(value))
		}
	}
}

func (t *text) attribute(name, value string) {
	t.add(" ", name, `="`)
	t.xmlText(value)
	t.add(`"`)
}

func (t *text) emptyElement(name string, attributes ...string) {
	t.startTag(name, attributes...)
	t.add("/>\n")
}

func (t *text) xmlComments(lines ...string) {
	for _, line := range lines {
		t.add("<!-- ")
		t.xmlText(line)
		t.add(" -->\n")
	}
}

// instruction writes fields for which the DTD has no place, as a processing
// instruction. Readers that do not know it pass over it.
func (t *text) instruction(row *flat.Row, from flat.Field) {
	start := len(*t)
	for field := from; field < flat.Count; field++ {
		if row[field] == "" {
			continue
		}
		if len(*t) == start {
			t.add("<?", flat.Instruction)
		}
		t.attribute(field.Name(), printable(row[field]))
	}
	if len(*t) > start {
		t.add("?>")
	}
}

func unixTime(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return strconv.FormatInt(t.Unix(), 10)
}

func (x *xmlReport) begin(out *text) {
	out.add(`<?xml version="1.0" encoding="UTF-8"?>`, "\n<!DOCTYPE nmaprun>\n")
	// The DTD has no element for the signatures in force.
	out.xmlComments(x.run.heading()...)
	out.startTag("nmaprun", "scanner", "svprobe", "args", commandLine(x.run.Args),
		"start", unixTime(x.run.Start), "startstr", x.run.Start.Format(time.ANSIC),
		"version", cmp.Or(x.run.Version, "unknown"), "xmloutputversion", xmlOutputVersion)
	out.add(">\n")
	x.scanInfo(out, "connect", table.TCP)
	x.scanInfo(out, "udp", table.UDP)
	out.emptyElement("verbose", "level", strconv.Itoa(x.run.Verbosity))
	out.emptyElement("debugging", "level", "0")
}

func (x *xmlReport) scanInfo(out *text, scanType string, protocol table.Protocol) {
	if numbers := flat.Numbers(x.run.Ports, protocol); len(numbers) > 0 && x.run.Kind != HostScan {
		out.emptyElement("scaninfo", "type", scanType, "protocol", protocol.String(),
			"numservices", strconv.Itoa(len(numbers)), "services", flat.JoinRanges(numbers))
	}
}

func (x *xmlReport) end(out *text, totals *totals) {
	exit, message := "success", ""
	if totals.cause != nil {
		exit, message = "error", totals.cause.Error()
	}
	x.silentHosts.flush(out)
	if x.run.Baseline != nil {
		out.xmlComments(totals.changes.lines(x.run.Baseline)...)
	}
	out.add("<runstats>")
	out.emptyElement("finished", "time", unixTime(totals.end), "timestr", totals.end.Format(time.ANSIC),
		"summary", totals.closing(), "elapsed", totals.seconds(), "exit", exit, "errormsg", message)
	out.emptyElement("hosts", "up", strconv.Itoa(totals.Up), "down", strconv.Itoa(totals.Hosts-totals.Up),
		"total", strconv.Itoa(totals.Hosts))
	out.add("</runstats>\n</nmaprun>\n")
}

func (x *xmlReport) comment(out *text, line string) { out.xmlComments(line) }
func (x *xmlReport) unseen(out *text, host *Host)   { out.xmlComments(unseenLine(host)) }

func (x *xmlReport) phase(out *text, phase Phase, scripts []Script) {
	xmlScriptSection(out, phase.prefix()+"script", scripts)
}

func (x *xmlReport) host(out *text, host *hostView) {
	reason, family := cmp.Or(host.answer, reasonAssumed), "ipv4"
	if host.status == hostDown {
		reason = "no-response"
	}
	if host.Target.Addr.Is6() {
		family = "ipv6"
	}
	out.startTag("host", "starttime", unixTime(host.Start), "endtime", unixTime(host.End), "timedout", flat.Flag(host.TimedOut),
		"comment", host.Target.Label)
	out.add(">")
	out.emptyElement("status", "state", host.status, "reason", reason, "reason_ttl", "0")
	out.emptyElement("address", "addr", host.address(), "addrtype", family)
	out.add("<hostnames>\n")
	if host.Target.Name != "" {
		out.emptyElement("hostname", "name", host.Target.Name, "type", "user")
	}
	if host.Target.PTR != "" {
		out.emptyElement("hostname", "name", host.Target.PTR, "type", "PTR")
	}
	out.add("</hostnames>\n")
	if !host.bare {
		out.add("<ports>")
		xmlExtraPorts(out, host.unshown)
		for _, port := range host.listed {
			xmlPort(out, port)
		}
		out.add("</ports>\n")
	}
	xmlScriptSection(out, "hostscript", host.Scripts)
	if host.RTT > 0 {
		out.emptyElement("times", "srtt", strconv.FormatInt(host.RTT.Microseconds(), 10), "rttvar", "0", "to", "0")
	}
	out.instruction(&flat.Row{
		flat.OtherIPs: flat.JoinWords(host.otherAddresses()), flat.Doubt: host.Doubt, flat.Change: string(host.Change),
		flat.Stopped: flat.Flag(host.Stopped), flat.AcceptsAll: flat.Flag(host.AcceptsAll), flat.OpenOnly: flat.Flag(host.OpenOnly && !host.bare),
	}, flat.OtherIPs)
	out.add("</host>\n")
}

func xmlExtraPorts(out *text, groups portGroups) {
	for _, state := range groups.states() {
		out.startTag("extraports", "state", string(state), "count", strconv.Itoa(groups.count(state)))
		out.add(">\n")
		for _, g := range groups {
			if g.State == state {
				out.emptyElement("extrareasons", "reason", cmp.Or(g.Reason, reasonNotTried), "count", strconv.Itoa(len(g.Numbers)),
					"proto", g.Protocol.String(), "ports", flat.JoinRanges(g.Numbers))
			}
		}
		out.add("</extraports>\n")
	}
}

func xmlPort(out *text, port *Port) {
	out.startTag("port", "protocol", port.Endpoint.Protocol.String(), "portid", port.number())
	out.add(">")
	out.startTag("state", "state", string(port.State), "reason", port.reasonText(), "reason_ttl", "0")
	out.add("/>")
	if port.hasService() {
		xmlService(out, port)
	}
	xmlScripts(out, port.Scripts)
	var row flat.Row
	fillPort(&row, port)
	out.instruction(&row, flat.Soft) // the fields before it have attributes
	out.add("</port>\n")
}

func xmlService(out *text, port *Port) {
	method, found := "table", &port.Match
	if port.Probed {
		method = "probed"
	}
	out.startTag("service", "name", cmp.Or(found.Service, "unknown"), "product", found.Product, "version", found.Version,
		"extrainfo", found.Info, "hostname", found.Hostname, "ostype", found.OS, "devicetype", found.Device,
		"servicefp", port.Fingerprint, "tunnel", tunnelName(port.Tunnel), "method", method, "conf", strconv.Itoa(port.Confidence))
	if len(found.CPE) == 0 {
		out.add("/>")
		return
	}
	out.add(">")
	for _, cpe := range found.CPE {
		out.add("<cpe>")
		out.xmlText(printable(cpe))
		out.add("</cpe>")
	}
	out.add("</service>")
}

func xmlScriptSection(out *text, name string, scripts []Script) {
	if len(scripts) > 0 {
		out.add("<", name, ">")
		xmlScripts(out, scripts)
		out.add("</", name, ">\n")
	}
}

func xmlScripts(out *text, scripts []Script) {
	for _, script := range scripts {
		out.startTag("script", "id", script.ID)
		out.attribute("output", scriptText(script.Output, keptInData))
		if len(script.Elements) == 0 {
			out.add("/>")
			continue
		}
		out.add(">")
		xmlElements(out, script.Elements)
		out.add("</script>")
	}
}

func xmlElements(out *text, elements []Element) {
	for i := range elements {
		element, name := &elements[i], "elem"
		if element.isTable() {
			name = "table"
		}
		out.startTag(name)
		if element.Key != "" {
			out.attribute("key", scriptText(element.Key, keptInData))
		}
		out.add(">")
		if element.isTable() {
			out.add("\n")
			xmlElements(out, element.Children)
		} else {
			out.xmlText(scriptText(element.Value, keptInData))
		}
		out.add("</", name, ">\n")
	}
}
