package probefile

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/svprobe/svprobe/runtime/table"
)

// ParseServices parses a port table, in the format of nmap-services or of
// /etc/services. The entries are sorted, and the first for a port wins.
func ParseServices(data []byte) ([]table.Service, []Fault) {
	var entries []table.Service
	faults := eachLine(data, func(c *cursor) {
		if entry, ok := service(c); ok && c.fault == nil {
			entries = append(entries, entry)
		}
	})
	order := func(a, b table.Service) int {
		return cmp.Or(cmp.Compare(a.Protocol, b.Protocol), cmp.Compare(a.Port, b.Port))
	}
	slices.SortStableFunc(entries, order)
	return slices.CompactFunc(entries, func(a, b table.Service) bool { return order(a, b) == 0 }), faults
}

// Skippable reports whether ParseServices read its file to the end, and found
// something besides the faults.
func Skippable(entries []table.Service, faults []Fault) bool {
	return len(faults) == 0 || len(entries) > 0 && len(faults) < maxFaults
}

// service is not ok for protocols that are not scanned, such as SCTP.
func service(c *cursor) (entry table.Service, ok bool) {
	c.line, _, _ = strings.Cut(c.line, "#")
	name := c.word()
	checkPrintable(c, name)
	if name.Value == "Probe" || name.Value == "softmatch" || name.Value == "Exclude" {
		c.fail(name, "this is a line of a probe file, not of a port table (nmap-services)")
	}
	if name.Value != "unknown" {
		entry.Name = name.Value
	}
	entry.Port = uint16(number(c, "the port", 0, 65535))
	slash := c.eat("/")
	protocol := c.while(isLetter)
	if !slash || protocol.Value == "" {
		c.fail(protocol, "expected /tcp or /udp after the port")
	}
	// In /etc/services the third word is an alias.
	if third := c.word(); third.Value != "" && strings.Trim(third.Value, "0123456789.,/eE+-") == "" && !isLetter(third.Value[0]) {
		entry.Frequency = frequency(c, third)
	}
	if strings.EqualFold(protocol.Value, "udp") {
		entry.Protocol = table.UDP
	}
	return entry, strings.EqualFold(protocol.Value, entry.Protocol.String())
}

// frequency reads a decimal or a fraction.
func frequency(c *cursor, text Text) float32 {
	above, below, _ := strings.Cut(text.Value, "/")
	numerator, err1 := strconv.ParseFloat(above, 64)
	denominator, err2 := strconv.ParseFloat(cmp.Or(below, "1"), 64)
	if err1 != nil || err2 != nil || numerator < 0 || denominator < numerator {
		c.fail(text, "the frequency %.40q is not a number from 0 to 1, such as 0.25", text.Value)
	}
	if numerator == 0 {
		return 0
	}
	return float32(numerator / denominator)
}
