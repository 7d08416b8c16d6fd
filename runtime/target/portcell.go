package target

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/svprobe/svprobe/runtime/table"
)

// isWellKnown reports whether a number is far likelier a port than anything else in a list.
func isWellKnown(number string) bool {
	const others = " 81 88 111 135 137 138 139 179 500 514 515 587 1521 2222 2375 2376 3000 5000 5060 5601 5985 5986 6443" +
		" 8000 8008 8080 8081 8088 8443 8888 9000 9090 9100 9200 9443 10250 "
	return isNumber(number) && (strings.Contains(others, " "+number+" ") || strings.Contains(tcpSchemes+udpSchemes, ":"+number+" "))
}

// parseProtocols reads a cell such as "TCP", "17" or "tcp/udp". It returns none
// for anything else, such as an application's protocol.
func parseProtocols(cell string) (protocols []table.Protocol) {
	for word := range strings.FieldsFuncSeq(strings.ToLower(cell), func(c rune) bool { return strings.ContainsRune(" /,;+&|()-", c) }) {
		switch strings.TrimSuffix(word, ".0") {
		case "tcp", "tcp4", "tcp6", "6":
			protocols = append(protocols, table.TCP)
		case "udp", "udp4", "udp6", "17":
			protocols = append(protocols, table.UDP)
		case "both":
			protocols = append(protocols, table.TCP, table.UDP)
		}
	}
	return protocols
}

// portCell reads ports as spreadsheets and people write them: "443.0", "8,080",
// "443 (HTTPS)", "tcp/22", "53 tcp/udp", "80 - 90" or "ssh".
type portCell struct {
	spans    portList
	hasRange bool

	leading []table.Protocol // written before the numbers that they are for
	bare    int              // how many of the last spans await a protocol; -1 once leading is used
	closed  portList         // those spans once it has come, since a second may follow
}

// addPortCell adds the ports of a cell, which are of protocols unless it says
// otherwise. Port 0, which reports use for the host as a whole, is none.
func (s *Spec) addPortCell(cell string, protocols []table.Protocol) error {
	text, err := withoutGrouping(strings.TrimPrefix(cell, "'"))
	if err != nil {
		return err
	}
	var p portCell
	if err := p.read(strings.ToLower(text)); err != nil {
		return err
	}
	if len(protocols) == 0 {
		protocols = []table.Protocol{unstated}
	}
	s.ports, s.portRange = append(s.ports, p.spans.merged(protocols...)...), s.portRange || p.hasRange
	return nil
}

func (p *portCell) read(text string) error {
	// In "443 (TLS 1.2)" the brackets hold a remark, and in "https (443/tcp)" the port.
	var names []string
	for part := range strings.SplitAfterSeq(text, ")") {
		outside, inside, _ := strings.Cut(strings.TrimSuffix(part, ")"), "(")
		words, remark := portWords(outside), portWords(inside)
		if !slices.ContainsFunc(words, startsWithDigit) || !slices.ContainsFunc(remark, startsWithDigit) {
			words = append(words, remark...)
		}
		for _, word := range words {
			if startsWithDigit(word) || word[0] == '-' {
				if err := p.addNumbers(word); err != nil {
					return err
				}
			} else if protocol, ok := parseProtocol(word); ok {
				p.addProtocol(protocol)
			} else if strings.ContainsFunc(word, isDigit) && len(p.spans)+len(remark) == 0 && !strings.Contains(tcpSchemes, " "+word+":") {
				return p.addNumbers(word) // it fails: Gi0/1 is not port 1
			} else {
				names = append(names, word)
			}
		}
	}
	if len(p.spans) > 0 {
		return nil
	}
	return p.addNames(names)
}

func portWords(text string) []string {
	for _, dash := range [...]string{" - ", " to ", "..", "~"} {
		text = strings.ReplaceAll(text, dash, "-")
	}
	text = strings.ReplaceAll(strings.ReplaceAll(text, "tcp-", "tcp "), "udp-", "udp ")
	words := strings.FieldsFunc(text, func(c rune) bool { return strings.ContainsRune(" \t\n,;/:|&+[]{}\"'", c) })
	for i, word := range words {
		switch word {
		case "t":
			words[i] = "tcp"
		case "u":
			words[i] = "udp"
		}
	}
	return words
}

func startsWithDigit(word string) bool { return word != "" && isDigit(rune(word[0])) }

func (p *portCell) addNumbers(word string) error {
	span, err := parsePortSpan(word, unstated)
	if err != nil || span.high == 0 {
		return err
	}
	p.hasRange, p.closed = p.hasRange || span.low != span.high, nil
	if len(p.leading) > 0 {
		p.spans, p.bare = append(p.spans, portList{span}.merged(p.leading...)...), -1
	} else {
		p.spans, p.bare = append(p.spans, span), p.bare+1
	}
	return nil
}

func (p *portCell) addProtocol(protocol table.Protocol) {
	switch {
	case p.bare > 0:
		rest := len(p.spans) - p.bare
		p.closed = slices.Clone(p.spans[rest:])
		p.spans, p.bare = append(p.spans[:rest], p.closed.merged(protocol)...), 0
	case p.closed != nil:
		p.spans, p.closed = append(p.spans, p.closed.merged(protocol)...), portList{}
	case p.bare < 0:
		p.leading, p.bare = []table.Protocol{protocol}, 0
	case !slices.Contains(p.leading, protocol):
		p.leading = append(p.leading, protocol)
	}
}

// addNames serves a cell that names its services and gives no number.
func (p *portCell) addNames(names []string) error {
	for _, name := range names {
		if name == "general" || name == "icmp" {
			continue // as port 0
		}
		number, protocol := schemePort(name)
		span, err := parsePortSpan(number, protocol)
		if err != nil {
			_, err = parsePortSpan(name, protocol)
			return err
		}
		p.spans = append(p.spans, span)
	}
	return nil
}

// withoutGrouping undoes the format of a cell that a spreadsheet took for one number.
func withoutGrouping(cell string) (string, error) {
	at := strings.IndexAny(cell, ",.' ")
	if at < 0 || !isNumber(cell[:at]) {
		return cell, nil
	}
	whole, rest := cell[:at], cell[at+1:]
	if thousands, decimals, ok := strings.Cut(strings.ReplaceAll(rest, ",", "."), "."); ok && isZeros(decimals) && len(decimals) < 3 {
		rest = thousands // 8,080.00
	}
	joined, err := strconv.ParseUint(whole+rest, 10, 16)
	isList := cell[at] == ',' || cell[at] == ' '
	switch {
	case !isNumber(rest):
		return cell, nil
	case isZeros(rest) && (len(rest) != 3 || err != nil):
		return whole, nil
	case len(rest) != 3 || err != nil || joined < 1000:
		return cell, nil
	case isWellKnown(whole + rest), (!isList || rest[0] == '0') && !(isZeros(rest) && isWellKnown(whole)):
		return whole + rest, nil
	case isList && isWellKnown(whole) && isWellKnown(rest):
		return cell, nil
	}
	return "", fmt.Errorf("port %s could be %d or begin with %s: write one port in digits alone, or several with semicolons", quote(cell), joined, whole)
}

func isZeros(text string) bool { return text != "" && strings.Trim(text, "0") == "" }
