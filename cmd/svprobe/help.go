package main

import (
	"errors"
	"os"
	"slices"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/manual"
	"github.com/svprobe/svprobe/cmd/svprobe/internal/matchcmd"
	"github.com/svprobe/svprobe/cmd/svprobe/internal/nmapargs"
)

func scanManual() manual.Command {
	return manual.Command{
		Name:    "svprobe",
		Summary: "finds open ports and names what runs on them. Scan only what you may.",
		Usage: `svprobe [flags] TARGET...
svprobe diff [flags] OLD NEW       compare two saved reports
svprobe match [flags] [FILE...]    name saved responses; see its --help`,
		Examples: `svprobe localhost                       the 1,000 most common TCP ports
svprobe -p 22,80,443 10.0.0.0/24 -oA office
svprobe --json db1:5432 '[::1]:22' ns1:53/udp https://intranet
masscan -p1-65535 10.0.0.0/16 -oL - | svprobe --csv
svprobe --expect postgresql --wait 30s db:5432`,
		Flags: new(flags).flagSet().Flags(),
		Notes: `The exit status is 0 if the scan ran, 1 if it could not or some input was bad,
2 for wrong usage, and 3 if anything has changed since the baseline.`,
	}
}

// diffManual is only for completions, since scanManual describes all of it.
func diffManual() manual.Command {
	other := func(flag nmapargs.Flag) bool { return flag.Group != nmapargs.Reports }
	return manual.Command{Name: "svprobe diff", Flags: slices.DeleteFunc(new(flags).flagSet().Flags(), other)}
}

func printHelp(f *flags) error {
	command := scanManual()
	_, err := os.Stdout.WriteString(command.Help(f.reports.run.Verbosity > 0))
	return err
}

// printGenerated prints a file that goes with an installation.
func printGenerated(kind string) (err error) {
	switch kind {
	case "man":
		_, err = os.Stdout.WriteString(manual.Page(version, scanManual(), matchcmd.Manual()))
	case "bash":
		_, err = os.Stdout.WriteString(manual.Bash(scanManual(), diffManual(), matchcmd.Manual()))
	case "zsh":
		_, err = os.Stdout.WriteString(manual.Zsh(scanManual(), diffManual(), matchcmd.Manual()))
	default:
		err = usageError{errors.New("--generate takes man, bash or zsh")}
	}
	return err
}
