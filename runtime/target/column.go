package target

import (
	"slices"
	"strconv"
	"strings"

	"github.com/svprobe/svprobe/runtime/target/internal/heading"
)

// column is a table's column: its heading, and how many of its cells hold what.
type column struct {
	index   int
	heading string
	sense   heading.Sense

	filled int // all but blanks and placeholders

	addresses  int // of hosts; the next four count some of these
	interfaces int // written with a prefix length
	public     int // neither private nor loopback
	versions   int // as likely a version number
	gateways   int // ending in 1 or 254
	networks   int
	masks      int

	names  int // of hosts; the next two count some of these
	dotted int // with a dot or a port, or a URL
	words  int // plain words

	numbers   int // the next two count some of these
	wellKnown int // common ports
	telling   int // those that are seldom a count or a size

	protocols   int
	switchPorts int

	distinct map[uint64]struct{} // of addresses and names, up to maxDistinct
	digest   uint64              // equal for columns that hold the same in each row
}

// title names the column in a message.
func (c *column) title() string {
	if c.heading == "" {
		return "column " + strconv.Itoa(c.index+1)
	}
	return quote(c.heading)
}

func (c *column) mostly(count int) bool { return count > 0 && 2*count >= c.filled }

// isReadable reports whether the heading is in a language that the vocabulary has.
func (c *column) isReadable() bool { return c.sense != 0 && !c.sense.Any(heading.Unknown) }

func (c *column) hasUnknownHeading() bool { return c.heading != "" && !c.isReadable() }

// isAside reports whether the heading says that the column is about something else.
func (c *column) isAside() bool {
	return c.sense.Any(heading.Foreign|heading.Mask) || c.isRemark() || c.sense.Any(heading.DNS) && c.mostly(c.addresses)
}

func (c *column) isRemark() bool {
	return c.sense.Any(heading.Remark|heading.State) && !c.sense.Any(heading.IP|heading.Network|heading.Target)
}

// isBareHost tells "Host", which may be what a machine runs on, from "Host name" and "FQDN".
func (c *column) isBareHost() bool { return c.sense.Only(heading.Host) }

// isSharedIn reports whether many of other's values go with each of c's, as hosts do with a gateway.
func (c *column) isSharedIn(other *column) bool {
	return len(c.distinct) > 0 && 2*len(c.distinct) <= len(other.distinct) && 2*c.filled > other.filled
}

func (c *column) repeats(other *column) bool { return c.digest == other.digest }

// columns is some of a table's columns.
type columns []*column

func (cs columns) where(keep func(*column) bool) (kept columns) {
	for _, c := range cs {
		if keep(c) {
			kept = append(kept, c)
		}
	}
	return kept
}

func (cs columns) any(is func(*column) bool) bool { return slices.ContainsFunc(cs, is) }

func (cs columns) without(others ...*column) columns {
	return cs.where(func(c *column) bool { return !slices.Contains(others, c) })
}

func (cs columns) headed(senses heading.Sense) columns {
	return cs.where(func(c *column) bool { return c.sense.Any(senses) })
}

// first returns nil if there is none.
func (cs columns) first() *column {
	if len(cs) == 0 {
		return nil
	}
	return cs[0]
}

// unbeaten returns those that lose to no other, or all if each does.
func (cs columns) unbeaten(loses func(c, other *column) bool) columns {
	kept := cs.where(func(c *column) bool {
		return !cs.any(func(other *column) bool { return other != c && loses(c, other) })
	})
	if len(kept) == 0 {
		return cs
	}
	return kept
}

func (cs columns) titles(between string) string {
	const most = 6
	var all []string
	for _, c := range cs[:min(len(cs), most)] {
		all = append(all, c.title())
	}
	if len(cs) > most {
		all = append(all, "others")
	}
	return strings.Join(all, between)
}
