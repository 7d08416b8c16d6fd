package probefile

import (
	"strings"

	"github.com/svprobe/svprobe/runtime/table"
)

// maxPayloadBytes is the most that a UDP datagram carries over IPv4.
const maxPayloadBytes = 65507

// ParsePayloads parses an nmap-payloads file. An entry is "udp", a list of ports,
// and quoted strings that are joined, on that line or the next ones. It may end
// in "source PORT", which Nmap ignores too.
func ParsePayloads(data []byte) ([]table.Payload, []Fault) {
	var p payloadParser
	faults := eachLine(data, p.line)
	if len(faults) > 0 {
		return nil, faults
	}
	var payloads []table.Payload
	for _, entry := range p.entries {
		if !entry.quoted {
			faults = append(faults, entry.keyword.Fault(0, "the entry has no payload: expected a string in double quotes after the ports"))
		} else if len(entry.data) > maxPayloadBytes {
			faults = append(faults, entry.keyword.Fault(0, "the payload has %d bytes, and a datagram holds %d", len(entry.data), maxPayloadBytes))
		}
		payloads = append(payloads, table.Payload{Ports: entry.ports, Data: string(entry.data)})
	}
	return payloads, faults
}

type payloadEntry struct {
	keyword Text
	ports   table.PortRanges
	data    []byte
	quoted  bool // it has a string, perhaps an empty one
}

type payloadParser struct{ entries []payloadEntry }

func (p *payloadParser) line(c *cursor) {
	for ; c.rest() != "" && c.rest()[0] != '#'; c.skipBlanks() {
		start := c.here()
		switch keyword := strings.ToLower(c.while(isLetter).Value); {
		case keyword == "udp":
			p.entries = append(p.entries, payloadEntry{keyword: start, ports: payloadPorts(c)})
		case keyword == "probe":
			c.fail(start, "this is a line of a probe file, not of nmap-payloads")
		case keyword != "source" && start.Value[0] != '"':
			c.fail(start, "expected udp, source or a string in double quotes, not %.20q", start.Value)
		case len(p.entries) == 0:
			c.fail(start, "this must come after udp and a list of ports")
		case keyword == "source":
			number(c, "the source port", 0, 65535)
		default:
			entry := &p.entries[len(p.entries)-1]
			entry.data, entry.quoted = append(entry.data, quoted(c)...), true
		}
	}
}

// payloadPorts reads a list that ends at a string or a comment.
func payloadPorts(c *cursor) table.PortRanges {
	list := *c
	c.while(func(b byte) bool { return b != '"' && b != '#' })
	list.line = c.line[:c.at]
	ports := portList(&list)
	if list.fault != nil {
		c.fault, c.at = list.fault, len(c.line)
	}
	return ports
}

// quoted reads a string in which, unlike a probe's, a backslash protects the quote.
func quoted(c *cursor) string {
	opening := c.take(1)
	escaped := false
	text := c.while(func(b byte) bool {
		inside := escaped || b != '"'
		escaped = !escaped && b == '\\'
		return inside
	})
	if !c.eat(`"`) {
		c.fail(opening, "the string has no closing quote")
	}
	value, offset, err := Unescape(text.Value)
	if err != nil {
		text.Column += offset
		c.fail(text, "%v", err)
	}
	return value
}
