package main

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"net"
	"slices"
	"strings"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/console"
	"github.com/svprobe/svprobe/cmd/svprobe/internal/nmapargs"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/target"
)

// shownRepeats is how many faults of one kind in one list are shown.
const shownRepeats = 5

// targetFlags say which hosts are scanned.
type targetFlags struct {
	args                    []string
	lists                   []string
	excluded                []string
	excludeLists            []string
	columns, excludeColumns target.Columns
	listOnly                bool
	reverse                 bool
	options                 target.Options
}

func (f *targetFlags) register(set *nmapargs.Set) {
	f.options.MaxRepeats = shownRepeats
	set.Strings(&f.lists, "-iL FILE", "read a list, an inventory or a scanner's output")
	set.Strings(&f.excluded, "--exclude LIST", "leave out these hosts")
	set.Bool(&f.listOnly, "-sL", "list the targets, and send them nothing")
	set.Minor()
	set.Strings(&f.excludeLists, "--excludefile FILE", "leave out every host in this file")
	set.Func("--columns LIST", "pick a table's columns, by heading or number", columnsFlag(&f.columns))
	set.Func("--exclude-columns LIST", "exclude only these columns of a table", columnsFlag(&f.excludeColumns))
	set.Bool(&f.options.IPv6, "-6, --ipv6", "take a name's IPv6 address")
	set.Bool(&f.options.ResolveAll, "--resolve-all", "scan each address of a name, not just the first")
	set.Bool(&f.reverse, "-R, --reverse-dns", "look up the name of each address in the reports")
	set.Func("-n, --no-reverse-dns", "look up no names of addresses (the default)", func(string) error {
		f.reverse = false
		return nil
	})
	set.Func("--dns-servers LIST", "look up names at these addresses", func(list string) (err error) {
		f.options.Resolver, err = target.ParseNameServers(list)
		return err
	})
	set.Func("--shard I/N", "scan one of N parts of the targets", f.setShard)
}

func columnsFlag(columns *target.Columns) func(string) error {
	return func(list string) (err error) {
		*columns, err = target.ParseColumns(list)
		return err
	}
}

// setShard takes N/N for 0/N, so that shards may be counted from 0, as
// Kubernetes does, or from 1, as GNU parallel does.
func (f *targetFlags) setShard(text string) error {
	indexText, countText, _ := strings.Cut(text, "/")
	count, countErr := nmapargs.ParseNumber(countText, 1, 1<<30)
	index, indexErr := nmapargs.ParseNumber(indexText, 0, count)
	if countErr != nil || indexErr != nil {
		return errors.New("expected I/N, with I from 1 to N or from 0 to N-1")
	}
	f.options.Shard, f.options.Shards = index%count, count
	return nil
}

// withPTR adds the names of addresses to a scan's events, if -R asks for them.
func (j *job) withPTR(ctx context.Context, events iter.Seq[scan.Event]) iter.Seq[scan.Event] {
	f := &j.flags.targets
	if !f.reverse {
		return events
	}
	resolver, given := f.options.Resolver.(target.AddrResolver)
	if !given {
		resolver = net.DefaultResolver
	}
	return target.WithPTR(ctx, resolver, events, f.listOnly || j.run.AssumeUp || j.run.Listing == report.ListAll)
}

// readExclusions fails on any bad item, since its hosts would otherwise be scanned.
func (f *targetFlags) readExclusions(term *console.Console) (specs []target.Spec, err error) {
	for spec, err := range target.Parse(f.excluded...) {
		if err != nil {
			return nil, usagef("--exclude: %w", err)
		}
		specs = append(specs, spec)
	}
	options := target.ReadOptions{Columns: f.excludeColumns, Exclusions: true, Note: noteTo(term)}
	for _, path := range f.excludeLists {
		listed, err := options.ReadAll(path)
		if err != nil {
			return nil, fmt.Errorf("--excludefile: %w", err)
		}
		if len(listed) == 0 {
			if path == "-" {
				path = "stdin"
			}
			term.Notef("--excludefile: %s is empty of hosts, so it excludes nothing", path)
		}
		specs = append(specs, listed...)
	}
	return specs, nil
}

func noteTo(term *console.Console) func(string) {
	return func(note string) { term.Notef("%s", note) }
}

// open opens the lists, and reports the bad arguments at once. If targets are
// optional, stdin is read only when it is asked for.
func (f *targetFlags) open(term *console.Console, optional bool) (*target.Sources, error) {
	s := &target.Sources{Options: target.ReadOptions{Columns: f.columns, Note: noteTo(term)}}
	args, paths := slices.Clone(f.args), slices.Clone(f.lists)
	if slices.Contains(args, "-") {
		args = slices.DeleteFunc(args, func(arg string) bool { return arg == "-" })
		paths = append(paths, "-")
	}
	if len(args)+len(paths) == 0 {
		if optional {
			return s, nil
		} else if !s.OpenRedirectedStdin() {
			return nil, usagef("no targets: give them as arguments, with -iL FILE or on stdin; see svprobe --help")
		}
	}
	if (s.ReadsStdin() || slices.Contains(paths, "-")) && slices.Contains(f.excludeLists, "-") {
		return nil, usagef("stdin cannot hold both the targets and the exclusions")
	}
	for _, path := range paths {
		if err := s.Open(path); err != nil {
			return nil, fmt.Errorf("-iL: %w", err)
		}
	}
	for spec, err := range target.Parse(args...) {
		if err = errors.Join(err, spec.Check()); err != nil {
			term.Failf("%v", err)
		} else {
			s.Specs = append(s.Specs, spec)
		}
	}
	if len(s.Specs) == 0 && !s.HasLists() {
		return nil, errFinished{}
	}
	return s, nil
}

// lacksPorts reports whether a target on the command line has no ports of its own.
func (j *job) lacksPorts() bool {
	return slices.ContainsFunc(j.sources.Specs, func(spec target.Spec) bool { return !spec.HasPorts() })
}
