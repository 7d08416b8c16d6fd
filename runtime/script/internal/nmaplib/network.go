package nmaplib

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"os"
	"strings"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/script/internal/sched"
)

// addNetwork adds what scripts can learn of this machine's network.
func (m *Module) addNetwork() {
	m.Table.SetFunc("resolve", m.resolve)
	m.Table.SetFunc("get_dns_servers", func(t *lua.Thread) int {
		servers := lua.NewTable()
		config, _ := os.ReadFile("/etc/resolv.conf")
		for line := range strings.Lines(string(config)) {
			if words := strings.Fields(line); m.options.Direct && len(words) > 1 && words[0] == "nameserver" {
				servers.Append(lua.String(words[1]))
			}
		}
		return t.Return(servers.Value())
	})
	m.Table.SetFunc("list_interfaces", func(t *lua.Thread) int { return t.Return(lua.NewList(interfaces()...).Value()) })
	m.Table.SetFunc("get_interface_info", func(t *lua.Thread) int {
		name := t.CheckString(1)
		for _, info := range interfaces() {
			fields := info.Table()
			if fields.GetString("device").String() == name && strings.Contains(fields.GetString("address").String(), ":") == m.options.IPv6 {
				return t.Return(info)
			}
		}
		return t.Return(lua.Bool(false), lua.String("failed to find interface"))
	})
}

func (m *Module) resolve(t *lua.Thread) int {
	name := t.CheckString(1)
	network := [...]string{"ip", "ip4", "ip6"}[t.CheckOption(2, "unspec", "unspec", "inet", "inet6")]
	var addresses []netip.Addr
	_, err := netip.ParseAddr(name)
	if err == nil || m.options.Direct {
		sched.Wait(t, func(ctx context.Context) { addresses, err = net.DefaultResolver.LookupNetIP(ctx, network, name) })
	} else {
		err = errors.New("looking up a name would go round the proxy")
	}
	if err != nil {
		return t.Return(lua.Bool(false), lua.String(err.Error()))
	}
	list := lua.NewTable()
	for _, address := range addresses {
		list.Append(lua.String(address.Unmap().String()))
	}
	return t.Return(lua.Bool(true), list.Value())
}

// interfaces returns a table for each address of each interface.
func interfaces() []lua.Value {
	var list []lua.Value
	devices, _ := net.Interfaces()
	for _, device := range devices {
		addresses, _ := device.Addrs()
		for _, address := range addresses {
			if subnet, ok := address.(*net.IPNet); ok {
				list = append(list, describeInterface(device, subnet))
			}
		}
	}
	return list
}

func describeInterface(device net.Interface, subnet *net.IPNet) lua.Value {
	fields, link, state := lua.NewTable(), "other", "down"
	switch {
	case device.Flags&net.FlagLoopback != 0:
		link = "loopback"
	case device.Flags&net.FlagPointToPoint != 0:
		link = "p2p"
	case len(device.HardwareAddr) == 6:
		link = "ethernet"
		setText(fields, "mac", string(device.HardwareAddr))
		if ip := subnet.IP.To4(); ip != nil {
			broadcast, mask := make(net.IP, net.IPv4len), subnet.Mask[len(subnet.Mask)-net.IPv4len:]
			for i := range broadcast {
				broadcast[i] = ip[i] | ^mask[i]
			}
			setText(fields, "broadcast", broadcast.String())
		}
	}
	if device.Flags&net.FlagUp != 0 {
		state = "up"
	}
	bits, _ := subnet.Mask.Size()
	setText(fields, "device", device.Name)
	setText(fields, "shortname", device.Name)
	setText(fields, "address", subnet.IP.String())
	setText(fields, "link", link)
	setText(fields, "up", state)
	fields.SetString("netmask", lua.Int(bits))
	fields.SetString("mtu", lua.Int(device.MTU))
	return fields.Value()
}
