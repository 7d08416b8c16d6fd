package target

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"net"
	"net/netip"
	"slices"

	"github.com/svprobe/svprobe/runtime/ports"
	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/table"
)

// Options control an Expander.
type Options struct {
	// Ports are tried on hosts that come with none of their own.
	Ports []scan.Port

	// Protocols are those of a port that is written without one, as in
	// "host:53". The default is TCP.
	Protocols []table.Protocol

	// Exclude lists hosts to leave out. A spec with ports leaves out only those.
	// A name stands for itself and for all its addresses.
	Exclude []Spec

	// ExcludePorts are left out on every host.
	ExcludePorts ports.Set

	// Shards divides the pairs of host and port into that many parts, and Shard,
	// from 0 to Shards-1, is the one to keep. A pair's part depends only on its
	// name, or else its address, and its port, in every release and on every
	// machine. The default is not to divide.
	Shard, Shards int

	// Resolver looks up names. The default is the system's.
	Resolver Resolver

	// IPv6 takes a name's first IPv6 address. The default is its first IPv4
	// address, or its first IPv6 address if it has no other.
	IPv6 bool

	// KeepNames looks up no name at all, and leaves that to a proxy. Exclusions
	// then match names only by name, and addresses only by address.
	KeepNames bool

	// ResolveAll takes each of a name's addresses of that family, not just the
	// first. Those that are not taken are a target's Others.
	ResolveAll bool

	// MaxRepeats is how many faults of one kind in one list are yielded. The rest
	// are summed up in one error at the end. The default is to yield all.
	MaxRepeats int
}

// Expander turns specs into targets. It is safe for concurrent use.
type Expander struct {
	options  Options
	excluded exclusions
}

// NewExpander checks the options and looks up the excluded names. It is an
// error if one of them is not found, since its hosts would then be scanned.
func NewExpander(ctx context.Context, options Options) (*Expander, error) {
	if options.Shards < 0 || options.Shard < 0 || options.Shard >= max(options.Shards, 1) {
		return nil, fmt.Errorf("there is no shard %d among %d", options.Shard, options.Shards)
	}
	if len(options.Protocols) == 0 {
		options.Protocols = []table.Protocol{table.TCP}
	}
	if options.Resolver == nil {
		options.Resolver = net.DefaultResolver
	}
	e := &Expander{options: options}
	e.options.Ports = without(options.Ports, e.isExcludedPort)
	if err := e.loadExclusions(ctx); err != nil {
		return nil, err
	}
	return e, nil
}

// Targets yields the hosts of specs in order, with the errors of specs and of
// look-ups among them. A host that has no port left is skipped.
//
// It pulls specs on another goroutine, to look up a few names ahead. When ctx
// ends or the loop is left, that goroutine ends as soon as specs lets it.
func (e *Expander) Targets(ctx context.Context, specs iter.Seq2[Spec, error]) iter.Seq2[scan.Target, error] {
	return func(yield func(scan.Target, error) bool) {
		faults := repeats{limit: e.options.MaxRepeats}
		for next := range e.resolved(ctx, specs, e.needsLookup) {
			spec, err := next.spec, next.err
			blocks, others := []addresses{spec.addresses}, []netip.Addr(nil)
			if next.found != nil {
				blocks, others, err = e.choose(spec, next.found)
			}
			if err == nil {
				spec.addresses = blocks[0] // all are of one size
				err = spec.Check()
			}
			if err != nil {
				if faults.admit(err) && !yield(scan.Target{}, err) {
					return
				}
				continue
			}
			for _, spec.addresses = range blocks {
				for target := range e.expand(ctx, spec, e.options.Shards) {
					if target.Others = others; !yield(target, nil) {
						return
					}
				}
			}
		}
		for _, err := range faults.summaries() {
			if !yield(scan.Target{}, err) {
				return
			}
		}
	}
}

// needsLookup spares the look-up of a name that is excluded, or that has
// nothing in this shard, so that only one shard reports a name's failure.
func (e *Expander) needsLookup(spec Spec) bool {
	if spec.name == "" || spec.addresses.known() {
		return false
	}
	if spec.prefix != "" {
		return true
	}
	_, wanted := e.narrow(scan.Target{Name: spec.name, Ports: e.portsOf(spec)}, e.options.Shards)
	return wanted && !e.options.KeepNames
}

// Estimate returns about how many ports Targets would yield in all, for a
// progress meter. It looks up no names and ignores errors.
func (e *Expander) Estimate(ctx context.Context, specs iter.Seq2[Spec, error]) (int64, error) {
	var total int64
	for spec, err := range specs {
		if ctx.Err() != nil {
			break
		}
		if spec.prefix != "" && err == nil {
			spec.addresses, err = parseBlock(netip.IPv4Unspecified(), spec.prefix)
		}
		if errors.Join(err, spec.Check()) != nil {
			continue
		}
		for target := range e.expand(ctx, spec, 0) {
			total += int64(len(target.Ports))
		}
	}
	return total / int64(max(e.options.Shards, 1)), ctx.Err()
}

func (e *Expander) expand(ctx context.Context, spec Spec, shards int) iter.Seq[scan.Target] {
	return func(yield func(scan.Target) bool) {
		if e.excluded.covers(spec.addresses) {
			return
		}
		template := scan.Target{Name: spec.name, Label: spec.label, Ports: e.portsOf(spec), Named: len(spec.ports) > 0 && !spec.portRange}
		if spec.prefix != "" {
			template.Name = ""
		}
		offer := func(addr netip.Addr) bool {
			template.Addr = addr
			target, ok := e.narrow(template, shards)
			return ctx.Err() == nil && (!ok || yield(target))
		}
		if spec.addresses.known() {
			spec.addresses.all(offer)
		} else if spec.name != "" {
			offer(netip.Addr{})
		}
	}
}

// narrow removes the ports that are excluded or belong to another shard, and
// reports whether any are left.
func (e *Expander) narrow(target scan.Target, shards int) (scan.Target, bool) {
	target.Ports = e.excluded.apply(target)
	if shards > 1 {
		host := hostHash(target)
		target.Ports = without(target.Ports, func(port scan.Port) bool { return shardOf(host, port, shards) != e.options.Shard })
	}
	return target, len(target.Ports) > 0
}

func (e *Expander) portsOf(spec Spec) []scan.Port {
	if len(spec.ports) == 0 {
		return e.options.Ports
	}
	return slices.DeleteFunc(spec.ports.merged(e.options.Protocols...).expand(), e.isExcludedPort)
}

func (e *Expander) isExcludedPort(port scan.Port) bool {
	return e.options.ExcludePorts.Contains(port.Protocol, port.Number)
}

// without filters a list that others may share, and copies it only if it changes.
func without(list []scan.Port, drop func(scan.Port) bool) []scan.Port {
	first := slices.IndexFunc(list, drop)
	if first < 0 {
		return list
	}
	kept := slices.Clone(list[:first])
	for _, port := range list[first+1:] {
		if !drop(port) {
			kept = append(kept, port)
		}
	}
	return kept
}
