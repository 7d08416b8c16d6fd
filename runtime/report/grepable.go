package report

import (
	"strconv"
	"strings"

	"github.com/svprobe/svprobe/runtime/internal/flat"
)

type grepable struct {
	nothing
	run *Run
}

func (g grepable) begin(out *text) { commentLines(out, g.run.heading()...) }

func (g grepable) end(out *text, totals *totals) {
	if g.run.Baseline != nil {
		commentLines(out, totals.changes.lines(g.run.Baseline)...)
	}
	commentLines(out, totals.closing())
}

func (g grepable) comment(out *text, line string) { commentLines(out, line) }
func (g grepable) unseen(out *text, host *Host)   { commentLines(out, unseenLine(host)) }

func unseenLine(host *Host) string {
	line := text("Not seen: " + host.title())
	for i := range host.Ports {
		line.add(" ", host.Ports[i].id())
	}
	return string(line)
}

func (g grepable) host(out *text, host *hostView) {
	prefix := "Host: " + grepableField(host.address()) + " (" + grepableField(host.shownName()) + ")"
	status := strings.ToUpper(host.status[:1]) + host.status[1:]
	if host.TimedOut {
		status = "Timeout"
	}
	out.add(prefix, "\tStatus: ", status)
	out.grepableFields("Label", host.Target.Label, "Other Addresses", flat.JoinWords(host.otherAddresses()), "Doubt", host.Doubt,
		"Accepts All", flat.Flag(host.AcceptsAll), "Stopped", flat.Flag(host.Stopped), "Change", string(host.Change))
	out.add("\n")
	if host.bare {
		return
	}
	out.add(prefix, "\tPorts: ")
	for i, port := range host.listed {
		if i > 0 {
			out.add(", ")
		}
		service := ""
		if port.hasService() {
			service = port.serviceText()
		}
		out.add(port.number(), "/", grepableField(string(port.State)), "/", port.Endpoint.Protocol.String(), "//",
			grepableField(service), "//", grepableField(port.versionText()), "/")
	}
	for _, state := range host.unshown.states() {
		out.add("\tIgnored State: ", grepableField(string(state)), " (", strconv.Itoa(host.unshown.count(state)), ")")
	}
	for _, port := range host.listed {
		name := port.Endpoint.Protocol.String() + " " + port.number()
		if port.Doubt != "" && !host.AcceptsAll {
			out.grepableFields("Doubt", name+" ("+port.Doubt+")")
		}
		if port.CutShort {
			out.grepableFields("Cut Short", name)
		}
		if port.Change != "" {
			out.grepableFields("Change", name+" "+string(port.Change), "Before", port.beforeText())
		}
	}
	out.add("\n")
}

// grepableFields adds fields to a line. They alternate between name and value,
// and empty ones are left out.
func (t *text) grepableFields(pairs ...string) {
	for i := 0; i < len(pairs); i += 2 {
		if value := pairs[i+1]; value != "" {
			t.add("\t", pairs[i], ": ", grepableField(value))
		}
	}
}

// grepableField removes the slashes, tabs and line ends that separate fields.
func grepableField(s string) string { return strings.ReplaceAll(printable(s), "/", "|") }
