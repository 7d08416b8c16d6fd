package target

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// isNotOpen reports whether another scanner's word for a port's state rules out
// a service.
func isNotOpen(state string) bool {
	switch strings.ToLower(state) {
	case "closed", "filtered", "closed|filtered":
		return true
	}
	return false
}

// addReported adds a port from another scanner's report, unless it is not open
// or is of a protocol that only raw packets reach.
func (s *Spec) addReported(number, protocolName, state string) error {
	port, ok := parseNumber(number, 65535)
	if !ok {
		return fmt.Errorf("port %s is not a number from 0 to 65535", quote(number))
	}
	protocolName = strings.ToLower(strings.TrimSpace(protocolName))
	protocol, known := parseProtocol(protocolName)
	switch {
	case isNotOpen(strings.TrimSpace(state)), slices.Contains([]string{"sctp", "icmp", "arp", "ip"}, protocolName):
	case !known && protocolName != "":
		return fmt.Errorf("protocol %s is neither tcp nor udp", quote(protocolName))
	default:
		s.ports = append(s.ports, portSpan{uint16(port), uint16(port), protocol})
	}
	return nil
}

// ifAnyPort keeps a reported host with no open port from being scanned whole.
func ifAnyPort(spec Spec) []Spec {
	if len(spec.ports) == 0 {
		return nil
	}
	return []Spec{spec}
}

// isMasscan recognises "open tcp 80 10.0.0.1 1700000000".
func isMasscan(words []string) bool {
	return len(words) >= 2 && slices.Contains([]string{"open", "closed", "banner"}, words[0]) &&
		slices.Contains([]string{"tcp", "udp", "sctp", "icmp", "arp"}, words[1])
}

func parseMasscan(words []string) (specs []Spec, err error) {
	if len(words) < 4 {
		return nil, errors.New("the line of masscan's list is cut short")
	}
	var spec Spec
	if spec.hosts, err = knownHost(words[3], ""); err != nil {
		return nil, err
	}
	err = spec.addReported(words[2], words[1], words[0])
	return ifAnyPort(spec), err
}

// isGrepable recognises Nmap's "Host: 10.0.0.1 () Ports: ...", before which
// masscan may put a timestamp.
func isGrepable(words []string) bool {
	return len(words) >= 2 && (words[0] == "Host:" || words[0] == "Timestamp:")
}

func (r *lineReader) readGrepable(words []string) {
	if words[0] == "Timestamp:" {
		words = words[2:]
	}
	// The name in brackets comes from reverse DNS, so it is not used.
	if len(words) < 5 && !slices.Contains(words, "Ports:") || len(words) < 4 {
		r.out.fail(r.line, errors.New("the line of the grepable report is cut short"))
		return
	}
	found, err := knownHost(words[1], "")
	if err != nil {
		r.out.fail(r.line, err)
		return
	}
	spec := Spec{hosts: found}
	if r.up != nil && r.up.hosts == found {
		r.up = nil
	}
	r.releaseUp()
	switch words[3] {
	case "Status:":
		if words[4] == "Up" || words[4] == "Unknown" {
			r.up, r.upLine = &spec, r.line
		}
	case "Ports:":
		// Version text has its slashes replaced, so it cannot pass for a port.
		for entry := range strings.SplitSeq(strings.Join(words[4:], " "), ",") {
			fields := strings.SplitN(strings.TrimSpace(entry), "/", 4)
			if len(fields) == 4 && isNumber(fields[0]) && fields[1] != "" {
				if err := spec.addReported(fields[0], fields[2], fields[1]); err != nil {
					r.out.fail(r.line, err)
				}
			}
		}
		r.out.result(r.line, nil, ifAnyPort(spec)...)
	}
}

func (r *lineReader) releaseUp() {
	if r.up != nil {
		r.out.result(r.upLine, nil, *r.up)
		r.up = nil
	}
}
