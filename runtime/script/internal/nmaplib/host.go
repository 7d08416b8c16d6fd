package nmaplib

import (
	"cmp"
	"net"
	"slices"
	"strconv"
	"time"

	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/script/internal/lua"
)

// handleKey is where a host table keeps its Host, which survives copying.
const handleKey = "_Target"

// Host is a host whose scripts are running.
type Host struct {
	report   *report.Host
	registry *lua.Table
	rtt      time.Duration
	serial   []string  // the addresses of servers that take one connection at a time
	ports    portIndex // made when first needed
}

// AddHost makes a host known to scripts, which may then change its ports.
func (m *Module) AddHost(result *report.Host) *Host {
	h := &Host{report: result, registry: lua.NewTable()}
	for i := range result.Ports {
		if rtt := result.Ports[i].RTT; rtt > 0 && (h.rtt == 0 || rtt < h.rtt) {
			h.rtt = rtt
		}
		if result.Ports[i].Serial {
			h.serial = append(h.serial, h.addressOf(&result.Ports[i]))
		}
	}
	m.hosts = append(m.hosts, h)
	return h
}

// RemoveHost ends the scripts' access to a host.
func (m *Module) RemoveHost(h *Host) {
	m.hosts = slices.DeleteFunc(m.hosts, func(other *Host) bool { return other == h })
	h.report, h.ports = &report.Host{Target: h.report.Target}, nil
}

// address is the host's name where only a proxy knows the address.
func (h *Host) address() string {
	if addr := h.report.Target.Addr; addr.IsValid() {
		return addr.String()
	}
	return h.report.Target.Name
}

func (h *Host) addressOf(port *report.Port) string {
	return net.JoinHostPort(h.address(), strconv.Itoa(int(port.Endpoint.Port)))
}

// Value returns a new host table.
func (h *Host) Value() lua.Value {
	target, fields := &h.report.Target, lua.NewTableSize(0, 10)
	fields.SetString("ip", lua.String(h.address()))
	fields.SetString("name", lua.String(target.PTR))
	setText(fields, "targetname", target.Name)
	setText(fields, "bin_ip", string(target.Addr.AsSlice()))
	fields.SetString("reason", lua.String("user-set"))
	fields.SetString("reason_ttl", lua.Int(0))
	fields.SetString("interface_mtu", lua.Int(0))
	fields.SetString("times", h.times())
	fields.SetString("registry", h.registry.Value())
	fields.SetString(handleKey, lua.NewUserdata(h, nil))
	return fields.Value()
}

// times works out a timeout from one round trip, as RFC 6298 does.
func (h *Host) times() lua.Value {
	const shortest, unmeasured, longest = 100 * time.Millisecond, time.Second, 10 * time.Second
	variance, timeout := h.rtt/2, unmeasured
	if h.rtt > 0 {
		timeout = min(max(h.rtt+4*variance, shortest), longest)
	}
	times := lua.NewTableSize(0, 3)
	times.SetString("srtt", lua.Float(h.rtt.Seconds()))
	times.SetString("rttvar", lua.Float(variance.Seconds()))
	times.SetString("timeout", lua.Float(timeout.Seconds()))
	return times.Value()
}

// setText leaves out an empty string.
func setText(fields *lua.Table, key, text string) {
	if text != "" {
		fields.SetString(key, lua.String(text))
	}
}

// checkHost finds the host that the first argument describes.
func (m *Module) checkHost(t *lua.Thread) *Host {
	fields := t.CheckTable(1)
	if h, ok := lua.DataOf[*Host](fields.GetString(handleKey)); ok {
		return h
	}
	ip, _ := fields.GetString("ip").AsString()
	name, _ := fields.GetString("targetname").AsString()
	var byAddress, byName *Host
	for _, h := range m.hosts {
		if h.address() == ip && (byAddress == nil || h == jobOf(t).Host) {
			byAddress = h
		} else if name != "" && h.report.Target.Name == name {
			byName = h
		}
	}
	if byAddress == nil && byName == nil {
		t.ArgError(1, "the host is not being scanned")
	}
	return cmp.Or(byAddress, byName)
}
