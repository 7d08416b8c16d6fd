// Package manual makes a command's help, its manual page and its completions
// from the definitions of its flags.
package manual

import (
	"cmp"
	"slices"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/nmapargs"
)

// Command describes a command or a subcommand.
type Command struct {
	Name    string // with its parent's, as in "svprobe match"
	Summary string // a sentence of which Name is the subject
	// Usage is the ways to call it. Usage, Examples and Notes are lines that are
	// shown as they are.
	Usage    string
	Examples string
	Notes    string // they follow the flags
	Flags    []nmapargs.Flag
}

// section is the flags of one group.
type section struct {
	title, note string
	flags       []nmapargs.Flag
}

// sections returns the groups that have flags, with their minor flags last.
func (c *Command) sections() (sections []section) {
	for group := range nmapargs.Other + 1 {
		flags := slices.DeleteFunc(slices.Clone(c.Flags), func(f nmapargs.Flag) bool { return f.Group != group })
		slices.SortStableFunc(flags, func(a, b nmapargs.Flag) int { return cmp.Compare(rank(a), rank(b)) })
		if len(flags) > 0 {
			title, note := heading(group)
			sections = append(sections, section{title, note, flags})
		}
	}
	return sections
}

func rank(flag nmapargs.Flag) int {
	if flag.Minor {
		return 1
	}
	return 0
}

func heading(group nmapargs.Group) (title, note string) {
	switch group {
	case nmapargs.Targets:
		return "Targets", "names, addresses, CIDR, 10.0.1-9.*, HOST:PORT[/udp] and URLs"
	case nmapargs.Hosts:
		return "Live hosts", ""
	case nmapargs.Ports:
		return "Ports", ""
	case nmapargs.Probing:
		return "Probing", ""
	case nmapargs.Pace:
		return "Pace", "a TIME is 500ms, 30s, 5m or 1h"
	case nmapargs.Reports:
		return "Reports", `a FILE of "-" is stdout, and %Y%m%d in a name is the date`
	case nmapargs.Saved:
		return "Saved results", ""
	case nmapargs.Health:
		return "Health check", ""
	case nmapargs.Signatures:
		return "Signatures", ""
	case nmapargs.Scripts:
		return "Scripts", "in Nmap's format; none run unless asked for"
	}
	return "Options", ""
}
