package main

import (
	"errors"
	"strings"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/console"
	"github.com/svprobe/svprobe/cmd/svprobe/internal/nmapargs"
	"github.com/svprobe/svprobe/runtime/ports"
	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/table"
)

// portFlags choose the ports of targets that bring none of their own.
type portFlags struct {
	ports.Selection
	excluded []string
}

func (f *portFlags) register(set *nmapargs.Set) {
	set.Func("-p, --ports LIST", "ports to scan: 22,80-90, http*, U:53, or - for all", func(list string) error {
		if list = strings.TrimSpace(list); list == "" {
			return errors.New("expected a list of ports")
		}
		f.Lists = append(f.Lists, list)
		return nil
	})
	set.Bool(&f.Fast, "-F, --fast", "the 100 most common ports, in place of 1,000")
	set.Bool(&f.UDP, "-sU", "scan UDP ports; with -sT, both kinds")
	set.Minor()
	set.Count(&f.Top, "--top-ports N", "the N most common ports; with -p, of that list")
	set.Bool(&f.TCP, "-sT", "scan TCP ports (the default)")
	set.Strings(&f.excluded, "--exclude-ports LIST", "leave out these ports on every host")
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
	switch {
	case f.Fast && len(f.Lists) > 0:
		return nil, usagef("-F and -p do not go together: for the most common ports of a list, use --top-ports with -p")
	case f.LeavesOut(table.TCP):
		term.Notef("the T: ports are left out: add -sT to scan them as well")
	case f.LeavesOut(table.UDP):
		term.Notef("the U: ports are left out: add -sU to scan them as well")
	}
	selected, err := f.Select(services, probes, excluded)
	if err != nil {
		return nil, usagef("-p: %w", err)
	}
	var list []scan.Port
	for protocol, numbers := range selected {
		for _, number := range numbers {
			list = append(list, scan.Port{Number: number, Protocol: table.Protocol(protocol)})
		}
	}
	if len(list) == 0 {
		return nil, usagef("no port is left to scan: check -p, --exclude-ports, -sT and -sU")
	}
	return list, nil
}
