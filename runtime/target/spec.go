// Package target turns what people write into the targets of a scan.
//
// [Parse] and [Read] give a stream of specs: names, addresses, ranges,
// host:port pairs and URLs, from arguments, lists, spreadsheets and the reports
// of other scanners. An [Expander] resolves them, applies exclusions and
// sharding, and yields one host at a time. Memory does not grow with the size of
// a range or the length of a list, unless that has to be read to its end before
// it can be understood: an Ansible inventory, or a table from a pipe.
//
// A table's columns are chosen by what they hold and by their headings. Where
// two readings remain it gives no targets, since a wrong one is another machine.
//
// Each stream yields an error in place of a bad item, and carries on.
package target

import (
	"errors"
	"fmt"
	"net/netip"
	"strconv"
	"strings"
)

const (
	// maxAddresses is the most that one spec may expand to: an IPv4 /8.
	maxAddresses = 1 << 24

	maxNameBytes  = 253
	maxLabelBytes = 63
	maxQuoted     = 80 // how much of a bad item an error repeats
)

// Spec is one or more hosts, perhaps with ports of their own.
type Spec struct {
	hosts
	label     string // what an inventory calls the host
	ports     portList
	portRange bool // some ports come from a range, so they were not each asked for
	place     place

	// An exclusion's name that stands beside an address may not be in DNS.
	asWritten bool // it is not looked up
	mayBeWord bool // it is no fault if the look-up finds nothing
}

// hosts is a name, some addresses, or a name whose address is already known.
type hosts struct {
	name      string
	prefix    string // the "24" of "name/24"
	addresses addresses
}

// place is where a spec was read. It is zero for an argument.
type place struct {
	source string
	line   int
}

func (p place) wrap(err error) error {
	switch {
	case p.source == "":
		return err
	case p.line == 0:
		return fmt.Errorf("%s: %w", p.source, err)
	}
	return &placedError{p, err}
}

// quote repeats input in an error, short and with no control codes.
func quote(text string) string {
	if len(text) > maxQuoted {
		return strconv.Quote(text[:maxQuoted]) + "..."
	}
	return strconv.Quote(text)
}

// HasPorts reports whether the spec brings ports of its own.
func (s Spec) HasPorts() bool { return len(s.ports) > 0 }

// IsRange reports whether the spec is a block or range, and not one host.
func (s Spec) IsRange() bool { return s.prefix != "" || s.addresses.first != s.addresses.last }

// Check returns an error if the spec has too many addresses to scan: more than
// the 16,777,216 of an IPv4 /8. It may still serve as an exclusion.
func (s Spec) Check() error {
	if s.addresses.count() <= maxAddresses {
		return nil
	}
	return s.place.wrap(fmt.Errorf("%s: more than %d addresses (an IPv4 /8 or an IPv6 /104): split the range, or list its hosts",
		s.addresses, maxAddresses))
}

// parseSpec reads one target.
func parseSpec(text string) (Spec, error) {
	spec, err := parseForms(text)
	if err != nil {
		return Spec{}, fmt.Errorf("bad target %s: %w", quote(withoutUserInfo(text)), err)
	}
	return spec, nil
}

func parseForms(text string) (spec Spec, err error) {
	if scheme, rest, isURL := strings.Cut(text, "://"); isURL {
		return parseURL(scheme, rest)
	}
	host, portText, hasPorts, err := splitHostPorts(text)
	if err != nil {
		return spec, err
	}
	if spec.hosts, err = parseHosts(host); err != nil || !hasPorts {
		return spec, err
	}
	return spec, spec.addPorts(portText, unstated)
}

func splitHostPorts(text string) (host, ports string, hasPorts bool, err error) {
	inner, bracketed := strings.CutPrefix(text, "[")
	if !bracketed {
		if strings.Count(text, ":") != 1 {
			return text, "", false, nil
		}
		host, ports, _ = strings.Cut(text, ":")
		return host, ports, true, nil
	}
	host, rest, closed := strings.Cut(inner, "]")
	switch {
	case !closed:
		return "", "", false, errors.New("the bracket is not closed")
	case !strings.Contains(host, ":"):
		return "", "", false, errors.New("brackets are for IPv6 addresses")
	case rest == "":
		return host, "", false, nil
	case rest[0] == '/':
		return host + rest, "", false, nil
	case rest[0] == ':':
		return host, rest[1:], true, nil
	}
	return "", "", false, errors.New(`expected ":PORT" after the bracket`)
}

func parseHosts(text string) (h hosts, err error) {
	if text == "" {
		return h, errors.New("the host is missing")
	}
	if looksLikeAddresses(text) {
		h.addresses, err = parseAddresses(text)
		return h, err
	}
	name, prefix, hasPrefix := strings.Cut(text, "/")
	if _, ok := parseNumber(prefix, 128); hasPrefix && !ok {
		return h, errors.New(`expected a prefix length after "/"; a URL needs its scheme, such as http://`)
	}
	return hosts{name: name, prefix: prefix}, checkName(name)
}

func checkName(name string) error {
	if len(name) > maxNameBytes {
		return fmt.Errorf("a host name has at most %d characters", maxNameBytes)
	}
	for _, c := range name {
		switch {
		case c > '~' && strconv.IsPrint(c) && c != '\uFFFD':
			return fmt.Errorf("%q is not ASCII: write an international name in its xn-- form", c)
		case !isLetter(c) && !isDigit(c) && !strings.ContainsRune("-_.", c):
			return fmt.Errorf("a host name cannot contain %q", c)
		}
	}
	last := ""
	for label := range strings.SplitSeq(strings.TrimSuffix(name, "."), ".") {
		if label == "" || len(label) > maxLabelBytes || label[0] == '-' {
			return fmt.Errorf("each part of a host name has 1 to %d characters, and starts with a letter or digit", maxLabelBytes)
		}
		last = strings.ToLower(label)
	}
	// Some resolvers would take such a name for an address in hex.
	if isNumber(last) || strings.HasPrefix(last, "0x") && strings.Trim(last[2:], "0123456789abcdef") == "" {
		return errors.New("it is neither an IPv4 address in decimal nor a host name")
	}
	switch last {
	case "txt", "csv", "tsv", "json", "jsonl", "xml", "gnmap", "lst":
		if strings.Contains(name, ".") {
			return errors.New("it looks like a file name, not a host")
		}
	}
	return nil
}

// parseNumber reads plain decimal digits, with no sign.
func parseNumber(text string, limit int) (int, bool) {
	if !isNumber(text) {
		return 0, false
	}
	number, err := strconv.Atoi(text)
	return number, err == nil && number <= limit
}

func isNumber(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }
func isDigit(c rune) bool       { return '0' <= c && c <= '9' }
func isLetter(c rune) bool      { return 'a' <= c|0x20 && c|0x20 <= 'z' }

// canonicalName is a name as it is compared.
func canonicalName(name string) string { return strings.ToLower(strings.TrimSuffix(name, ".")) }

// knownHost returns a host that another tool reported by address, name or both.
func knownHost(address, name string) (hosts, error) {
	if address == "" {
		address, name = name, ""
	}
	addr, err := netip.ParseAddr(address)
	if err != nil || checkZone(addr) != nil {
		spec, err := parseSpec(address)
		return spec.hosts, err
	}
	if checkName(name) != nil {
		name = ""
	}
	return hosts{name: name, addresses: single(addr)}, nil
}
