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
	"net/netip"
	"os"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/spf13/pflag"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/console"
	"github.com/svprobe/svprobe/cmd/svprobe/internal/nmapargs"
	"github.com/svprobe/svprobe/runtime/target"
)

const dnsPort = 53

// targetFlags say which hosts are scanned.
type targetFlags struct {
	args         []string
	lists        []string
	excluded     []string
	excludeLists []string
	options      target.Options
}

func (f *targetFlags) register(set *pflag.FlagSet) {
	pathFlag(set, "iL", func(path string) { f.lists = append(f.lists, path) })
	repeatedFlag(set, &f.excluded, "exclude")
	pathFlag(set, "excludefile", func(path string) { f.excludeLists = append(f.excludeLists, path) })
	set.BoolVarP(&f.options.IPv6, "ipv6", "6", false, "")
	set.Func("shard", "", f.setShard)
	set.Func("dns-servers", "", f.setDNSServers)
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

func (f *targetFlags) setDNSServers(text string) error {
	var servers []string
	for item := range strings.SplitSeq(text, ",") {
		server, err := netip.ParseAddrPort(item)
		if addr, addrErr := netip.ParseAddr(item); addrErr == nil {
			server = netip.AddrPortFrom(addr, dnsPort)
		} else if err != nil {
			return errors.New("expected addresses, each with or without a port")
		}
		servers = append(servers, server.String())
	}
	var turn atomic.Uint32
	f.options.Resolver = &net.Resolver{PreferGo: true, Dial: func(ctx context.Context, network, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, network, servers[turn.Add(1)%uint32(len(servers))])
	}}
	return nil
}

// readExclusions fails on any bad item, since its hosts would otherwise be scanned.
func (f *targetFlags) readExclusions() (specs []target.Spec, err error) {
	for spec, err := range target.Parse(f.excluded...) {
		if err != nil {
			return nil, usagef("--exclude: %w", err)
		}
		specs = append(specs, spec)
	}
	for _, path := range f.excludeLists {
		file, err := openList(path)
		if err != nil {
			return nil, fmt.Errorf("--excludefile: %w", err)
		}
		defer file.Close()
		for spec, err := range target.Read(listName(file), file) {
			if err != nil {
				return nil, fmt.Errorf("--excludefile: %w", err)
			}
			specs = append(specs, spec)
		}
	}
	return specs, nil
}

// sources are where the targets come from: arguments, then lists.
type sources struct {
	args   []target.Spec
	lists  []*os.File
	peeked []byte // the start of stdin
}

// open opens the lists, and reports the bad arguments at once.
func (f *targetFlags) open(term *console.Console) (*sources, error) {
	s := &sources{}
	args, paths := slices.Clone(f.args), slices.Clone(f.lists)
	if slices.Contains(args, "-") {
		args = slices.DeleteFunc(args, func(arg string) bool { return arg == "-" })
		paths = append(paths, "-")
	}
	if len(args)+len(paths) == 0 {
		if !s.stdinHasData() {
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
			for spec, err := range target.Read(listName(file), input) {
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
	again := sources{args: s.args}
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
