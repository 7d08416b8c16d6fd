package report

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"strconv"
	"time"
)

var (
	//go:embed page/page.css
	pageStyle string
	//go:embed page/page.js
	pageScript string
	//go:embed page/body.html
	pageBody string
)

// htmlPage writes a page that draws itself from JSON lines at its end. So it
// streams like any other report, and shows what it has if the scan is killed.
//
// No server's text is ever markup: it stands only in JSON strings, whose angle
// brackets are escaped, and the script sets it only as text. The content security
// policy allows that one script and style, and no request or markup from a string.
type htmlPage struct {
	nothing
	run *Run
}

func sourceHash(source string) string {
	sum := sha256.Sum256([]byte(source))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

func (h htmlPage) begin(out *text) {
	out.add(`<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; base-uri 'none'; form-action 'none'; `,
		`require-trusted-types-for 'script'; script-src `, sourceHash(pageScript), `; style-src `, sourceHash(pageStyle), `">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>svprobe report, `, h.run.Start.Format(time.DateOnly), "</title>\n<style>", pageStyle, "</style>\n<script>", pageScript, "</script>\n</head>\n",
		pageBody, `<script id="results" type="application/jsonl">`, "\n{")
	out.members("kind", "start", "time", timestamp(h.run.Start))
	out.list("heading", h.run.heading())
	out.flag("compared", h.run.Baseline != nil)
	out.add("}\n")
}

func (h htmlPage) host(out *text, host *hostView) {
	h.beginHost(out, "host", host.Host)
	out.members("status", host.status, "change", string(host.Change), "doubt", host.Doubt)
	out.flag("accepts_all", host.AcceptsAll)
	out.flag("timed_out", host.TimedOut)
	if host.latency > 0 {
		out.literal("rtt", strconv.FormatFloat(host.latency.Seconds(), 'f', 6, 64))
	}
	var counted []string
	for _, state := range host.unshown.states() {
		counted = append(counted, strconv.Itoa(host.unshown.count(state))+" "+string(state))
	}
	out.list("counted", counted)
	jsonScripts(out, host.Scripts)
	out.literal("ports", "[")
	for _, port := range host.listed {
		h.port(out, *port, port.Change != "")
	}
	out.add("]}\n")
}

func (h htmlPage) unseen(out *text, host *Host) {
	h.beginHost(out, "unseen", host)
	out.literal("ports", "[")
	for _, port := range host.Ports {
		h.port(out, port, true)
	}
	out.add("]}\n")
}

func (htmlPage) beginHost(out *text, kind string, host *Host) {
	out.add("{")
	out.members("kind", kind, "address", host.address(), "name", host.Target.Name)
	jsonNames(out, host)
}

func (htmlPage) port(out *text, port Port, compared bool) {
	port.Responses = nil
	out.comma()
	out.add("{")
	out.literal("port", port.number())
	out.members("proto", port.Endpoint.Protocol.String(), "shown_as", port.serviceText())
	jsonResult(out, &port, "")
	if compared {
		out.members("change", string(port.Change), "change_text", port.changeText())
	}
	out.add("}")
}

func (htmlPage) phase(out *text, _ Phase, scripts []Script) {
	out.add("{")
	out.members("kind", "scripts")
	jsonScripts(out, scripts)
	out.add("}\n")
}

func (h htmlPage) end(out *text, totals *totals) {
	out.add("{")
	out.members("kind", "end", "summary", totals.summary())
	out.flag("stopped", totals.cause != nil)
	if h.run.Baseline != nil {
		out.list("changes", totals.changes.lines(h.run.Baseline))
	}
	out.add("}\n</script>\n</body>\n</html>\n")
}
