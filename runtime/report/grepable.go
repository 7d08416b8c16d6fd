package report

import (
	"strconv"
	"strings"
)

type grepable struct{ run *Run }

func (g grepable) begin(out *text)               { commentLines(out, g.run.heading()...) }
func (g grepable) end(out *text, totals *totals) { commentLines(out, totals.closing()) }
func (g grepable) row(*text, *Host, *Port)       {}
func (g grepable) phase(*text, Phase, []Script)  {}

func (g grepable) host(out *text, host *hostView) {
	prefix := "Host: " + grepableField(host.address()) + " (" + grepableField(host.Target.Name) + ")\t"
	status := "Up"
	if host.TimedOut {
		status = "Timeout"
	}
	out.add(prefix, "Status: ", status, "\n", prefix, "Ports: ")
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
	out.add("\n")
}

// grepableField removes the slashes, tabs and line ends that separate fields.
func grepableField(s string) string { return strings.ReplaceAll(printable(s), "/", "|") }
