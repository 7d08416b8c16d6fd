package target

import (
	"slices"
	"strconv"
	"strings"

	"github.com/svprobe/svprobe/runtime/scan"
)

// Describe returns a target as a line of a plain list: its address, its ports
// and, in a comment, its names. Ports that equal usual are left out.
func Describe(target scan.Target, usual []scan.Port) string {
	line, names := target.Name, []string{target.Label, target.PTR}
	if target.Addr.IsValid() {
		line, names = target.Addr.String(), append([]string{target.Name}, names...)
	}
	if target.Named || !slices.Equal(target.Ports, usual) {
		line += "\t" + describePorts(target.Ports)
	}
	var remarks []string
	for _, name := range names {
		if name = printable(name); name != "" && !slices.Contains(remarks, name) {
			remarks = append(remarks, name)
		}
	}
	if len(target.Others) > 0 {
		others := "not scanned:"
		for _, addr := range target.Others {
			others += " " + addr.String()
		}
		remarks = append(remarks, others)
	}
	if len(remarks) > 0 {
		line += "\t# " + strings.Join(remarks, ", ")
	}
	return line
}

// describePorts writes the likes of "22,80-90/tcp,53/udp".
func describePorts(list []scan.Port) string {
	var text []byte
	for first := 0; first < len(list); {
		last, protocol := first, list[first].Protocol
		for last+1 < len(list) && list[last+1] == (scan.Port{Number: list[last].Number + 1, Protocol: protocol}) {
			last++
		}
		text = strconv.AppendUint(append(text, ','), uint64(list[first].Number), 10)
		if last > first {
			text = strconv.AppendUint(append(text, '-'), uint64(list[last].Number), 10)
		}
		if first = last + 1; first == len(list) || list[first].Protocol != protocol {
			text = append(append(text, '/'), protocol.String()...)
		}
	}
	return strings.TrimPrefix(string(text), ",")
}

// printable escapes control codes, and bytes that are not UTF-8.
func printable(text string) string {
	quoted := strconv.Quote(text)
	return quoted[1 : len(quoted)-1]
}
