// Package nmaplib is the scripts' nmap module, and the functions that the
// engine adds to stdnse.
package nmaplib

import (
	"os"
	"slices"
	"time"

	"github.com/svprobe/svprobe/runtime/clientcert"
	"github.com/svprobe/svprobe/runtime/datafile"
	"github.com/svprobe/svprobe/runtime/ports"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/script/internal/openssl"
	"github.com/svprobe/svprobe/runtime/script/internal/sched"
	"github.com/svprobe/svprobe/runtime/script/internal/socket"
	"github.com/svprobe/svprobe/runtime/table"
)

const maxIntensity = 9

// Options is what the module tells scripts about the scan.
type Options struct {
	Args     *lua.Table
	Search   *datafile.Search
	Services *table.Services
	Excluded ports.Set
	Dialer   prober.Dialer
	Direct   bool // see socket.Options

	ClientCertificate *clientcert.Certificate

	IPv6 bool

	Intensity, Timing, Verbosity, Debug, PortThreads int

	Log func(line string)
}

// Module is the nmap module of one Lua state.
type Module struct {
	Table *lua.Table

	options   Options
	scheduler *sched.Scheduler
	hosts     []*Host // those whose scripts are running
}

// New returns the module.
func New(scheduler *sched.Scheduler, numbers *openssl.Bignums, options Options) *Module {
	m := &Module{Table: lua.NewTable(), options: options, scheduler: scheduler}
	registry := lua.NewTable()
	registry.SetString("args", options.Args.Value())
	m.Table.SetString("registry", registry.Value())
	m.addSettings()
	m.addPorts()
	m.addNetwork()
	m.addSockets(numbers)
	m.Table.SetFunc("mutex", m.mutex)
	m.Table.SetFunc("condvar", m.condvar)
	m.Table.SetFunc("new_try", newTry)
	m.Table.SetFunc("fetchfile", m.fetchFile)
	m.Table.SetFunc("get_random_bytes", openssl.RandomBytes)
	m.Table.SetFunc("clock", func(t *lua.Thread) int { return t.Return(lua.Float(float64(time.Now().UnixMicro()) / 1e6)) })
	m.Table.SetFunc("clock_ms", func(t *lua.Thread) int { return t.Return(lua.Float(float64(time.Now().UnixMilli()))) })
	m.Table.SetFunc("log_write", func(t *lua.Thread) int {
		t.CheckOption(1, "", "stdout", "stderr")
		options.Log(t.CheckString(2))
		return 0
	})
	return m
}

func (m *Module) setConstant(name string, values ...lua.Value) {
	m.Table.SetFunc(name, func(t *lua.Thread) int { return t.Return(values...) })
}

func (m *Module) addSettings() {
	const usualTTL = 64
	family := "inet"
	if m.options.IPv6 {
		family = "inet6"
	}
	m.setConstant("debugging", lua.Int(m.options.Debug))
	m.setConstant("timing_level", lua.Int(m.options.Timing))
	m.setConstant("have_ssl", lua.Bool(true))
	m.setConstant("get_interface", lua.Nil)
	m.setConstant("get_ttl", lua.Int(usualTTL))
	m.setConstant("get_payload_length", lua.Int(0))
	m.setConstant("new_targets_num", lua.Int(0))
	m.setConstant("add_targets", lua.Int(0), lua.String("scripts cannot add targets to this scan"))
	m.Table.SetFunc("address_family", func(t *lua.Thread) int {
		// One scan may mix the families.
		switch host := jobOf(t).Host; {
		case host == nil || !host.report.Target.Addr.IsValid():
			return t.Return(lua.String(family))
		case host.report.Target.Addr.Is4():
			return t.Return(lua.String("inet"))
		}
		return t.Return(lua.String("inet6"))
	})
	m.Table.SetFunc("is_privileged", func(t *lua.Thread) int {
		jobOf(t).AskedForPrivilege = true
		return t.Return(lua.Bool(false))
	})
	m.Table.SetFunc("verbosity", func(t *lua.Thread) int {
		if jobOf(t).Named {
			return t.Return(lua.Int(m.options.Verbosity + 1))
		}
		return t.Return(lua.Int(m.options.Verbosity))
	})
	m.Table.SetFunc("version_intensity", m.versionIntensity)
}

func (m *Module) versionIntensity(t *lua.Thread) int {
	if jobOf(t).Named {
		return t.Return(lua.Int(maxIntensity))
	}
	given := m.options.Args.GetString("script-intensity")
	if given.IsNil() {
		return t.Return(lua.Int(m.options.Intensity))
	}
	intensity, ok := given.AsInt()
	if !ok || intensity < 0 || intensity > maxIntensity {
		t.Errorf("script-intensity must be from 0 to %d", maxIntensity)
	}
	return t.Return(lua.Int(intensity))
}

func (m *Module) addSockets(numbers *openssl.Bignums) {
	refuse := func(t *lua.Thread) int { return Skip(t, NeedsRawPackets) }
	sockets := socket.New(socket.Options{
		Dialer: m.options.Dialer, Direct: m.options.Direct, NoRawPackets: refuse, Room: m.room,
		ClientCertificate: m.options.ClientCertificate,
		Debug: func(t *lua.Thread, err error) {
			if m.options.Debug > 0 {
				m.options.Log("[" + jobOf(t).String() + "] " + err.Error())
			}
		},
	}, numbers).Table()
	m.Table.SetString("socket", sockets.Value())
	m.Table.SetString("new_socket", sockets.GetString("new"))
	// Scripts make one of these before they know whether they will use it.
	m.Table.SetFunc("new_dnet", func(t *lua.Thread) int {
		dnet := lua.NewTable()
		for _, layer := range [...]string{"ip", "ethernet"} {
			dnet.SetFunc(layer+"_open", refuse)
			dnet.SetFunc(layer+"_send", refuse)
			dnet.SetFunc(layer+"_close", func(t *lua.Thread) int { return t.Return(lua.Bool(true)) })
		}
		return t.Return(dnet.Value())
	})
	dnet := lua.NewTable()
	dnet.SetString("new", m.Table.GetString("new_dnet"))
	dnet.SetString("get_interface_info", m.Table.GetString("get_interface_info"))
	m.Table.SetString("dnet", dnet.Value())
	m.scheduler.State.Loaded.SetString("nmap.dnet", dnet.Value())
	m.scheduler.State.Loaded.SetString("nmap.socket", sockets.Value())
}

// room makes scripts take turns at a server that attends to one connection at
// a time, where one that only listens would make the others time out.
func (m *Module) room(t *lua.Thread, address string) int {
	if host := jobOf(t).Host; host != nil && slices.Contains(host.serial, address) {
		return 1
	}
	return m.options.PortThreads
}

// fetchFile finds files, and not folders.
func (m *Module) fetchFile(t *lua.Thread) int {
	if file, ok := m.options.Search.Find(t.CheckString(1)); ok {
		if info, err := os.Stat(file.Path); err == nil && !info.IsDir() {
			return t.Return(lua.String(file.Path))
		}
	}
	return t.Return(lua.Nil)
}

const tryErrorType = "nmap.new_try"

func newTry(t *lua.Thread) int {
	cleanup := t.Arg(1)
	return t.Return(lua.Relay("try", cleanup, func(t *lua.Thread) int {
		if t.Arg(1).Truthy() {
			return t.Return(t.Args(2)...)
		}
		thrown := lua.NewTable()
		thrown.SetString("errtype", lua.String(tryErrorType))
		thrown.SetString("message", t.Arg(2))
		if !cleanup.IsNil() {
			t.Call(cleanup)
		}
		return t.Raise(thrown.Value())
	}))
}

// TryMessage returns the message of an error that a new_try function threw.
func TryMessage(thrown lua.Value) (message string, ok bool) {
	fields := thrown.Table()
	if fields == nil || fields.GetString("errtype").String() != tryErrorType {
		return "", false
	}
	return fields.GetString("message").String(), true
}
