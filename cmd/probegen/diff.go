package main

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/pflag"

	"github.com/svprobe/svprobe/gen/workbench"
)

func diff(args []string, stdout, stderr io.Writer) error {
	paths, err := parse(pflag.NewFlagSet("diff", pflag.ContinueOnError), args, 2, "name the old probe file and the new one")
	if err != nil {
		return err
	}
	files, err := readFiles(paths[:2])
	if err != nil {
		return err
	}
	d, err := workbench.Diff(files[0], files[1])
	if err != nil {
		return err
	}
	writeDifference(stdout, d, files[0].Lines(), files[1].Lines())
	if len(paths) == 2 {
		return nil
	}
	return compareAnswers(d, paths[2:], stdout, stderr)
}

func writeDifference(out io.Writer, d *workbench.Difference, oldLines, newLines []string) {
	if d.Old.Exclude != d.New.Exclude {
		fmt.Fprintf(out, "Exclude: %s -> %s\n\n", cmp.Or(d.Old.Exclude, "none"), cmp.Or(d.New.Exclude, "none"))
	}
	show := func(c workbench.Change) {
		fmt.Fprintf(out, "  %-7s", c.Kind)
		indent := ""
		if c.OldLine > 0 {
			fmt.Fprintf(out, " - %d: %s\n", c.OldLine, printable(oldLines[c.OldLine-1]))
			indent = "         "
		}
		if c.NewLine > 0 {
			fmt.Fprintf(out, "%s + %d: %s\n", indent, c.NewLine, printable(newLines[c.NewLine-1]))
		}
	}
	probes, signatures := tally{}, tally{}
	showAll := func(changes []workbench.Change) {
		for _, s := range changes {
			signatures[s.Kind]++
			show(s)
		}
		fmt.Fprintln(out)
	}
	for _, p := range d.Probes {
		probes[p.Kind]++
		fmt.Fprintln(out, strings.TrimSuffix(fmt.Sprintf("Probe %s %s: %s", strings.ToUpper(p.Protocol.String()), p.Name, p.Kind), ": "))
		if p.Kind != "" && p.Kind != workbench.Changed {
			show(p.Change)
		}
		for _, setting := range p.Settings {
			fmt.Fprintf(out, "  %s\n", setting)
		}
		showAll(p.Signatures)
	}
	for _, c := range d.Directives {
		if fmt.Fprintln(out, c.Name); c.Path != "" {
			fmt.Fprintf(out, "  path: %s\n", c.Path)
		}
		showAll(c.Signatures)
	}
	fmt.Fprintf(out, "Probes: %s\nSignatures: %s\n", probes, signatures)
}

type tally map[workbench.Kind]int

func (t tally) String() string {
	return fmt.Sprintf("%d added, %d removed, %d changed, %d moved", t[workbench.Added], t[workbench.Removed], t[workbench.Changed], t[workbench.Moved])
}
