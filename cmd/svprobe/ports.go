package main

import (
	"errors"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/console"
	"github.com/svprobe/svprobe/runtime/ports"
	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/table"
)

const (
	defaultTopPorts = 1000
	fastTopPorts    = 100
)

// portFlags choose the ports of targets that bring none of their own.
type portFlags struct {
	tcp, udp bool
	lists    []string
	excluded []string
	fast     bool
	top      int
}

func (f *portFlags) register(set *pflag.FlagSet) {
	set.BoolVar(&f.tcp, "sT", false, "")
	set.BoolVar(&f.udp, "sU", false, "")
	set.FuncP("ports", "p", "", func(list string) error {
		if strings.TrimSpace(list) == "" {
			return errors.New("expected a list of ports")
		}
		f.lists = append(f.lists, strings.TrimSpace(list))
		return nil
	})
	repeatedFlag(set, &f.excluded, "exclude-ports")
	set.BoolVarP(&f.fast, "fast", "F", false, "")
	countFlag(set, &f.top, "top-ports")
}

// protocols returns those of a port that is written without one.
func (f *portFlags) protocols() []table.Protocol {
	switch {
	case f.udp && f.tcp:
		return []table.Protocol{table.TCP, table.UDP}
	case f.udp:
		return []table.Protocol{table.UDP}
	}
	return []table.Protocol{table.TCP}
}

func (f *portFlags) exclusions(services *table.Services) (ports.Set, error) {
	set, err := ports.Parse(strings.Join(f.excluded, ";"), services)
	if err != nil {
		return set, usagef("--exclude-ports: %w", err)
	}
	return set, nil
}

// list returns the ports that the flags select, less those excluded.
func (f *portFlags) list(probes *table.Table, services *table.Services, excluded ports.Set, term *console.Console) ([]scan.Port, error) {
	if f.fast && len(f.lists) > 0 {
		return nil, usagef("-F and -p do not go together: for the most common ports of a list, use --top-ports with -p")
	}
	listed, protocols, err := f.listed(services, term)
	if err != nil {
		return nil, err
	}
	var list []scan.Port
	for _, protocol := range protocols {
		var numbers []uint16
		switch {
		case len(f.lists) > 0 && f.top == 0:
			numbers = listed.List(protocol)
		case len(f.lists) > 0:
			numbers = ports.Top(f.top, protocol, only(services, listed, excluded), nil)
		default:
			numbers = ports.Top(f.topCount(), protocol, services, probes)
		}
		for _, number := range numbers {
			if !excluded.Contains(protocol, number) {
				list = append(list, scan.Port{Number: number, Protocol: protocol})
			}
		}
	}
	if len(list) == 0 {
		return nil, usagef("no port is left to scan: check -p, --exclude-ports, -sT and -sU")
	}
	return list, nil
}

func (f *portFlags) topCount() int {
	switch {
	case f.top > 0:
		return f.top
	case f.fast:
		return fastTopPorts
	}
	return defaultTopPorts
}

// listed returns the ports of -p, and the protocols to scan. With neither -sT
// nor -sU, a "U:" in the list is enough to ask for UDP.
func (f *portFlags) listed(services *table.Services, term *console.Console) (ports.Set, []table.Protocol, error) {
	protocols, lists := f.protocols(), slices.Clone(f.lists)
	spec := strings.ToUpper(strings.Join(lists, ";"))
	switch {
	case f.udp && !f.tcp && strings.Contains(spec, "T:"):
		term.Notef("the T: ports are left out: add -sT to scan them as well")
	case f.tcp && !f.udp && strings.Contains(spec, "U:"):
		term.Notef("the U: ports are left out: add -sU to scan them as well")
	case !f.udp && strings.Contains(spec, "U:"):
		protocols = append(protocols, table.UDP)
		for i, list := range lists {
			if strings.IndexByte(list, ':') != 1 {
				lists[i] = "T:" + list
			}
		}
	}
	set, err := ports.Parse(strings.Join(lists, ";"), services)
	if err != nil {
		return set, nil, usagef("-p: %w", err)
	}
	return set, protocols, nil
}

// only returns the part of a port table that is wanted and not excluded.
func only(services *table.Services, wanted, excluded ports.Set) *table.Services {
	part := *services
	part.Entries = slices.DeleteFunc(slices.Clone(part.Entries), func(s table.Service) bool {
		return !wanted.Contains(s.Protocol, s.Port) || excluded.Contains(s.Protocol, s.Port)
	})
	return &part
}
