package target

import (
	"context"
	"fmt"
	"net/netip"
	"slices"

	"github.com/svprobe/svprobe/runtime/scan"
)

// exclusions answers quickly even for a block list of a million entries.
type exclusions struct {
	spans  []addresses // excluded whole: sorted, disjoint, without zones
	byName map[string][]rule
	byAddr map[netip.Addr][]rule
	others []rule // octet ranges, and ranges with ports
}

// rule excludes ports of some hosts, or the hosts whole if it has no ports.
type rule struct {
	addresses addresses
	ports     []scan.Port
}

func (e *Expander) loadExclusions(ctx context.Context) error {
	if len(e.options.Exclude) == 0 {
		return nil
	}
	x := &e.excluded
	x.byName, x.byAddr = make(map[string][]rule), make(map[netip.Addr][]rule)
	for _, spec := range e.options.Exclude {
		if spec.name != "" && spec.prefix == "" {
			name := canonicalName(spec.name)
			x.byName[name] = append(x.byName[name], rule{ports: spec.ports})
		}
		if spec.addresses.known() {
			x.add(rule{spec.addresses, spec.ports})
			continue
		}
		if e.options.KeepNames && spec.prefix == "" {
			continue
		}
		if err := e.excludeAddressesOf(ctx, spec); err != nil {
			return fmt.Errorf("exclusion: %w", err)
		}
	}
	x.mergeSpans()
	return nil
}

func (e *Expander) excludeAddressesOf(ctx context.Context, spec Spec) error {
	if spec.prefix != "" {
		block, err := e.resolve(ctx, spec)
		if err == nil {
			e.excluded.add(rule{block, spec.ports})
		}
		return err
	}
	found, err := e.lookUp(ctx, spec.name)
	if err != nil {
		return spec.place.wrap(err)
	}
	for _, addr := range found {
		e.excluded.add(rule{single(addr), spec.ports})
	}
	return nil
}

func (x *exclusions) add(r rule) {
	a := &r.addresses
	a.first, a.last = a.first.WithZone(""), a.last.WithZone("")
	switch {
	case len(r.ports) == 0 && a.octets == nil:
		x.spans = append(x.spans, *a)
	case a.first == a.last:
		x.byAddr[a.first] = append(x.byAddr[a.first], r)
	default:
		x.others = append(x.others, r)
	}
}

func (x *exclusions) mergeSpans() {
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

// apply returns the ports of target that are not excluded.
func (x *exclusions) apply(target scan.Target) []scan.Port {
	left := target.Ports
	if x.byName == nil {
		return left
	}
	addr := target.Addr.WithZone("").Unmap()
	at, _ := slices.BinarySearchFunc(x.spans, addr, func(span addresses, addr netip.Addr) int { return span.last.Compare(addr) })
	if at < len(x.spans) && x.spans[at].contains(addr) {
		return nil
	}
	for _, r := range x.byName[canonicalName(target.Name)] {
		left = r.apply(left)
	}
	for _, r := range x.byAddr[addr] {
		left = r.apply(left)
	}
	for _, r := range x.others {
		if r.addresses.contains(addr) {
			left = r.apply(left)
		}
	}
	return left
}

// apply takes a port written without a protocol for both.
func (r rule) apply(list []scan.Port) []scan.Port {
	if len(r.ports) == 0 {
		return nil
	}
	return without(list, func(port scan.Port) bool {
		return slices.Contains(r.ports, port) || slices.Contains(r.ports, scan.Port{Number: port.Number, Protocol: unstated})
	})
}
