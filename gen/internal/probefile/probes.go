package probefile

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/svprobe/svprobe/gen/internal/regex"
	"github.com/svprobe/svprobe/runtime/ports"
	"github.com/svprobe/svprobe/runtime/table"
	bc "github.com/svprobe/svprobe/runtime/table/bytecode"
)

// Nmap's limits.
const (
	minWaitMS    = 100
	maxWaitMS    = 300000
	maxFallbacks = 17
)

// Parse parses a probe file. After a fault, the result is fit only for finding more.
func Parse(data []byte) (*File, []Fault) {
	var p parser
	faults := scanLines(data, true, p.directive)
	return &p.file, faults
}

type parser struct {
	file  File
	probe *Probe // the current one
}

func (p *parser) directive(c *cursor) {
	keyword := c.word()
	if c.skipBlanks(); strings.HasPrefix(keyword.Value, mark) {
		p.marked(c, keyword)
		return
	}
	switch keyword.Value {
	case "Exclude":
		p.exclude(c, keyword)
	case "Probe":
		p.startProbe(c)
	case "match", "softmatch", "ports", "sslports", "rarity", "totalwaitms", "tcpwrappedms", "fallback":
		if p.probe == nil {
			c.fail(keyword, "%s must come after a Probe line", keyword.Value)
		} else {
			p.probe.setting(c, keyword.Value)
		}
	default:
		if second := c.word().Value; strings.HasSuffix(second, "/tcp") || strings.HasSuffix(second, "/udp") {
			c.fail(keyword, "this is a line of a port table (nmap-services), not of a probe file")
		}
		c.fail(keyword, "unknown directive %.40q", keyword.Value)
	}
}

func (p *parser) exclude(c *cursor, keyword Text) {
	list := c.here()
	switch _, err := ports.Parse(list.Value, nil); {
	case p.probe != nil:
		c.fail(keyword, "Exclude must come before the first Probe")
	case p.file.Exclude != "":
		c.fail(keyword, "a file may have only one Exclude")
	case err != nil:
		c.fail(list, "%v", err)
	case list.Value == "":
		c.fail(list, "Exclude needs a list of ports")
	case strings.HasSuffix(list.Value, "-"):
		c.fail(list, "the last range of Exclude needs an end, such as 65535")
	default:
		p.file.Exclude = list.Value
	}
}

func (p *parser) startProbe(c *cursor) {
	probe := new(Probe)
	p.probe, p.file.Probes = probe, append(p.file.Probes, probe)
	switch protocol := c.word(); protocol.Value {
	case "UDP":
		probe.Protocol = table.UDP
	case "TCP":
	default:
		c.fail(protocol, "the protocol must be TCP or UDP, not %.40q", protocol.Value)
	}
	if probe.Name = c.word(); probe.Name.Value == "" || !isAlphanumeric(probe.Name.Value[0]) {
		c.fail(probe.Name, "a probe's name must start with a letter or a digit")
	}
	checkPrintable(c, probe.Name)
	if c.skipBlanks(); !c.eat("q") {
		c.fail(c.here(), "expected the probe string, as in q|...|")
	}
	text := c.delimited("probe string")
	payload, offset, err := Unescape(text.Value)
	if err != nil {
		text.Column += offset
		c.fail(text, "%v", err)
	}
	for c.rest() != "" {
		if c.word().Value == "no-payload" {
			probe.NoPayload = true
		}
	}
	probe.Payload, probe.Broken = payload, c.fault != nil
}

// checkPrintable keeps control codes out of the names that reports show.
func checkPrintable(c *cursor, name Text) {
	if strings.ContainsFunc(name.Value, func(r rune) bool { return r < ' ' || r > '~' }) {
		c.fail(name, "the name %.40q is not printable ASCII", name.Value)
	}
}

// Unescape decodes the escapes of a probe string. With an error comes the
// offset of the escape at fault.
func Unescape(text string) (value string, offset int, err error) {
	out := make([]byte, 0, len(text))
	for at := 0; at < len(text); at++ {
		if text[at] != '\\' {
			out = append(out, text[at])
			continue
		}
		if at++; at == len(text) {
			return "", at - 1, errors.New(`the string ends in a lone \ (a backslash does not protect the delimiter)`)
		}
		switch named := strings.IndexByte("0abfnrtv", text[at]); {
		case named >= 0:
			out = append(out, "\x00\a\b\f\n\r\t\v"[named])
		case text[at] == 'x':
			b, err := strconv.ParseUint(text[at+1:min(at+3, len(text))], 16, 8)
			if err != nil || at+3 > len(text) {
				return "", at - 1, errors.New(`\x needs two hex digits`)
			}
			out, at = append(out, byte(b)), at+2
		case isAlphanumeric(text[at]):
			return "", at - 1, fmt.Errorf(`unknown escape \%c`, text[at])
		default:
			out = append(out, text[at])
		}
	}
	return string(out), 0, nil
}

func (p *Probe) setting(c *cursor, keyword string) {
	switch keyword {
	case "match", "softmatch":
		// A fault in a field must not hide one in the pattern.
		if s := signature(c, keyword == "softmatch"); c.fault == nil || c.fault.Column > s.Pattern.Column && s.Pattern.Value != "" {
			s.Layers = p.layers
			p.Signatures = append(p.Signatures, s)
		}
	case "ports":
		p.Ports = append(p.Ports, portList(c)...)
	case "sslports":
		p.SSLPorts = append(p.SSLPorts, portList(c)...)
	case "rarity":
		p.Rarity = number(c, keyword, 1, 9)
	case "totalwaitms":
		p.TotalWaitMS = number(c, keyword, minWaitMS, maxWaitMS)
	case "tcpwrappedms":
		p.TCPWrappedMS = number(c, keyword, minWaitMS, maxWaitMS)
	case "fallback":
		p.Fallbacks = fallbacks(c)
	}
}

// number leaves what follows the digits, which Nmap ignores.
func number(c *cursor, what string, low, high int) int {
	c.skipBlanks()
	c.eat("+")
	digits := c.while(isDigit)
	value, err := strconv.Atoi(digits.Value)
	if err != nil || value < low || value > high {
		c.fail(digits, "%s must be a number from %d to %d", what, low, high)
	}
	return value
}

func portList(c *cursor) (ranges table.PortRanges) {
	for {
		start := c.here()
		low := number(c, "a port", 0, 65535)
		high := low
		if c.eat("-") {
			high = number(c, "a port", 0, 65535)
		}
		if high < low {
			c.fail(start, "the range %d-%d runs backwards", low, high)
		}
		ranges = append(ranges, table.PortRange{Low: uint16(low), High: uint16(high)})
		if c.skipBlanks(); c.rest() == "" {
			return ranges
		}
		if !c.eat(",") {
			c.fail(c.here(), "expected a comma between ports")
		}
	}
}

func fallbacks(c *cursor) (names []Text) {
	separator := func(b byte) bool { return b == ',' || isBlank(b) }
	for c.while(separator); c.rest() != ""; c.while(separator) {
		if len(names) == maxFallbacks {
			c.fail(c.here(), "a probe may have at most %d fallbacks", maxFallbacks)
			return nil
		}
		names = append(names, c.while(func(b byte) bool { return !separator(b) }))
	}
	return names
}

func signature(c *cursor, soft bool) Signature {
	service := c.word()
	checkPrintable(c, service)
	if c.skipBlanks(); !c.eat("m") {
		c.fail(c.here(), "expected a service name and a pattern, as in: match ftp m|^220 |")
	}
	return patternAndFields(c, Signature{Soft: soft, Service: service.Value})
}

func patternAndFields(c *cursor, s Signature) Signature {
	s.Pattern = c.delimited("pattern")
	flags := c.while(isLetter)
	if strings.Contains(flags.Value, "i") {
		s.Flags |= regex.IgnoreCase
	}
	if strings.Contains(flags.Value, "s") {
		s.Flags |= regex.DotAll
	}
	if strings.Trim(flags.Value, "is") != "" {
		c.fail(flags, "the flags of a pattern are i and s, not %.20q (a backslash does not protect the delimiter)", flags.Value)
	}
	var fields [8]Field
	found := fields[:0]
	for c.rest() != "" {
		if !isBlank(c.rest()[0]) {
			c.fail(c.here(), "expected a space before the next field (a backslash does not protect the delimiter)")
			break
		}
		c.skipBlanks()
		if f, ok := field(c); ok {
			found = append(found, f)
		}
	}
	s.Fields = append(s.Fields, found...)
	return s
}

func field(c *cursor) (f Field, ok bool) {
	switch name := c.while(isLetter); {
	case name.Value == "cpe":
		// Nmap 7.991 reads a CPE that lacks its colon, and reports nothing for it.
		f.Name, ok = bc.FieldCPE, c.eat(":")
	case len(name.Value) == 1 && strings.Contains("pvihod", name.Value):
		f.Name, ok = name.Value[0], true
	case strings.HasPrefix(c.rest(), "#"):
		c.fail(name, "a comment must have a line of its own")
	default:
		c.fail(name, "expected a field: p, v, i, h, o, d or cpe:")
	}
	f.Text = c.delimited("field")
	c.while(isLetter)
	return f, ok && c.fault == nil
}
