package main

import (
	"errors"
	"slices"
	"strings"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/nmapargs"
	"github.com/svprobe/svprobe/cmd/svprobe/internal/scripting"
	"github.com/svprobe/svprobe/cmd/svprobe/internal/signatures"
	"github.com/svprobe/svprobe/runtime/reportfile"
)

// flags is a parsed command line.
type flags struct {
	args          []string // as they were typed
	help, version bool
	generate      string
	ignored       bool

	targets targetFlags
	ports   portFlags
	finding findFlags
	probing probeFlags
	reports reportFlags
	saved   savedFlags
	health  healthFlags
	data    signatures.Flags
	scripts scripting.Flags
}

func (f *flags) flagSet() *nmapargs.Set {
	set := new(nmapargs.Set)
	set.Group(nmapargs.Targets)
	f.targets.register(set)
	set.Group(nmapargs.Ports)
	f.ports.register(set)
	set.Group(nmapargs.Hosts)
	f.finding.register(set)
	set.Group(nmapargs.Probing)
	f.probing.register(set)
	set.Group(nmapargs.Reports)
	f.reports.register(set)
	set.Group(nmapargs.Saved)
	f.saved.register(set)
	set.Group(nmapargs.Health)
	f.health.register(set)
	set.Group(nmapargs.Signatures)
	f.data.Register(set)
	set.Group(nmapargs.Scripts)
	f.scripts.Register(set)

	set.Group(nmapargs.Other)
	set.Bool(&f.version, "-V, --version", "show the version and the signatures in force")
	set.Bool(&f.help, "-h, --help", "show this help; with -v, describe every flag")
	set.Minor()
	set.String(&f.generate, "--generate man|bash|zsh", "print the manual page, or completions for a shell")
	for _, form := range [...]string{"-r, --in-order", "--system-dns", "--unprivileged", "--noninteractive", "--no-stylesheet"} {
		set.Bool(&f.ignored, form, "accepted from Nmap's command lines, and changes nothing")
	}
	return set
}

func parseFlags(args []string) (f *flags, err error) {
	f = &flags{args: args}
	if f.targets.args, err = f.flagSet().Parse(args); err != nil {
		return nil, err
	}
	if f.targets.args, err = f.saved.takeFiles(f.targets.args); err != nil {
		return nil, err
	}
	// These are likelier meant as commands than as hosts to look up.
	if len(args) == 1 {
		f.help, f.version = f.help || args[0] == "help", f.version || args[0] == "version"
	}
	if slices.Contains(f.targets.args, "match") {
		return nil, errors.New(`"match" goes before any flag; for a host of that name, use -iL`)
	}
	return f, nil
}

// words returns the command line with each flag told from its value.
func (f *flags) words() []nmapargs.Word {
	words, _ := new(flags).flagSet().Split(f.args) // they have been parsed once
	return words
}

// inputs returns the paths of the files that the command may read, but for the baseline.
func (f *flags) inputs() []string {
	paths := append([]string{reportfile.Stdout}, f.saved.from...)
	for _, word := range f.words() {
		switch flag := word.Flag; {
		case flag == nil || flag.Group == nmapargs.Reports || flag.Group == nmapargs.Saved:
		case flag.Value() == "FILE":
			paths = append(paths, word.Value())
		case flag.Name() == "script":
			paths = append(paths, strings.Split(word.Value(), ",")...)
		}
	}
	return paths
}

// commandLine returns the arguments for a report, without the passwords of URLs.
func (f *flags) commandLine() []string {
	line := []string{"svprobe"}
	for _, arg := range f.args {
		if start := strings.Index(arg, "://") + len("://"); start >= len("://") {
			if end := strings.LastIndexByte(arg, '@'); end >= start {
				arg = arg[:start] + "xxx" + arg[end:]
			}
		}
		line = append(line, arg)
	}
	return line
}
