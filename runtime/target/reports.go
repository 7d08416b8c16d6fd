package target

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// finding is what another scanner's report says of a host.
type finding struct {
	Spec
	ruledOut bool // it is not to be scanned whole, as its ports were tried or it is down
	pinged   bool
}

// isNotOpen reports whether another scanner's word for a port's state rules out
// a service.
func isNotOpen(state string) bool {
	switch strings.ToLower(state) {
	case "closed", "filtered", "closed|filtered", "rst":
		return true
	}
	return false
}

// addReported adds a port, unless it is not open or is of a protocol that only
// raw packets reach. The answer to a ping, which has port 0, stands for the host.
func (f *finding) addReported(number, protocolName, state string) error {
	port, ok := parseNumber(number, 65535)
	if !ok {
		return fmt.Errorf("port %s is not a number from 0 to 65535", quote(number))
	}
	protocolName = strings.ToLower(strings.TrimSpace(protocolName))
	protocol, known := parseProtocol(protocolName)
	switch {
	case isNotOpen(strings.TrimSpace(state)), protocolName == "sctp", protocolName == "ip":
	case protocolName == "icmp", protocolName == "arp", port == 0 && (state == "" || !known):
		f.pinged = true
	case !known && protocolName != "":
		return fmt.Errorf("protocol %s is neither tcp nor udp", quote(protocolName))
	default:
		f.ports = append(f.ports, portSpan{uint16(port), uint16(port), protocol})
	}
	f.ruledOut = !f.pinged
	return nil
}

// isScannerLine recognises the results of programs, which need no other line to explain them.
func isScannerLine(text string) bool {
	if text == "" || text[0] == '{' {
		return text != ""
	}
	words := firstWords(text)
	return isMasscan(words) || isDiscovery(words) || isGrepable(words) || isRustscan(words) || isLease(words)
}

// firstWords returns as many words as it takes to tell a line's format.
func firstWords(text string) (words []string) {
	if !strings.ContainsAny(text, " \t") {
		return nil // no format has just one
	}
	for word := range strings.FieldsSeq(text) {
		if words = append(words, word); len(words) == 3 {
			break
		}
	}
	return words
}

func (r *lineReader) readScannerLine(l line) {
	text := l.text()
	words := strings.Fields(text)
	var found finding
	var err error
	switch {
	case text[0] == '{':
		readJSONRecord([]byte(text), l.number, r.out)
		return
	case isGrepable(words):
		r.readGrepable(l.number, words)
		return
	case isMasscan(words) && len(words) >= 4:
		found, err = parseFinding(words[3], words[1], words[0], words[2])
	case isDiscovery(words) && len(words) >= 6:
		port, protocol, _ := strings.Cut(words[3], "/")
		found, err = parseFinding(words[5], protocol, words[1], port)
	case isLease(words):
		found, err = parseFinding(words[1], "", "")
		r.inChatter = true
	case isRustscan(words) && words[0] == "Open":
		found.Spec, err = parseSpec(words[1])
	case isRustscan(words):
		found, err = parseFinding(words[0], "", "", strings.Split(strings.Trim(strings.Join(words[2:], ""), "[]"), ",")...)
	default:
		err = errors.New("the line of masscan's list is cut short")
	}
	r.out.reported(l.number, err, found)
}

func parseFinding(address, protocol, state string, ports ...string) (found finding, err error) {
	found.hosts, err = knownHost(address, "")
	for _, port := range ports {
		err = cmp.Or(err, found.addReported(port, protocol, state))
	}
	return found, err
}

// isMasscan recognises "open tcp 80 10.0.0.1 1700000000".
func isMasscan(words []string) bool {
	return len(words) >= 2 && slices.Contains([]string{"open", "closed", "banner"}, words[0]) &&
		slices.Contains([]string{"tcp", "udp", "sctp", "icmp", "arp"}, words[1])
}

// isDiscovery recognises "Discovered open port 80/tcp on 10.0.0.1", which masscan prints by default.
func isDiscovery(words []string) bool {
	return len(words) >= 3 && words[0] == "Discovered" && words[2] == "port"
}

// isRustscan recognises "10.0.0.1 -> [22,80]" and "Open 10.0.0.1:22".
func isRustscan(words []string) bool {
	return len(words) >= 3 && words[1] == "->" && words[2][0] == '[' ||
		len(words) == 2 && words[0] == "Open" && strings.Contains(words[1], ":") && mayBeAddress(words[1])
}

// isLease recognises the start of an entry in ISC's dhcpd.leases.
func isLease(words []string) bool { return len(words) == 3 && words[0] == "lease" && words[2] == "{" }

// isChatter recognises what rustscan and dhcpd write around their results.
func isChatter(text string) bool {
	return strings.HasPrefix(text, "[~] ") || text == "The Modern Day Port Scanner." || isLease(firstWords(text))
}

// isGrepable recognises Nmap's "Host: 10.0.0.1 () Ports: ...", before which
// masscan may put a timestamp.
func isGrepable(words []string) bool {
	return len(words) >= 2 && (words[0] == "Host:" && (len(words) == 2 || words[2][0] == '(') ||
		words[0] == "Timestamp:" && (len(words) == 2 || words[2] == "Host:"))
}

func (r *lineReader) readGrepable(line int, words []string) {
	if words[0] == "Timestamp:" {
		words = words[2:]
	}
	// The name in brackets comes from reverse DNS, so it is not used.
	if len(words) < 5 && !slices.Contains(words, "Ports:") || len(words) < 4 {
		r.out.fail(line, errors.New("the line of the grepable report is cut short"))
		return
	}
	found, err := parseFinding(words[1], "", "")
	if err != nil {
		r.out.fail(line, err)
		return
	}
	if r.up != nil && r.up.hosts == found.hosts {
		r.up = nil
	}
	r.releaseUp()
	switch words[3] {
	case "Status:":
		if words[4] == "Up" || words[4] == "Unknown" || r.options.Exclusions {
			r.up, r.upLine = &found.Spec, line
		}
	case "Ports:":
		// Version text has its slashes replaced, so it cannot pass for a port.
		for entry := range strings.SplitSeq(strings.Join(words[4:], " "), ",") {
			fields := strings.SplitN(strings.TrimSpace(entry), "/", 4)
			if len(fields) == 4 && isNumber(fields[0]) && fields[1] != "" {
				if err := found.addReported(fields[0], fields[2], fields[1]); err != nil {
					r.out.fail(line, err)
				}
			}
		}
		found.ruledOut = !found.pinged
		r.out.reported(line, nil, found)
	}
}

func (r *lineReader) releaseUp() {
	if r.up != nil {
		r.out.result(r.upLine, nil, *r.up)
		r.up = nil
	}
}
