package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/nmapargs"
	"github.com/svprobe/svprobe/cmd/svprobe/internal/signatures"
)

// flags is a parsed command line. help.go says what each flag means.
type flags struct {
	args          []string // as they were typed
	help, version bool

	targets targetFlags
	ports   portFlags
	finding findFlags
	probing probeFlags
	reports reportFlags
	data    signatures.Flags
	scripts scriptFlags
}

func (f *flags) flagSet() *pflag.FlagSet {
	set := pflag.NewFlagSet("svprobe", pflag.ContinueOnError)
	set.SetOutput(io.Discard)
	set.BoolVarP(&f.help, "help", "h", false, "")
	set.BoolVarP(&f.version, "version", "V", false, "")
	f.targets.register(set)
	f.ports.register(set)
	f.finding.register(set)
	f.probing.register(set)
	f.reports.register(set)
	f.data.Register(set)
	f.scripts.register(set)
	// These ask Nmap for what svprobe always does.
	for _, name := range [...]string{"sV", "system-dns", "unprivileged", "noninteractive", "no-stylesheet"} {
		set.Bool(name, false, "")
	}
	set.BoolP("no-reverse-dns", "n", false, "")
	set.BoolP("in-order", "r", false, "")
	return set
}

func parseFlags(args []string) (*flags, error) {
	f := &flags{args: args}
	set := f.flagSet()
	translated, err := nmapargs.Translate(set, args)
	if err != nil {
		return nil, err
	}
	if err := set.Parse(translated); err != nil {
		if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
			return nil, fmt.Errorf("%s %q: %w", nmapargs.Spelling(invalid.GetFlag()), invalid.GetValue(), invalid.Unwrap())
		}
		return nil, err
	}
	f.targets.args = set.Args()
	// These are likelier meant as commands than as hosts to look up.
	if len(args) == 1 {
		f.help, f.version = f.help || args[0] == "help", f.version || args[0] == "version"
	}
	if slices.Contains(f.targets.args, "match") {
		return nil, errors.New(`"match" goes before any flag; for a host of that name, use -iL`)
	}
	return f, nil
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

// durationFlag registers a flag that takes a time as Nmap writes them.
func durationFlag(set *pflag.FlagSet, value *time.Duration, name string) {
	set.Func(name, "", func(text string) (err error) {
		*value, err = nmapargs.ParseTime(text)
		return err
	})
}

// timeoutFlag is durationFlag where 0 means no limit, as in Nmap. That is stored
// as -1, to tell it from a flag that was not given.
func timeoutFlag(set *pflag.FlagSet, value *time.Duration, name string) {
	set.Func(name, "", func(text string) (err error) {
		if *value = -1; text != "0" {
			*value, err = nmapargs.ParseTime(text)
		}
		return err
	})
}

// repeatedFlag is pflag's StringArrayVar without the CSV writer that it sets up.
func repeatedFlag(set *pflag.FlagSet, values *[]string, name string) {
	set.Func(name, "", func(text string) error {
		*values = append(*values, text)
		return nil
	})
}

// countFlag registers a flag that takes a whole number of at least 1.
func countFlag(set *pflag.FlagSet, value *int, name string) {
	set.Func(name, "", func(text string) (err error) {
		*value, err = nmapargs.ParseNumber(text, 1, 1<<20)
		return err
	})
}

// pathFlag registers a flag that takes a file's name. It refuses an empty one,
// as from an unset variable, and the next flag in place of one that was left out.
func pathFlag(set *pflag.FlagSet, name string, use func(path string)) {
	set.Func(name, "", func(path string) error {
		if path == "" || path != "-" && path[0] == '-' {
			return errors.New("expected the name of a file")
		}
		use(path)
		return nil
	})
}
