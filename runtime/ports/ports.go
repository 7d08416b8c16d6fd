// Package ports reads port lists in the syntax of Nmap's -p, and ranks ports by
// how often they are open.
package ports

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/svprobe/svprobe/runtime/table"
)

// Set is a set of TCP and UDP ports. The zero Set is empty.
type Set struct {
	ranges [2]table.PortRanges // by protocol
}

// Contains reports whether the set holds a port.
func (s Set) Contains(protocol table.Protocol, port uint16) bool {
	return s.ranges[protocol].Contains(port)
}

// List returns the set's ports of one protocol in ascending order.
func (s Set) List(protocol table.Protocol) []uint16 {
	ranges := slices.Clone(s.ranges[protocol])
	slices.SortFunc(ranges, func(a, b table.PortRange) int { return cmp.Compare(a.Low, b.Low) })
	var list []uint16
	next := 0
	for _, r := range ranges {
		for next = max(next, int(r.Low)); next <= int(r.High); next++ {
			list = append(list, uint16(next))
		}
	}
	return list
}

// Parse reads a comma-separated list of
//
//	80  1-1024  -1024  60000-  -    ports and ranges; an open end is 1 or 65535
//	http  http*  pop?               names in the port table, with wildcards
//	[1-1024]  [-]                   only those ports that the port table lists
//	T:  U:                          a prefix: what follows is for that protocol alone
//
// Items before any prefix are for both protocols, and a semicolon starts such a
// list afresh. An empty spec is the empty set. If services is nil, names and
// brackets select nothing.
func Parse(spec string, services *table.Services) (Set, error) {
	if strings.TrimSpace(spec) == "" {
		return Set{}, nil
	}
	p := parser{services: services}
	for list := range strings.SplitSeq(spec, ";") {
		p.protocols = []table.Protocol{table.TCP, table.UDP}
		for item := range strings.SplitSeq(list, ",") {
			if err := p.item(strings.TrimSpace(item)); err != nil {
				return Set{}, err
			}
		}
	}
	if p.listedOnly {
		return Set{}, errors.New("a [ has no closing ]")
	}
	return p.set, nil
}

type parser struct {
	set        Set
	services   *table.Services
	protocols  []table.Protocol
	listedOnly bool // inside brackets
}

func (p *parser) item(item string) error {
	if rest, opens := strings.CutPrefix(item, "["); opens && !p.listedOnly {
		p.listedOnly = true
		return p.item(strings.TrimSpace(rest))
	}
	if rest, closes := strings.CutSuffix(item, "]"); closes && p.listedOnly && !strings.HasSuffix(rest, "]") {
		defer func() { p.listedOnly = false }()
		item = strings.TrimSpace(rest)
	}
	if prefix, rest, found := strings.Cut(item, ":"); found {
		switch strings.ToUpper(prefix) {
		case "T":
			p.protocols = []table.Protocol{table.TCP}
		case "U":
			p.protocols = []table.Protocol{table.UDP}
		default:
			return fmt.Errorf("%q: only T: and U: can be protocol prefixes", item)
		}
		if strings.Contains(rest, ":") {
			return fmt.Errorf("%q has two protocol prefixes: is a comma missing?", item)
		}
		return p.item(strings.TrimSpace(rest))
	}
	switch {
	case item == "":
		return errors.New("the port list has an empty item")
	case strings.Trim(item, "0123456789- \t") == "":
		return p.numbers(item)
	}
	return p.name(item)
}

func (p *parser) numbers(item string) error {
	lowText, highText, isRange := strings.Cut(item, "-")
	if !isRange {
		highText = lowText
	}
	low, lowErr := strconv.ParseUint(cmp.Or(strings.TrimSpace(lowText), "1"), 10, 16)
	high, highErr := strconv.ParseUint(cmp.Or(strings.TrimSpace(highText), "65535"), 10, 16)
	switch {
	case lowErr != nil || highErr != nil:
		return fmt.Errorf("%q is not a port or range of ports from 0 to 65535", item)
	case low > high:
		return fmt.Errorf("the range %q runs backwards", item)
	case p.listedOnly:
		p.addListed(func(s table.Service) bool { return uint16(low) <= s.Port && s.Port <= uint16(high) })
		return nil
	}
	for _, protocol := range p.protocols {
		p.set.ranges[protocol] = append(p.set.ranges[protocol], table.PortRange{Low: uint16(low), High: uint16(high)})
	}
	return nil
}

func (p *parser) name(glob string) error {
	if strings.ContainsAny(glob, "[]\\ \t") {
		return fmt.Errorf("%q is not a port, a range or a service name", glob)
	}
	glob = strings.ToLower(glob)
	found := p.addListed(func(s table.Service) bool {
		// path.Match fails only on brackets and backslashes.
		matches, _ := path.Match(glob, strings.ToLower(s.Name))
		return matches && s.Name != ""
	})
	if !found && p.services != nil {
		return fmt.Errorf("the port table has no service named %q", glob)
	}
	return nil
}

func (p *parser) addListed(wanted func(table.Service) bool) (found bool) {
	if p.services == nil {
		return false
	}
	for _, s := range p.services.Entries {
		if slices.Contains(p.protocols, s.Protocol) && wanted(s) {
			p.set.ranges[s.Protocol] = append(p.set.ranges[s.Protocol], table.PortRange{Low: s.Port, High: s.Port})
			found = true
		}
	}
	return found
}
