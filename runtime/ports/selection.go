package ports

import (
	"slices"
	"strings"

	"github.com/svprobe/svprobe/runtime/table"
)

// How many of the most common ports a Selection takes, unless it has a Top.
const (
	usualTop = 1000
	fastTop  = 100
)

// Selection chooses ports as Nmap's flags do. The zero Selection is the 1,000
// most common TCP ports.
type Selection struct {
	TCP, UDP bool     // -sT and -sU
	Lists    []string // those of -p, in the syntax of [Parse]
	Fast     bool     // -F
	Top      int      // --top-ports; with Lists, it picks among their ports
}

// Protocols returns those of a port that is written without one.
func (s Selection) Protocols() []table.Protocol {
	switch {
	case s.UDP && s.TCP:
		return []table.Protocol{table.TCP, table.UDP}
	case s.UDP:
		return []table.Protocol{table.UDP}
	}
	return []table.Protocol{table.TCP}
}

// LeavesOut reports whether the lists have ports of a protocol, by its prefix,
// while only the other was asked for.
func (s Selection) LeavesOut(protocol table.Protocol) bool {
	if protocol == table.TCP {
		return s.UDP && !s.TCP && s.hasPrefix("T:")
	}
	return s.TCP && !s.UDP && s.hasPrefix("U:")
}

func (s Selection) hasPrefix(prefix string) bool {
	return strings.Contains(strings.ToUpper(strings.Join(s.Lists, ";")), prefix)
}

// Select returns the ports, less those excluded, in ascending order and indexed
// by protocol. With neither TCP nor UDP, a "U:" in a list is enough to ask for UDP.
func (s Selection) Select(services *table.Services, probes *table.Table, excluded Set) (selected [2][]uint16, err error) {
	protocols, lists := s.Protocols(), slices.Clone(s.Lists)
	if !s.TCP && !s.UDP && s.hasPrefix("U:") {
		protocols = append(protocols, table.UDP)
		for i, list := range lists {
			if strings.IndexByte(list, ':') != 1 {
				lists[i] = "T:" + list
			}
		}
	}
	listed, err := Parse(strings.Join(lists, ";"), services)
	if err != nil {
		return selected, err
	}
	for _, protocol := range protocols {
		var numbers []uint16
		switch {
		case len(lists) == 0:
			numbers = Top(s.topCount(), protocol, services, probes)
		case s.Top == 0:
			numbers = listed.List(protocol)
		default:
			numbers = Top(s.Top, protocol, only(services, listed, excluded), nil)
		}
		selected[protocol] = slices.DeleteFunc(numbers, func(number uint16) bool { return excluded.Contains(protocol, number) })
	}
	return selected, nil
}

func (s Selection) topCount() int {
	switch {
	case s.Top > 0:
		return s.Top
	case s.Fast:
		return fastTop
	}
	return usualTop
}

// only returns the part of a port table that is wanted and not excluded.
func only(services *table.Services, wanted, excluded Set) *table.Services {
	if services == nil {
		return nil
	}
	part := *services
	part.Entries = slices.DeleteFunc(slices.Clone(part.Entries), func(s table.Service) bool {
		return !wanted.Contains(s.Protocol, s.Port) || excluded.Contains(s.Protocol, s.Port)
	})
	return &part
}
