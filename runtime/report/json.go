package report

import (
	"encoding/base64"
	"slices"
	"strconv"

	"github.com/svprobe/svprobe/runtime/prober"
)

type jsonLines struct{ run *Run }

// jsonString quotes printable text and white space. Angle brackets are escaped
// so that a line can be embedded in a web page.
func (t *text) jsonString(s string) {
	t.add(`"`)
	for i := range len(s) {
		switch c := s[i]; c {
		case '"', '\\':
			*t = append(*t, '\\', c)
		case '\n':
			t.add(`\n`)
		case '\r':
			t.add(`\r`)
		case '\t':
			t.add(`\t`)
		case '<':
			t.add(`\u003c`)
		case '>':
			t.add(`\u003e`)
		default:
			*t = append(*t, c)
		}
	}
	t.add(`"`)
}

// comma separates a member or an item from the one before, if there is one.
func (t *text) comma() {
	if last := (*t)[len(*t)-1]; last != '{' && last != '[' {
		t.add(",")
	}
}

func (t *text) key(name string) {
	t.comma()
	t.jsonString(name)
	t.add(":")
}

// members writes string members, which alternate between name and value. Empty
// ones are left out.
func (t *text) members(pairs ...string) {
	for i := 0; i < len(pairs); i += 2 {
		if value := pairs[i+1]; value != "" {
			t.key(pairs[i])
			t.jsonString(printable(value))
		}
	}
}

// literal writes a member whose value, or the start of it, is already JSON.
func (t *text) literal(name, value string) {
	t.key(name)
	t.add(value)
}

func (t *text) list(name string, values []string) {
	if len(values) == 0 {
		return
	}
	t.literal(name, "[")
	for _, value := range values {
		t.comma()
		t.jsonString(printable(value))
	}
	t.add("]")
}

func (h *Host) ip() string {
	if h.Target.Addr.IsValid() {
		return h.address()
	}
	return ""
}

func (j jsonLines) begin(*text)        {}
func (j jsonLines) end(*text, *totals) {}

func (j jsonLines) row(out *text, host *Host, port *Port) {
	found := &port.Match
	service, guess := port.names()
	out.add("{")
	out.members("host", host.name(), "ip", host.ip())
	out.literal("port", port.number())
	out.members("proto", port.Endpoint.Protocol.String(), "state", string(port.State), "reason", port.reasonText(),
		"tunnel", tunnelName(port.Tunnel), "service", service, "guess", guess, "product", found.Product,
		"version", found.Version, "info", found.Info, "hostname", found.Hostname, "os", found.OS, "device", found.Device)
	out.list("cpe", found.CPE)
	if found.Soft {
		out.literal("soft", "true")
	}
	out.members("probe", port.Probe, "file", found.File)
	if found.Line > 0 {
		out.literal("line", strconv.Itoa(found.Line))
	}
	out.members("signatures", j.run.signaturesID(), "fingerprint", port.Fingerprint, "error", port.errorText())
	jsonTLS(out, port.TLS)
	jsonScripts(out, port.Scripts)
	jsonResponses(out, port.Responses)
	out.add("}\n")
}

func (j jsonLines) host(out *text, host *hostView) {
	if len(host.Scripts) > 0 {
		out.add("{")
		out.members("host", host.name(), "ip", host.ip(), "phase", "host")
		jsonScripts(out, host.Scripts)
		out.add("}\n")
	}
}

func (j jsonLines) phase(out *text, phase Phase, scripts []Script) {
	out.add("{")
	out.members("phase", phase.prefix())
	jsonScripts(out, scripts)
	out.add("}\n")
}

func jsonTLS(out *text, session *prober.TLS) {
	if session == nil {
		return
	}
	out.literal("tls", "{")
	out.members("version", session.Version)
	if cert := session.Certificate; cert != nil {
		out.members("subject", cert.Subject.String())
		out.list("names", certificateNames(cert))
		out.members("issuer", cert.Issuer.String(), "not_before", timestamp(cert.NotBefore), "not_after", timestamp(cert.NotAfter))
	}
	out.add("}")
}

func jsonResponses(out *text, responses []prober.Response) {
	if len(responses) == 0 {
		return
	}
	out.literal("responses", "[")
	for _, response := range responses {
		out.comma()
		out.add("{")
		out.members("probe", response.Probe, "tunnel", tunnelName(response.Tunnel))
		out.literal("data_b64", `"`)
		*out = base64.StdEncoding.AppendEncode(*out, response.Data)
		out.add(`"}`)
	}
	out.add("]")
}

func jsonScripts(out *text, scripts []Script) {
	if len(scripts) == 0 {
		return
	}
	out.literal("scripts", "[")
	for _, script := range scripts {
		out.comma()
		out.add("{")
		out.members("id", script.ID)
		out.key("output")
		out.jsonString(scriptText(script.Output, keptInData))
		if len(script.Elements) > 0 {
			out.key("data")
			jsonTable(out, script.Elements)
		}
		out.add("}")
	}
	out.add("]")
}

// jsonTable writes an array if no element has a key. Otherwise it writes an
// object, in which elements without a key are numbered from 1, as in Lua.
func jsonTable(out *text, elements []Element) {
	keyed := slices.ContainsFunc(elements, func(e Element) bool { return e.Key != "" })
	brackets, position := "[]", 0
	if keyed {
		brackets = "{}"
	}
	out.add(brackets[:1])
	for i := range elements {
		element := &elements[i]
		switch {
		case element.Key != "":
			out.key(scriptText(element.Key, keptInData))
		case keyed:
			position++
			out.key(strconv.Itoa(position))
		default:
			out.comma()
		}
		if element.isTable() {
			jsonTable(out, element.Children)
		} else {
			out.jsonString(scriptText(element.Value, keptInData))
		}
	}
	out.add(brackets[1:])
}
