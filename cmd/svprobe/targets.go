package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"net"
	"os"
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
		file, err := openList(path)
		if err != nil {
			return nil, fmt.Errorf("--excludefile: %w", err)
		}
		defer file.Close()
		before := len(specs)
		for spec, err := range options.Read(listName(file), file) {
			if err != nil {
				return nil, fmt.Errorf("--excludefile: %w", err)
			}
			specs = append(specs, spec)
		}
		if len(specs) == before {
			term.Notef("--excludefile: %s is empty of hosts, so it excludes nothing", listName(file))
		}
	}
	return specs, nil
}

func noteTo(term *console.Console) func(string) {
	return func(note string) { term.Notef("%s", note) }
}

// sources are where the targets come from: arguments, then lists.
type sources struct {
	args    []target.Spec
	lists   []*os.File
	options target.ReadOptions
	peeked  []byte // the start of stdin
}

// open opens the lists, and reports the bad arguments at once. If targets are
// optional, stdin is read only when it is asked for.
func (f *targetFlags) open(term *console.Console, optional bool) (*sources, error) {
	s := &sources{options: target.ReadOptions{Columns: f.columns, Note: noteTo(term)}}
	args, paths := slices.Clone(f.args), slices.Clone(f.lists)
	if slices.Contains(args, "-") {
		args = slices.DeleteFunc(args, func(arg string) bool { return arg == "-" })
		paths = append(paths, "-")
	}
	if len(args)+len(paths) == 0 {
		if optional {
			return s, nil
		} else if !s.stdinHasData() {
			return nil, usagef("no targets: give them as arguments, with -iL FILE or on stdin; see svprobe --help")
		}
		paths = append(paths, "-")
	}
	if slices.Contains(paths, "-") && slices.Contains(f.excludeLists, "-") {
		return nil, usagef("stdin cannot hold both the targets and the exclusions")
	}
	for _, path := range paths {
		file, err := openList(path)
		if err != nil {
			return nil, fmt.Errorf("-iL: %w", err)
		}
		s.lists = append(s.lists, file)
	}
	for spec, err := range target.Parse(args...) {
		if err = errors.Join(err, spec.Check()); err != nil {
			term.Failf("%v", err)
		} else {
			s.args = append(s.args, spec)
		}
	}
	if len(s.args)+len(s.lists) == 0 {
		return nil, errFinished{}
	}
	return s, nil
}

// stdinHasData waits for a pipe to show whether it is more than a stand-in for no input.
func (s *sources) stdinHasData() bool {
	info, err := os.Stdin.Stat()
	switch {
	case err != nil || info.Mode()&fs.ModeCharDevice != 0:
		return false
	case info.Mode().IsRegular():
		return info.Size() > 0
	}
	s.peeked = make([]byte, 1)
	_, err = io.ReadFull(os.Stdin, s.peeked)
	return err == nil
}

func openList(path string) (*os.File, error) {
	if path == "-" {
		return os.Stdin, nil
	}
	// Found out now, a folder does not cost the user an earlier report.
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return nil, fmt.Errorf("%s is a folder", path)
	}
	return os.Open(path)
}

func listName(file *os.File) string {
	if file == os.Stdin {
		return "stdin"
	}
	return file.Name()
}

// mayNeedPorts reports whether a target may come without ports of its own.
func (s *sources) mayNeedPorts() bool {
	return len(s.lists) > 0 || slices.ContainsFunc(s.args, func(spec target.Spec) bool { return !spec.HasPorts() })
}

// specs can be read once.
func (s *sources) specs() iter.Seq2[target.Spec, error] {
	return func(yield func(target.Spec, error) bool) {
		for _, spec := range s.args {
			if !yield(spec, nil) {
				return
			}
		}
		for _, file := range s.lists {
			var input io.Reader = file
			if s.peeked != nil {
				input = io.MultiReader(bytes.NewReader(s.peeked), file)
			}
			for spec, err := range s.options.Read(listName(file), input) {
				if !yield(spec, err) {
					return
				}
			}
		}
	}
}

// estimate counts the ports to scan in a second pass over the sources. It
// returns 0 if one of them is a stream, or has gone.
func (s *sources) estimate(ctx context.Context, expander *target.Expander) int64 {
	again := sources{args: s.args, options: target.ReadOptions{Columns: s.options.Columns}}
	for _, list := range s.lists {
		if info, err := list.Stat(); err != nil || !info.Mode().IsRegular() || list == os.Stdin {
			return 0
		}
		file, err := os.Open(list.Name())
		if err != nil {
			return 0
		}
		defer file.Close()
		again.lists = append(again.lists, file)
	}
	total, _ := expander.Estimate(ctx, again.specs()) // it fails only when the scan is over
	return total
}
