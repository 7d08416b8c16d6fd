package target

import (
	"cmp"
	"errors"
	"net/netip"
	"slices"
	"strings"

	"github.com/svprobe/svprobe/runtime/target/internal/heading"
)

// exclusions returns every address in a row, whatever the row says, and its
// names. Those are looked up only if the row has no address for its host.
func (t *sheet) exclusions(cells []string, kind rowKind) (specs []Spec, err error) {
	addressed := false
	for i, cell := range cells {
		found, cellErr := addressesIn(cell)
		specs = append(specs, found...)
		if kind == dataRow && i < len(t.columns) && (slices.Contains(t.hosts, t.columns[i]) || t.columns[i].addressRank() > headedHost) {
			if addressed = addressed || len(found) > 0; cellErr != nil {
				return nil, cellErr
			}
		}
	}
	if kind != dataRow {
		return specs, nil
	}
	for _, c := range t.holders {
		if words := addressWords(cellOf(cells, c)); len(words) == 1 && (c == t.hosts[0] || t.last == nil) && !c.isAside() {
			found, _ := addressesIn(t.widened(words[0], cells, c)) // any fault is the cell's, and was seen above
			specs = slices.Concat(specs, found, t.impliedBlock(words[0], cells, c), t.impliedRange(words[0], cells, c))
		}
	}
	named := false
	for _, c := range slices.Concat(t.hosts, t.names, columns{t.label}) {
		cell := cellOf(cells, c)
		if cell == "" || holdsAddress(cell) {
			continue
		}
		isHost := slices.Contains(t.hosts, c)
		found, cellErr := t.namesIn(cell, c, false)
		if cellErr != nil && isHost && !addressed {
			if startsWithDigit(cell) {
				return nil, cellErr // an address that is mistyped
			}
			err = cmp.Or(err, cellErr)
		}
		for _, spec := range found {
			specs = append(specs, Spec{hosts: spec.hosts, asWritten: addressed || named && !isHost})
		}
		named = named || len(found) > 0
	}
	if !addressed && !named && (len(specs) == 0 || err != nil) {
		return nil, cmp.Or(err, errors.New("the row has no host"))
	}
	return specs, nil
}

// after returns the column to the right of c, or nil.
func (t *sheet) after(c *column) *column {
	if c.index+1 >= len(t.columns) {
		return nil
	}
	return t.columns[c.index+1]
}

// impliedBlock returns the block that an address starts, if the next cell may be its
// mask or prefix length. Only exclusions go by so little.
func (t *sheet) impliedBlock(word string, cells []string, c *column) []Spec {
	next := t.after(c)
	if next == nil {
		return nil
	}
	addr, _ := netip.ParseAddr(word)
	length := strings.TrimPrefix(cellOf(cells, next), "/")
	mayBeMask := next == t.mask || next.sense.Any(heading.Network) || next.hasUnknownHeading()
	if block, err := parseBlock(addr, length); err != nil || block.first != addr || !mayBeMask {
		return nil
	}
	specs, _ := addressesIn(word + "/" + length)
	return specs
}

// impliedEnd returns the column after c if the two may be the ends of ranges, under
// headings in a language that the vocabulary lacks.
func (t *sheet) impliedEnd(c *column) *column {
	next := t.after(c)
	mayBeEnd := func(c *column) bool {
		return c.hasUnknownHeading() && !c.isAside() && c.mostly(c.addresses)
	}
	if t.last != nil || next == nil || !mayBeEnd(c) || !mayBeEnd(next) || next.isSharedIn(c) {
		return nil
	}
	return next
}

// impliedRange returns the range from an address to the next cell's, if that comes
// after it on what may be the same network.
func (t *sheet) impliedRange(word string, cells []string, c *column) []Spec {
	first, _ := netip.ParseAddr(word)
	last, _ := netip.ParseAddr(cellOf(cells, t.impliedEnd(c)))
	if network, _ := first.Prefix(first.BitLen() / 2); !network.Contains(last) || !first.Less(last) {
		return nil
	}
	specs, _ := addressesIn(word + "-" + last.String())
	return specs
}
