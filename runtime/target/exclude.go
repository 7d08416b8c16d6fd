package target

import (
	"context"
	"encoding/binary"
	"fmt"
	"math/bits"
	"net/netip"
	"slices"

	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/table"
)

// exclusions answers quickly even for a block list of a million entries.
type exclusions struct {
	spans  []addresses // excluded whole: sorted, disjoint, without zones
	byName map[string]*rule

	// Octet ranges, and addresses with ports, are filed under the bits that all
	// their addresses share. So a host meets only the rules that are near it.
	byBits map[sharedBits][]*rule
	masks  []addrBits // those of byBits
}

type addrBits [2]uint64

type sharedBits struct{ mask, value addrBits }

// rule excludes some hosts whole, or else some of their ports.
type rule struct {
	addresses addresses
	whole     bool
	ports     portList
}

func (e *Expander) loadExclusions(ctx context.Context) error {
	if len(e.options.Exclude) == 0 {
		return nil
	}
	x := &e.excluded
	x.byName, x.byBits = make(map[string]*rule), make(map[sharedBits][]*rule)
	var unresolved []Spec
	for _, spec := range e.options.Exclude {
		if spec.prefix == "" {
			x.addName(spec.name, spec.ports)
			x.addName(spec.label, spec.ports)
		}
		if spec.addresses.known() {
			x.add(spec.addresses, spec.ports)
		} else if !spec.asWritten && (!e.options.KeepNames || spec.prefix != "" && !spec.mayBeWord) {
			unresolved = append(unresolved, spec)
		}
	}
	if err := e.excludeAddressesOf(ctx, unresolved); err != nil {
		return fmt.Errorf("exclusion: %w", err)
	}
	x.merge()
	return nil
}

func (e *Expander) excludeAddressesOf(ctx context.Context, names []Spec) error {
	if len(names) == 0 {
		return nil
	}
	specs := func(yield func(Spec, error) bool) {
		for i := 0; i < len(names) && yield(names[i], nil); i++ {
		}
	}
	for next := range e.resolved(ctx, specs, func(Spec) bool { return true }) {
		if next.err != nil && next.spec.mayBeWord {
			continue
		} else if next.err != nil {
			return next.err
		}
		if next.spec.prefix != "" {
			blocks, _, err := e.choose(next.spec, next.found)
			if err != nil {
				return err
			}
			for _, block := range blocks {
				e.excluded.add(block, next.spec.ports)
			}
			continue
		}
		for _, addr := range next.found {
			e.excluded.add(single(addr), next.spec.ports)
		}
	}
	return ctx.Err()
}

func (x *exclusions) addName(name string, ports portList) {
	if name = canonicalName(name); name == "" {
		return
	}
	if x.byName[name] == nil {
		x.byName[name] = new(rule)
	}
	x.byName[name].add(ports)
}

func (x *exclusions) add(a addresses, ports portList) {
	a.first, a.last = a.first.WithZone(""), a.last.WithZone("")
	if a.count() == (addresses{first: a.first, last: a.last}).count() {
		a.octets = nil // it has no gaps
	}
	if len(ports) == 0 && a.octets == nil {
		x.spans = append(x.spans, a)
		return
	}
	mask := a.sharedMask()
	if !slices.Contains(x.masks, mask) {
		x.masks = append(x.masks, mask)
	}
	key := masked(a.first, mask)
	rules := x.byBits[key]
	if len(rules) == 0 || !rules[len(rules)-1].addresses.equal(a) {
		rules = append(rules, &rule{addresses: a})
		x.byBits[key] = rules
	}
	rules[len(rules)-1].add(ports)
}

func (r *rule) add(ports portList) {
	r.whole, r.ports = r.whole || len(ports) == 0, append(r.ports, ports...)
}

func bitsOf(addr netip.Addr) addrBits {
	raw := addr.As16()
	return addrBits{binary.BigEndian.Uint64(raw[:8]), binary.BigEndian.Uint64(raw[8:])}
}

func masked(addr netip.Addr, mask addrBits) sharedBits {
	all := bitsOf(addr)
	return sharedBits{mask, addrBits{all[0] & mask[0], all[1] & mask[1]}}
}

// sharedMask has the leading bits in which the addresses agree: those of each
// octet, in an octet range.
func (a addresses) sharedMask() addrBits {
	leading := func(difference uint64) uint64 { return ^uint64(0) << bits.Len64(difference) }
	first, last := bitsOf(a.first), bitsOf(a.last)
	high, low := first[0]^last[0], first[1]^last[1]
	switch {
	case high != 0:
		return addrBits{leading(high), 0}
	case a.octets == nil:
		return addrBits{leading(0), leading(low)}
	}
	var varying uint64
	for shift := 0; shift < 32; shift += 8 {
		varying |= ^leading(low>>shift&0xff) << shift
	}
	return addrBits{leading(0), ^varying}
}

// merge readies the exclusions for use. A port with no protocol stands for both.
func (x *exclusions) merge() {
	for _, r := range x.byName {
		r.ports = r.ports.merged(table.TCP, table.UDP)
	}
	for _, rules := range x.byBits {
		for _, r := range rules {
			r.ports = r.ports.merged(table.TCP, table.UDP)
		}
	}
	slices.SortFunc(x.spans, func(a, b addresses) int { return a.first.Compare(b.first) })
	merged := x.spans[:0]
	for _, span := range x.spans {
		if len(merged) == 0 || merged[len(merged)-1].last.Less(span.first) {
			merged = append(merged, span)
		} else if last := &merged[len(merged)-1].last; last.Less(span.last) {
			*last = span.last
		}
	}
	x.spans = merged
}

// covers reports whether a single span excludes all the addresses.
func (x *exclusions) covers(a addresses) bool {
	first := a.first.WithZone("")
	at, _ := slices.BinarySearchFunc(x.spans, first, func(span addresses, addr netip.Addr) int { return span.last.Compare(addr) })
	return at < len(x.spans) && x.spans[at].contains(first) && x.spans[at].contains(a.last)
}

// apply returns the ports of target that are not excluded.
func (x *exclusions) apply(target scan.Target) []scan.Port {
	left := target.Ports
	if x.byName == nil {
		return left
	}
	addr := target.Addr.WithZone("").Unmap()
	if x.covers(single(addr)) {
		return nil
	}
	for _, name := range [...]string{target.Name, target.Label} {
		if r := x.byName[canonicalName(name)]; r != nil {
			left = r.apply(left)
		}
	}
	for _, mask := range x.masks {
		for _, r := range x.byBits[masked(addr, mask)] {
			if r.addresses.contains(addr) {
				if left = r.apply(left); len(left) == 0 {
					return nil
				}
			}
		}
	}
	return left
}

func (r *rule) apply(list []scan.Port) []scan.Port {
	if r.whole {
		return nil
	}
	return without(list, r.ports.contains)
}
