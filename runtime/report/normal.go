package report

import (
	"slices"
	"strconv"
	"strings"

	"github.com/svprobe/svprobe/runtime/internal/fingerprint"
	"github.com/svprobe/svprobe/runtime/internal/flat"
	"github.com/svprobe/svprobe/runtime/prober"
)

// Nmap's limits on the normal report.
const (
	maxServiceText  = 63
	maxFingerprints = 9
	maxInfoValues   = 5
)

// screenFingerprintLines is how many lines of a host's fingerprints the screen gets.
const screenFingerprintLines = 6

// Terminal styles.
const (
	plain  = ""
	bold   = "\x1b[1m"
	faint  = "\x1b[2m"
	red    = "\x1b[31m"
	yellow = "\x1b[33m"
	green  = "\x1b[32m"
	reset  = "\x1b[0m"
)

type normal struct {
	nothing
	run           *Run
	screen, color bool
	list          changeList
}

// onlyChanges reports whether the reader asked how two saved reports differ.
func (n *normal) onlyChanges() bool { return n.screen && n.run.Saved && n.run.Baseline != nil }

func (n *normal) paint(style, s string) string {
	if !n.color || style == plain || s == "" {
		return s
	}
	return style + s + reset
}

func (n *normal) begin(out *text) {
	if !n.screen {
		commentLines(out, n.run.heading()...)
		return
	}
	if n.run.Saved || n.run.Kind == TargetList {
		return
	}
	line := "Starting " + n.run.scanner()
	if probes := n.run.Probes; probes != nil && len(probes.Sources) > 0 {
		line += " with " + plural(probes.SignatureCount(), "signature") + " from " + printable(probes.Sources[0].Name)
		for _, source := range probes.Sources[1:] {
			line += ", " + printable(source.Name)
		}
	}
	out.add(n.paint(faint, line), "\n\n")
}

func (n *normal) end(out *text, totals *totals) {
	if n.run.Baseline != nil {
		n.writeChanges(out, totals)
	}
	if !n.screen {
		commentLines(out, totals.closing())
		return
	}
	if n.onlyChanges() {
		return
	}
	if silent := totals.Hosts - totals.Up; silent > 0 && n.run.Listing != ListOpen && n.run.Kind == PortScan {
		hint := " (-Pn shows all)"
		if n.run.AssumeUp {
			hint = ""
		}
		out.add(n.paint(faint, "Not shown: "+plural(silent, "host")+" on which nothing answered"+hint), "\n")
	}
	out.add(n.paint(faint, "svprobe done: "+totals.summary()), "\n")
}

func (n *normal) comment(out *text, line string) {
	if !n.screen {
		commentLines(out, line)
	}
}

func commentLines(out *text, lines ...string) {
	for _, line := range lines {
		out.add("# ", line, "\n")
	}
}

func (n *normal) phase(out *text, phase Phase, scripts []Script) {
	switch {
	case n.onlyChanges():
	case phase == PostScan:
		scriptSection(out, "Post-scan script results:\n", scripts, "\n")
	default:
		scriptSection(out, "Pre-scan script results:\n", scripts, "\n")
	}
}

func scriptSection(out *text, before string, scripts []Script, after string) {
	if slices.ContainsFunc(scripts, func(s Script) bool { return s.Output != "" }) {
		out.add(before)
		scriptLines(out, scripts)
		out.add(after)
	}
}

func (n *normal) host(out *text, host *hostView) {
	n.noteChanges(host)
	if n.onlyChanges() {
		return
	}
	if n.run.Kind == TargetList {
		n.target(out, host.Host)
		return
	}
	out.add("svprobe scan report for ", n.paint(bold, host.title()), "\n")
	hostLines(out, host)
	notShown(out, host.unshown)
	n.portTable(out, host)
	n.fingerprints(out, host.listed)
	serviceInfo(out, host)
	scriptSection(out, "\nHost script results:\n", host.Scripts, "")
	out.add("\n")
}

// target writes a line of a list of targets.
func (n *normal) target(out *text, host *Host) {
	ports := plural(len(host.Target.Ports), "port")
	if len(host.Target.Ports) <= fewPorts || n.run.hasOwnPorts(&host.Target) {
		ports = flat.JoinPorts(host.Target.Ports)
	}
	out.add(host.title(), "  ", ports)
	if others := host.otherAddresses(); len(others) > 0 {
		out.add(n.paint(faint, "  (not "+strings.Join(others, " ")+")"))
	}
	out.add("\n")
}

func hostLines(out *text, host *hostView) {
	switch {
	case host.status == hostDown:
		out.add("Host is down.\n")
	case host.answer == "":
		out.add("No port answered.\n")
	case host.latency > 0:
		out.add("Host is up (", latencyText(host.latency.Seconds()), "s latency).\n")
	default:
		out.add("Host is up.\n")
	}
	if others := host.otherAddresses(); len(others) > 0 {
		out.add("Other addresses for ", printable(host.name()), " (not scanned): ", strings.Join(others, " "), "\n")
	}
	if ptr := host.Target.PTR; ptr != "" && !strings.EqualFold(ptr, host.shownName()) {
		out.add("rDNS record for ", printable(host.address()), ": ", printable(ptr), "\n")
	}
	if host.TimedOut {
		out.add("The host timeout ran out: these are the results so far.\n")
	}
	if host.Stopped {
		out.add("The scan was stopped: these are the results so far.\n")
	}
	if host.AcceptsAll {
		out.add("The host accepts connections on every port, so an open port says little.\n")
	}
	if host.Doubt != "" {
		out.add("Open ports may have been missed: ", printable(host.Doubt), ".\n")
	}
}

// latencyText keeps two significant digits, and never uses an exponent.
func latencyText(seconds float64) string {
	decimals := 1
	for scaled := seconds; scaled < 1 && decimals < 9; scaled *= 10 {
		decimals++
	}
	return strconv.FormatFloat(seconds, 'f', decimals, 64)
}

func notShown(out *text, groups portGroups) {
	before := "Not shown: "
	for _, g := range groups {
		out.add(before, plural(len(g.Numbers), string(g.State)+" "+g.Protocol.String()+" port"))
		if g.Reason != "" {
			out.add(" (", printable(g.Reason), ")")
		}
		before = ", "
	}
	if len(groups) > 0 {
		out.add("\n")
	}
}

// The columns of the port table.
const (
	portColumn = iota
	stateColumn
	serviceColumn
	reasonColumn
	versionColumn
	columnCount
)

type tableRow [columnCount]string

func (n *normal) portTable(out *text, host *hostView) {
	ports := host.listed
	if len(ports) == 0 {
		return
	}
	rows := []tableRow{{"PORT", "STATE", "SERVICE", "REASON", "VERSION"}}
	for _, port := range ports {
		service := port.serviceText()
		if len(service) > maxServiceText {
			service = ""
		}
		rows = append(rows, tableRow{
			port.id(), printable(string(port.State)),
			service, printable(port.reasonText()), port.versionText(),
		})
	}
	var widths [columnCount]int
	for i := range rows {
		if !n.run.Reasons {
			rows[i][reasonColumn] = ""
		}
		for column, cell := range rows[i] {
			widths[column] = max(widths[column], len(cell))
		}
	}
	out.add(n.paint(bold, n.layOut(rows[0], widths, plain)), "\n")
	for i, port := range ports {
		switch {
		case port.State == prober.Open:
			out.add(n.layOut(rows[i+1], widths, green), "\n")
		default:
			out.add(n.paint(faint, n.layOut(rows[i+1], widths, plain)), "\n")
		}
		n.detailLines(out, host, port)
		scriptLines(out, port.Scripts)
	}
}

func (n *normal) layOut(row tableRow, widths [columnCount]int, stateStyle string) string {
	var line text
	padding := 0
	for column, cell := range row {
		if widths[column] == 0 {
			continue
		}
		if cell != "" {
			line.add(strings.Repeat(" ", padding))
			padding = 0
		}
		padding += widths[column] - len(cell) + 1
		if column == stateColumn {
			cell = n.paint(stateStyle, cell)
		}
		line.add(cell)
	}
	return string(line)
}

func (n *normal) fingerprints(out *text, ports []*Port) {
	var prints []string
	for _, port := range ports {
		if port.Fingerprint != "" {
			prints = append(prints, scriptText(port.Fingerprint, ""))
		}
	}
	if len(prints) == 0 {
		return
	}
	out.add(plural(len(prints), "service"), " unrecognized despite returning data. To write a signature, start from:\n")
	var lines []string
	for _, unknown := range prints[:min(len(prints), maxFingerprints)] {
		if len(prints) > 1 {
			lines = append(lines, "============== FINGERPRINT ==============")
		}
		lines = append(lines, fingerprint.Lines(unknown)...)
	}
	if more := len(lines) - screenFingerprintLines; more > 1 && n.screen && n.run.Verbosity == 0 {
		lines = append(lines[:screenFingerprintLines], "("+plural(more, "more line")+": -v, -oN and --json have them)")
	}
	for _, line := range lines {
		out.add(n.paint(faint, line), "\n")
	}
}

// infoGroup is one part of the Service Info line.
type infoGroup struct {
	one, many string
	values    []string
}

func (g *infoGroup) add(value string, same func(a, b string) bool) {
	known := slices.ContainsFunc(g.values, func(other string) bool { return same(value, other) })
	if value != "" && !known && len(g.values) < maxInfoValues {
		g.values = append(g.values, value)
	}
}

func serviceInfo(out *text, host *hostView) {
	exact := func(a, b string) bool { return a == b }
	hosts, systems := infoGroup{one: "Host", many: "Hosts"}, infoGroup{one: "OS", many: "OSs"}
	devices, cpes := infoGroup{one: "Device", many: "Devices"}, infoGroup{one: "CPE", many: "CPE"}
	for _, port := range host.listed {
		if port.State != prober.Open {
			continue
		}
		if !strings.EqualFold(port.Match.Hostname, host.Target.Name) {
			hosts.add(port.Match.Hostname, strings.EqualFold)
		}
		systems.add(port.Match.OS, exact)
		devices.add(port.Match.Device, exact)
		for _, cpe := range port.Match.CPE {
			if !strings.HasPrefix(cpe, "cpe:/a") {
				cpes.add(cpe, exact)
			}
		}
	}
	var parts []string
	for _, group := range []infoGroup{hosts, systems, devices, cpes} {
		if len(group.values) == 1 {
			parts = append(parts, group.one+": "+group.values[0])
		} else if len(group.values) > 1 {
			parts = append(parts, group.many+": "+strings.Join(group.values, ", "))
		}
	}
	if len(parts) > 0 {
		out.add("Service Info: ", printable(strings.Join(parts, "; ")), "\n")
	}
}
