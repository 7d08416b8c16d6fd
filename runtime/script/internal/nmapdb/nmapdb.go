// Package nmapdb is the scripts' nmapdb module: look-ups in the data files.
package nmapdb

import (
	"encoding/hex"
	"os"
	"strconv"
	"strings"
	"sync"

	"github.com/svprobe/svprobe/runtime/datafile"
	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/table"
)

const macBytes = 6

// New returns the module. A file is read when it is first needed, and one that
// is not installed knows nothing.
func New(services *table.Services, search *datafile.Search) *lua.Table {
	file := func(name string) func() map[string]string {
		return sync.OnceValue(func() map[string]string {
			found, _ := search.Find(name)
			text, _ := os.ReadFile(found.Path)
			return parsePairs(string(text))
		})
	}
	vendors, protocols := file("nmap-mac-prefixes"), file("nmap-protocols")

	module := lua.NewTable()
	module.SetFunc("getservbyport", func(t *lua.Thread) int {
		number, protocol := t.CheckInt(1), t.CheckOption(2, "", "tcp", "udp", "sctp")
		if number < 0 || number > 0xffff {
			t.ArgError(1, "a port number is from 0 to 65535")
		}
		return returnName(t, services.Name(table.Protocol(protocol), uint16(number)))
	})
	module.SetFunc("mac2corp", func(t *lua.Thread) int {
		digits := checkMAC(t)
		// Blocks are assigned with prefixes of 36, 28 and 24 bits.
		for _, length := range [...]int{9, 7, 6} {
			if vendor, ok := vendors()[digits[:length]]; ok {
				return returnName(t, vendor)
			}
		}
		return returnName(t, "")
	})
	module.SetFunc("getprotbyname", func(t *lua.Thread) int {
		number, ok := protocolNumber(protocols()[t.CheckString(1)])
		if !ok {
			return t.Return(lua.Nil)
		}
		return t.Return(lua.Int(number))
	})
	module.SetFunc("getprotbynum", func(t *lua.Thread) int {
		wanted, first := t.CheckInt(1), ""
		for name, rest := range protocols() {
			if number, ok := protocolNumber(rest); ok && number == wanted && (first == "" || name < first) {
				first = name
			}
		}
		return returnName(t, first)
	})
	return module
}

func returnName(t *lua.Thread, name string) int {
	if name == "" {
		return t.Return(lua.Nil)
	}
	return t.Return(lua.String(name))
}

// checkMAC takes an address as bytes or as hex digits, and returns its digits.
func checkMAC(t *lua.Thread) string {
	address := []byte(t.CheckString(1))
	if len(address) != macBytes {
		var err error
		if address, err = hex.DecodeString(strings.ReplaceAll(string(address), ":", "")); err != nil || len(address) != macBytes {
			t.ArgError(1, "a MAC address has 6 bytes")
		}
	}
	return strings.ToUpper(hex.EncodeToString(address))
}

// parsePairs maps the first word of each line to the rest.
func parsePairs(text string) map[string]string {
	pairs := map[string]string{}
	for line := range strings.Lines(strings.TrimPrefix(text, "\ufeff")) {
		line = strings.TrimSpace(line)
		if end := strings.IndexAny(line, " \t"); end > 0 && line[0] != '#' {
			pairs[line[:end]] = strings.TrimSpace(line[end:])
		}
	}
	return pairs
}

func protocolNumber(rest string) (int64, bool) {
	digits := rest[:len(rest)-len(strings.TrimLeft(rest, "0123456789"))]
	number, err := strconv.ParseInt(digits, 10, 16)
	return number, err == nil
}
