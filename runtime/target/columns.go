package target

import (
	"cmp"
	"errors"
	"strings"
)

// role is what a column of a spreadsheet holds.
type role int

const (
	otherColumn role = iota
	addressColumn
	hostColumn
	labelColumn // a name that may be only a label, so it serves only where nothing else does
	portColumn
	protocolColumn
	stateColumn
	roleCount
)

// columns is the layout that a header row announces.
type columns struct {
	separator rune
	at        [roleCount]int // counted from 1; 0 where there is no such column
}

func roleOf(heading string) role {
	heading = strings.Map(func(c rune) rune {
		if strings.ContainsRune(" _-:\u00a0", c) {
			return -1
		}
		return c
	}, strings.ToLower(heading))
	switch heading {
	case "ip", "ips", "ipv4", "ipv6", "ipaddr", "ipaddress", "ipaddresses", "addr", "address", "addresses", "cidr", "subnet":
		return addressColumn
	case "host", "hosts", "target", "targets", "url", "urls", "fqdn", "endpoint", "endpoints", "hostport":
		return hostColumn
	case "hostname", "hostnames", "dnsname", "domain", "domains", "name", "server", "computername":
		return labelColumn
	case "port", "ports", "portnumber":
		return portColumn
	case "proto", "protocol", "transport":
		return protocolColumn
	case "state", "status":
		return stateColumn
	}
	return otherColumn
}

// parseHeader returns the layout if line is a header row. A lone heading counts
// only at the top, and not if it is as likely to be a host's name.
func parseHeader(line string, first bool) *columns {
	if !isLetter(rune(line[0])) && !strings.ContainsRune(`",;`, rune(line[0])) {
		return nil
	}
	separator := ' '
	if at := strings.IndexAny(line, ",;\t|"); at >= 0 {
		separator = rune(line[at])
	} else if roleOf(strings.Trim(line, `"`)) != otherColumn {
		separator = 0
	}
	layout, known := &columns{separator: separator}, 0
	cells, _ := splitCells(line, separator)
	for i, cell := range cells {
		if r := roleOf(cell); r != otherColumn && layout.at[r] == 0 {
			layout.at[r] = i + 1
			known++
		} else if cell != "" && (isDigit(rune(cell[0])) || strings.Contains(strings.Trim(cell, "."), ".")) {
			return nil // a row of data
		}
	}
	switch {
	case !layout.hasHosts() && (layout.at[portColumn] == 0 || len(cells) == 1),
		known == 1 && !first && len(cells) == 1,
		known == 1 && strings.EqualFold(cells[max(layout.at[labelColumn], 1)-1], "server"):
		return nil
	}
	return layout
}

// splitCells splits a row at each separator outside a quoted cell, and reports
// whether it ends inside one. A space stands for any run of white space.
func splitCells(line string, separator rune) (cells []string, unclosed bool) {
	start, quotedCell, blank := 0, false, true
	cut := func(end int) {
		cell := strings.TrimSpace(strings.Trim(strings.TrimSpace(line[start:end]), `"`))
		if cell != "" || separator != ' ' {
			cells = append(cells, cell)
		}
		start, quotedCell, blank = end+1, false, true
	}
	for i, c := range line {
		switch {
		case c == '"' && (blank || quotedCell): // elsewhere it is text, as in 19" rack
			quotedCell, unclosed = true, !unclosed
		case !unclosed && (c == separator || separator == ' ' && c == '\t'):
			cut(i)
		case c != ' ' && c != '\t':
			blank = false
		}
	}
	cut(len(line))
	return cells, unclosed
}

// continues reports whether a row goes on in the next line.
func (c *columns) continues(row string) bool {
	if c == nil || c.separator == 0 || c.separator == ' ' || !strings.Contains(row, `"`) {
		return false
	}
	_, unclosed := splitCells(row, c.separator)
	return unclosed
}

// replaces tells the header row of a second sheet from a row of the first that
// has a heading for a value, such as "db,host" under "name,type".
func (c *columns) replaces(earlier *columns) bool {
	known := 0
	for _, at := range c.at {
		known += min(at, 1)
	}
	return earlier == nil || *c == *earlier || known > 1 && c.hasHosts()
}

func (c *columns) hasHosts() bool { return c.at[addressColumn]+c.at[hostColumn]+c.at[labelColumn] > 0 }

func (c *columns) parseRow(line string) ([]Spec, error) {
	if c.separator == 0 {
		return parseLine(withoutComment(line))
	}
	if c.separator == ' ' {
		line = withoutComment(line)
	}
	cells, _ := splitCells(line, c.separator)
	cell := func(r role) string {
		if at := c.at[r]; at > 0 && at <= len(cells) {
			return strings.TrimSpace(withoutComment(cells[at-1]))
		}
		return ""
	}
	if isNotOpen(cell(stateColumn)) {
		return nil, nil
	}
	address, name := cell(addressColumn), cell(hostColumn)
	if label := cell(labelColumn); name == "" && (c.at[addressColumn] == 0 || strings.Contains(label, ".")) {
		name = label
	}
	if address == "" && name == "" {
		return nil, errors.New("the row has no host")
	}
	spec, err := parseSpec(cmp.Or(address, name))
	if err != nil {
		return nil, err
	}
	if spec.name == "" && spec.addresses.count() == 1 && checkName(name) == nil {
		spec.name = name
	}
	ports := strings.FieldsFunc(cell(portColumn), func(c rune) bool { return c == ',' || c == ';' || c == ' ' })
	if len(ports) == 0 {
		return []Spec{spec}, nil
	}
	// The column may name an application protocol, which says nothing here.
	protocol, _ := parseProtocol(cell(protocolColumn))
	spec.ports = nil
	return []Spec{spec}, spec.addPorts(strings.Join(ports, ","), protocol)
}
