package report

import (
	"encoding/base64"
	"slices"
	"strconv"

	"github.com/svprobe/svprobe/runtime/cpe"
	"github.com/svprobe/svprobe/runtime/prober"
)

type jsonLines struct {
	nothing
	run *Run
}

// jsonString quotes printable text and white space. Angle brackets are escaped
// so that a line can be embedded in a web page.
func (t *text) jsonString(s string) {
	t.add(`"`)
	start := 0
	for i := range len(s) {
		if escape := jsonEscape(s[i]); escape != "" {
			t.add(s[start:i], escape)
			start = i + 1
		}
	}
	t.add(s[start:], `"`)
}

func jsonEscape(c byte) string {
	switch c {
	case '"':
		return `\"`
	case '\\':
		return `\\`
	case '\n':
		return `\n`
	case '\r':
		return `\r`
	case '\t':
		return `\t`
	case '<':
		return `\u003c`
	case '>':
		return `\u003e`
	}
	return ""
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

// flag writes a member only if it is true.
func (t *text) flag(name string, set bool) {
	if set {
		t.literal(name, "true")
	}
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

func (j jsonLines) row(out *text, host *Host, port *Port) {
	out.add("{")
	out.members("host", host.name(), "ip", host.ip())
	out.literal("port", port.number())
	out.members("proto", port.Endpoint.Protocol.String())
	jsonResult(out, port, j.run.signaturesOf(port))
	jsonNames(out, host)
	out.members("change", string(port.Change))
	if port.Before != nil {
		out.literal("before", "{")
		before := *port.Before
		before.Fingerprint, before.Scripts, before.Responses = "", nil, nil
		jsonResult(out, &before, before.Signatures)
		out.add("}")
	}
	out.add("}\n")
}

func jsonResult(out *text, port *Port, signatures string) {
	found := &port.Match
	service, guess := port.names()
	out.members("state", string(port.State), "reason", port.reasonText(),
		"tunnel", tunnelName(port.Tunnel), "service", service, "guess", guess, "product", found.Product,
		"version", found.Version, "info", found.Info, "hostname", found.Hostname, "os", found.OS, "device", found.Device)
	out.list("cpe", found.CPE)
	out.flag("soft", found.Soft)
	out.members("probe", port.Probe, "file", found.File)
	if found.Line > 0 {
		out.literal("line", strconv.Itoa(found.Line))
	}
	out.members("signatures", signatures, "fingerprint", port.Fingerprint, "error", port.errorText())
	jsonTLS(out, port)
	jsonScripts(out, port.Scripts)
	jsonResponses(out, port.Responses)
	out.list("cpe23", cpe.AllFormatted(found.CPE))
	jsonSoftware(out, port.Software)
	jsonHTTP(out, port.HTTP)
	out.members("doubt", port.Doubt)
	out.flag("cut_short", port.CutShort)
	out.members("time", timestamp(port.Time))
}

func jsonNames(out *text, host *Host) {
	out.members("ptr", host.Target.PTR, "label", host.Target.Label)
	out.list("other_ips", host.otherAddresses())
}

// host writes a line for what belongs to no port, if there is any such thing.
func (j jsonLines) host(out *text, host *hostView) {
	if !host.bare && len(host.Scripts) == 0 && host.Doubt == "" {
		return
	}
	out.add("{")
	out.members("host", host.name(), "ip", host.ip())
	if host.bare {
		out.members("state", host.status, "reason", host.answer)
	} else {
		out.members("phase", "host")
	}
	jsonScripts(out, host.Scripts)
	if host.RTT > 0 {
		out.literal("rtt", strconv.FormatFloat(host.RTT.Seconds(), 'f', 6, 64))
	}
	out.members("doubt", host.Doubt)
	out.flag("accepts_all", host.AcceptsAll)
	out.members("time", timestamp(host.End))
	jsonNames(out, host.Host)
	out.members("change", string(host.Change))
	out.add("}\n")
}

func (j jsonLines) phase(out *text, phase Phase, scripts []Script) {
	out.add("{")
	out.members("phase", phase.prefix())
	jsonScripts(out, scripts)
	out.add("}\n")
}

func jsonTLS(out *text, port *Port) {
	session := port.TLS
	if session == nil {
		return
	}
	out.literal("tls", "{")
	out.members("version", session.Version)
	if cert := port.Certificate(); cert != nil {
		out.members("subject", cert.Subject)
		out.list("names", cert.Names)
		out.members("issuer", cert.Issuer, "not_before", timestamp(cert.NotBefore), "not_after", timestamp(cert.NotAfter), "sha256", cert.SHA256)
	}
	out.members("alpn", session.ALPN)
	out.flag("starttls", session.StartTLS)
	out.members("client_certificate", session.ClientCertificate, "error", session.Error)
	out.add("}")
}

func jsonSoftware(out *text, list []prober.Software) {
	if len(list) == 0 {
		return
	}
	out.literal("software", "[")
	for _, software := range list {
		out.comma()
		out.add("{")
		out.members("product", software.Product, "version", software.Version)
		out.list("cpe", software.CPE)
		out.list("cpe23", cpe.AllFormatted(software.CPE))
		out.add("}")
	}
	out.add("]")
}

func jsonHTTP(out *text, page *prober.HTTP) {
	if page != nil {
		out.literal("http", "{")
		out.literal("status", strconv.Itoa(page.Status))
		out.members("title", page.Title, "server", page.Server, "location", page.Location)
		out.add("}")
	}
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
		if response.Ordinal > 0 {
			out.literal("ordinal", strconv.Itoa(response.Ordinal))
		}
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
