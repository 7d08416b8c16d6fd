package nmaplib

import (
	"cmp"
	"slices"
	"strings"

	"github.com/svprobe/svprobe/runtime/internal/fingerprint"
	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/table"
)

// The confidence of a name from the port table, of tcpwrapped, and of a match.
const guessed, wrapped, matched = 3, 8, 10

func (m *Module) addPorts() {
	m.Table.SetFunc("get_port_state", func(t *lua.Thread) int {
		port := m.checkPort(t)
		if port == nil {
			return t.Return(lua.Nil)
		}
		return t.Return(m.PortValue(&port.Result))
	})
	m.Table.SetFunc("get_ports", m.nextPort)
	m.Table.SetFunc("set_port_state", m.setPortState)
	m.Table.SetFunc("set_port_version", m.setPortVersion)
	m.Table.SetFunc("port_is_excluded", func(t *lua.Thread) int {
		number, protocol := t.CheckInt(1), checkProtocol(t, 2)
		return t.Return(lua.Bool(number == int64(uint16(number)) && protocol <= table.UDP &&
			m.options.Excluded.Contains(protocol, uint16(number))))
	})
}

// checkProtocol accepts SCTP, of which there are never any ports.
func checkProtocol(t *lua.Thread, i int) table.Protocol {
	return table.Protocol(t.CheckOption(i, "", "tcp", "udp", "sctp"))
}

// PortValue returns a new port table.
func (m *Module) PortValue(port *prober.Result) lua.Value {
	found, endpoint := &port.Match, &port.Endpoint
	name, method, tunnel := found.Service, "probed", "none"
	if !port.Probed {
		name, method = cmp.Or(name, m.options.Services.Name(endpoint.Protocol, endpoint.Port), "unknown"), "table"
	}
	if port.Tunnel {
		tunnel = "ssl"
	}
	cpe := lua.NewTable()
	for _, entry := range found.CPE {
		cpe.Append(lua.String(entry))
	}
	version := lua.NewTableSize(0, 8)
	setText(version, "name", name)
	version.SetString("name_confidence", lua.Float(float64(cmp.Or(port.Confidence, guessed))))
	for _, field := range versionFields(found) {
		setText(version, field.key, *field.text)
	}
	setText(version, "service_tunnel", tunnel)
	setText(version, "service_dtype", method)
	setText(version, "service_fp", strings.Join(fingerprint.Lines(port.Fingerprint), "\n"))
	version.SetString("cpe", cpe.Value())

	fields := lua.NewTableSize(0, 7)
	fields.SetString("number", lua.Int(endpoint.Port))
	setText(fields, "protocol", endpoint.Protocol.String())
	setText(fields, "state", string(port.State))
	setText(fields, "service", name)
	setText(fields, "reason", port.Reason)
	fields.SetString("reason_ttl", lua.Int(0))
	fields.SetString("version", version.Value())
	return fields.Value()
}

type versionField struct {
	key   string
	text  *string
	limit int // the most bytes that Nmap keeps
}

func versionFields(r *match.Result) [6]versionField {
	return [...]versionField{
		{"product", &r.Product, 80}, {"version", &r.Version, 80}, {"extrainfo", &r.Info, 256},
		{"hostname", &r.Hostname, 80}, {"ostype", &r.OS, 32}, {"devicetype", &r.Device, 32},
	}
}

func checkPortKey(t *lua.Thread) portKey {
	fields := t.CheckTable(2)
	number, ok := fields.GetString("number").AsInt()
	if !ok {
		t.ArgError(2, "the port's 'number' must be an integer")
	}
	protocol := slices.Index([]string{"tcp", "udp", "sctp"}, fields.GetString("protocol").String())
	if protocol < 0 {
		t.ArgError(2, "the port's 'protocol' must be tcp, udp or sctp")
	}
	return portKey{table.Protocol(protocol), number}
}

// checkPort returns the port of the first two arguments. One that was not
// scanned is nil, and changing one that the report only counts has no effect.
func (m *Module) checkPort(t *lua.Thread) *report.Port {
	index := m.checkHost(t).index()
	if at, ok := index.search(checkPortKey(t)); ok {
		return index[at].port()
	}
	return nil
}

// nextPort returns the first port of a protocol and state after the given one.
func (m *Module) nextPort(t *lua.Thread) int {
	index, from := m.checkHost(t).index(), portKey{protocol: checkProtocol(t, 3)}
	t.CheckOption(4, "", "open", "closed", "filtered", "unfiltered", "open|filtered", "closed|filtered")
	state := prober.State(t.CheckString(4))
	if !t.Arg(2).IsNil() {
		from.number = checkPortKey(t).number + 1
	}
	at, _ := index.search(from)
	for _, entry := range index[at:] {
		if entry.protocol == from.protocol && entry.result.State == state {
			return t.Return(m.PortValue(&entry.port().Result))
		}
	}
	return t.Return(lua.Nil)
}

func (m *Module) setPortState(t *lua.Thread) int {
	port := m.checkPort(t)
	t.CheckOption(3, "", "open", "closed")
	if state := prober.State(t.CheckString(3)); port != nil && port.State != state {
		port.State, port.Reason = state, "script-set"
	}
	return 0
}

func (m *Module) setPortVersion(t *lua.Thread) int {
	const hard, soft, tcpwrapped = 0, 1, 2
	const nameLimit, cpeLimit, maxCPEs, fingerprintLimit = 256, 80, 64, 16 << 10
	port := m.checkPort(t)
	outcome := t.CheckOption(3, "hardmatched", "hardmatched", "softmatched", "tcpwrapped", "nomatch", "incomplete")
	if port == nil {
		return 0
	}
	version := t.Field(t.Arg(2), "version")
	if version.Table() == nil {
		t.ArgError(2, "the port's 'version' must be a table")
	}
	found := match.Result{Service: plain(t.Field(version, "name"), nameLimit), Soft: outcome == soft, GaveUp: port.Match.GaveUp}
	for _, field := range versionFields(&found) {
		*field.text = plain(t.Field(version, field.key), field.limit)
	}
	if list := t.Field(version, "cpe").Table(); list != nil {
		for _, entry := range list.All() {
			if text := plain(entry, cpeLimit); text != "" && len(found.CPE) < maxCPEs {
				found.CPE = append(found.CPE, text)
			}
		}
	}
	tunnel := plain(t.Field(version, "service_tunnel"), nameLimit)
	if tunnel != "" && tunnel != "none" && tunnel != "ssl" {
		t.ArgError(2, "the port's 'version.service_tunnel' must be none or ssl")
	}
	unknown, _ := t.Field(version, "service_fp").AsString()
	port.Fingerprint = plain(lua.String(fingerprint.Unwrap(unknown)), fingerprintLimit)
	port.Tunnel, port.Probed, port.Confidence = tunnel == "ssl", true, matched
	switch outcome {
	case hard:
		port.Fingerprint = ""
	case soft:
	case tcpwrapped:
		port.Confidence, found.Service = wrapped, cmp.Or(found.Service, "tcpwrapped")
	default:
		port.Probed, port.Confidence = false, guessed
		found.Service = cmp.Or(found.Service, m.options.Services.Name(port.Endpoint.Protocol, port.Endpoint.Port))
	}
	// The signature still gets the credit if the script only added to its answer.
	if port.Probed && found.Service == port.Match.Service {
		found.Location = port.Match.Location
	} else {
		port.Probe = ""
	}
	port.Match = found
	return 0
}

// plain returns a value as the printable ASCII that a match.Result holds.
func plain(value lua.Value, limit int) string {
	text, _ := value.AsString()
	text, _, _ = strings.Cut(text, "\x00")
	clean := []byte(text[:min(len(text), limit)])
	for i, c := range clean {
		if c < ' ' || c > '~' {
			clean[i] = '.'
		}
	}
	return string(clean)
}
