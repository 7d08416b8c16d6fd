package target

import (
	"fmt"
	"slices"
	"strings"

	"github.com/svprobe/svprobe/runtime/target/internal/heading"
)

// layout says which of a table's columns serve for what. All but hosts may be nil.
type layout struct {
	hosts    []*column
	last     *column   // where a range that starts in hosts ends
	mask     *column   // widens the first address of a network
	names    []*column // may stand in for a missing address, best first
	label    *column
	ports    []*column
	protocol *column
	state    *column

	trustsHost bool // a column headed "host" is surely the host
}

// twoReadings is why a table is refused.
type twoReadings struct {
	what    string
	columns []*column
}

func (e *twoReadings) Error() string {
	const advice = "nothing in the table is scanned: pick with --columns"
	switch first := e.columns; len(first) {
	case 0:
		return "no column holds " + e.what + ", so " + advice
	case 1:
		return fmt.Sprintf("%s may or may not hold the %s, so %s %s", first[0].title(), e.what, advice, first[0].pick())
	}
	return fmt.Sprintf("the %s could be those of %s, so %s %s, say", e.what, titles(e.columns, " or of "), advice, e.columns[0].pick())
}

func titles(columns []*column, between string) string {
	const most = 6
	var all []string
	for _, c := range columns[:min(len(columns), most)] {
		all = append(all, c.title())
	}
	if len(columns) > most {
		all = append(all, "others")
	}
	return strings.Join(all, between)
}

func (s *survey) where(keep func(*column) bool) (kept []*column) {
	for _, c := range s.columns {
		if keep(c) {
			kept = append(kept, c)
		}
	}
	return kept
}

func (s *survey) has(senses heading.Sense) bool {
	return slices.ContainsFunc(s.columns, func(c *column) bool { return c.sense.Any(senses) })
}

func firstOf(columns []*column) *column {
	if len(columns) == 0 {
		return nil
	}
	return columns[0]
}

// isReadable reports whether the heading is in a language that the vocabulary has.
func (c *column) isReadable() bool { return c.sense != 0 && !c.sense.Any(heading.Unknown) }

// isAside reports whether the heading says that the column is about something else.
func (c *column) isAside() bool {
	return c.sense.Any(heading.Foreign|heading.Mask) || c.isRemark() || c.sense.Any(heading.DNS) && c.mostly(c.addresses)
}

func (c *column) isRemark() bool {
	return c.sense.Any(heading.Remark|heading.State) && !c.sense.Any(heading.IP|heading.Network)
}

// isSharedIn reports whether many of other's values go with each of c's, as hosts do with a gateway.
func (c *column) isSharedIn(other *column) bool {
	return len(c.distinct) > 0 && 2*len(c.distinct) <= len(other.distinct) && 2*c.filled > other.filled
}

func (c *column) repeats(other *column) bool { return c.digest == other.digest }

// isBareHost tells "Host", which may be what a machine runs on, from "Host name" and "FQDN".
func (c *column) isBareHost() bool { return c.sense.Only(heading.Host) }

// markHypervisors tells the "Host" on which a virtual machine runs from a column of hosts.
func (s *survey) markHypervisors() {
	named := s.where(func(c *column) bool {
		return c.sense.Any(heading.Name|heading.Machine) && !c.isAside() && (c.mostly(c.names) || c.sense.Any(heading.Virtual))
	})
	addressed := s.where(func(c *column) bool { return c.sense.Any(heading.IP) && !c.sense.Any(heading.Host) && !c.isAside() })
	for _, c := range s.columns {
		if c.isBareHost() && len(named) > 0 && (s.has(heading.Virtual) || len(addressed) > 0 && c.digest != named[0].digest && c.isSharedIn(named[0])) ||
			c.sense.Any(heading.Host) && c.sense.Any(heading.IP) && s.has(heading.Virtual) && len(addressed) > 0 {
			c.sense |= heading.Foreign
		}
	}
}

// choose finds the hosts: addresses beat names, and a host's address beats its
// network's or its gateway's. If two readings remain, it names them.
func (s *survey) choose() (l layout, err error) {
	s.markHypervisors()
	l.names = s.nameColumns()
	addresses, doubtful := s.addressColumns(l.names)
	networks := s.where(func(c *column) bool {
		return !c.isAside() && !slices.Contains(addresses, c) && c.mostly(c.networks+c.addresses) && (c.networks > 0 || c.sense.Any(heading.Network))
	})
	blank := s.where(func(c *column) bool {
		return c.sense.Any(heading.IP) && c.sense.Only(hostWords) && !c.mostly(c.networks) && c.dotted == 0 && c.names == c.words
	})
	starts := s.where(func(c *column) bool { return c.sense.Any(heading.First) && c.mostly(c.addresses+c.networks) })
	ends := s.where(func(c *column) bool { return c.sense.Any(heading.Last) && c.mostly(c.addresses) })
	switch {
	case len(starts) == 1 && len(ends) == 1 && starts[0] != ends[0] && !slices.ContainsFunc(addresses, func(c *column) bool { return c != starts[0] && c != ends[0] }):
		l.hosts, l.last = starts, ends[0]
	case len(addresses) > 0:
		l.hosts = rivalsAmong(addresses)
		if c := l.hosts[0]; len(l.hosts) == 1 && c.rank() == 0 && c.gateways == c.addresses && c.addresses > 1 {
			l.hosts = append(l.hosts, networks...) // it may be a list of networks, each with its gateway
		}
	case len(blank) > 0 && !slices.ContainsFunc(networks, func(c *column) bool { return c.sense.Any(heading.IP) }):
		l.hosts = append(blank[:1], doubtful...)
	case len(networks) > 0:
		l.hosts = withoutLesser(networks, func(c, other *column) bool { return c.isSharedIn(other) || c.repeats(other) && other.index < c.index })
		if name := firstOf(l.names); name != nil && !l.hosts[0].sense.Any(hostSenses) && (name.sense.Any(heading.Host|heading.Machine) || name.mostly(name.dotted)) {
			l.hosts = append(l.hosts, name)
		}
	default:
		var sure bool
		if l.hosts, sure = s.chooseNames(l.names, doubtful); !sure && len(l.hosts) < 2 {
			return l, &twoReadings{"hosts", l.hosts}
		}
	}
	if len(l.hosts) > 1 {
		return l, &twoReadings{"hosts", l.hosts}
	}
	return l, nil
}

// addressColumns returns those that hold the hosts' own addresses, and those that might.
func (s *survey) addressColumns(names []*column) (sure, doubtful []*column) {
	for _, c := range s.columns {
		unnamed := c.rank() == 0
		switch {
		case c.addresses == 0, c.isAside(), c.sense.Any(heading.Network) && (c.networks > 0 || !c.sense.Any(heading.Address)) && !c.sense.Any(heading.First|heading.Last|heading.Which):
		case c.sense.Any(heading.Side),
			unnamed && !c.mostly(c.addresses+c.networks+c.dotted),
			unnamed && c.versions == c.addresses && (len(names) > 0 || len(s.columns) > 1 && slices.ContainsFunc(s.columns, func(other *column) bool { return other.addresses > other.versions })),
			unnamed && c.gateways == c.addresses && len(names) > 0 && c.isSharedIn(names[0]):
			doubtful = append(doubtful, c)
		case unnamed && c.networks > c.addresses && slices.ContainsFunc(s.columns, func(other *column) bool { return other.addresses > 0 && other.networks == 0 && !other.isAside() }):
		default:
			sure = append(sure, c)
		}
	}
	return sure, doubtful
}

// rank is how plainly a heading says that its column has the hosts' addresses.
func (c *column) rank() int {
	switch {
	case c.sense.Any(heading.Address) && c.sense.Only(hostWords&^heading.Network|heading.Numbered|heading.Last):
		return 3
	case c.sense.Any(heading.Address | heading.Which):
		return 2
	case c.sense.Any(heading.Host | heading.Machine):
		return 1
	}
	return 0
}

func (c *column) isPlainAddress() bool { return c.sense.Only(heading.Address | heading.IP) }

// rivalsAmong returns the columns of addresses that no other beats.
func rivalsAmong(columns []*column) []*column {
	columns = withoutLesser(columns, func(c, other *column) bool {
		if c.repeats(other) {
			return c.rank() < other.rank() || c.rank() == other.rank() && other.index < c.index
		}
		return !c.isPlainAddress() && !c.sense.Any(heading.Which) && c.isSharedIn(other) &&
			(c.gateways == c.addresses || other.isPlainAddress() || len(c.distinct) == 1 && c.addresses > 2 && c.rank() <= other.rank())
	})
	return withoutLesser(columns, func(c, other *column) bool {
		return other.rank() == 3 && c.rank() < 2 && c.mostly(c.public) == other.mostly(other.public) &&
			(c.rank() == 0 || !other.sense.Any(heading.Which))
	})
}

func withoutLesser(columns []*column, loses func(c, other *column) bool) []*column {
	kept := slices.DeleteFunc(slices.Clone(columns), func(c *column) bool {
		return slices.ContainsFunc(columns, func(other *column) bool { return other != c && loses(c, other) })
	})
	if len(kept) == 0 {
		return columns
	}
	return kept
}

// nameRank is how surely a column's names are ones to look up.
func (c *column) nameRank() int {
	dotted := oneIf(c.mostly(c.dotted))
	switch {
	case c.sense.Any(heading.Domain) && !c.sense.Any(heading.Host):
		return 1
	case c.sense.Any(hostSenses|heading.DNS) && c.sense.Only(hostWords):
		return 8 + 2*dotted + oneIf(!c.sense.Any(heading.Name))
	case c.sense.Any(heading.Machine | heading.Host):
		return 4 + 2*dotted
	case c.sense.Any(heading.Name):
		return 2 + 3*dotted
	}
	return 0
}

// nameColumns returns those that hold names of hosts, the surest first.
func (s *survey) nameColumns() []*column {
	names := s.where(func(c *column) bool {
		isNameServer := c.sense.Any(heading.DNS) && c.sense.Any(heading.Machine|heading.Numbered)
		return !c.isAside() && !isNameServer && !c.sense.Any(heading.Side|heading.Network) &&
			(c.mostly(c.names-c.words) || c.sense.Any(nameSenses|heading.Address) && (c.mostly(c.names+c.addresses) && c.names > 0 || c.sense.Only(heading.Host|heading.Target|heading.Name) && c.sense.Any(heading.Host)))
	})
	slices.SortStableFunc(names, func(a, b *column) int { return b.nameRank() - a.nameRank() })
	return names
}

// chooseNames serves a table in which no column is surely the hosts' addresses.
func (s *survey) chooseNames(names, doubtful []*column) (hosts []*column, sure bool) {
	aside := s.where(func(c *column) bool { return c.mostly(c.addresses) && c.isAside() && !c.isRemark() })
	if filled := slices.DeleteFunc(slices.Clone(names), func(c *column) bool { return c.filled == 0 }); len(filled) > 0 {
		names = filled
	}
	if len(names) == 0 {
		if len(doubtful) == 1 && doubtful[0].sense.Any(heading.Side) {
			return doubtful, true
		}
		return append(doubtful, aside...), false
	}
	best := names[0]
	if dotted := slices.IndexFunc(names, func(c *column) bool { return c.mostly(c.dotted) }); best.nameRank() == 0 && dotted >= 0 {
		best = names[dotted]
	}
	plain := best.nameRank() >= 8 && !best.sense.Any(heading.Which)
	hosts = []*column{best}
	for _, c := range names {
		if c != best && !c.repeats(best) && !plain && (c.nameRank() == best.nameRank() && c.mostly(c.dotted) == best.mostly(best.dotted) ||
			c.mostly(c.dotted) && !best.mostly(best.dotted) && !c.isSharedIn(best)) {
			hosts = append(hosts, c)
		}
	}
	if hosts = append(hosts, doubtful...); best.nameRank() < 4 {
		hosts = append(hosts, aside...)
	}
	return hosts, best.nameRank() > 0 || best.mostly(best.dotted)
}

// complete finds the columns that say more about the hosts, where none were picked.
func (s *survey) complete(l *layout, findPorts bool) error {
	host := l.hosts[0]
	free := func(c *column) bool { return !slices.Contains(l.hosts, c) && !slices.Contains(l.ports, c) }
	l.mask = firstOf(s.where(func(c *column) bool {
		return c.mostly(c.masks) || c.sense.Any(heading.Mask) || c.sense.Only(heading.Network) && c.mostly(c.numbers) && host.mostly(host.networks)
	}))
	only := len(l.names) == 1
	l.names = slices.DeleteFunc(l.names, func(c *column) bool {
		return !free(c) || c.nameRank() < 2 && !(c.sense.Any(heading.Domain) && only && !c.isSharedIn(host)) || c.sense.Any(heading.Which) && !host.sense.Any(heading.Which) ||
			c.sense.Any(heading.IP) || c.sense.Any(heading.Address) && !c.mostly(c.dotted)
	})
	if l.label == nil {
		l.label = s.labelColumn(host, free)
	}
	// Beside the machine's own name, "Host" may be what it runs on.
	l.names = slices.DeleteFunc(l.names, func(c *column) bool { return c.isBareHost() && l.label != nil && l.label != c && !l.trustsHost })
	if l.protocol == nil {
		l.protocol = firstOf(s.where(func(c *column) bool { return c.protocols > 0 && c.mostly(c.protocols+c.numbers) }))
	}
	if l.protocol == nil {
		l.protocol = firstOf(s.where(func(c *column) bool { return c.sense.Any(heading.Protocol) && !c.sense.Any(heading.Port) }))
	}
	l.state = firstOf(s.where(func(c *column) bool { return c.sense.Any(heading.State) && c.sense.Only(heading.State|heading.Port) }))
	if !findPorts {
		return nil
	}
	var err error
	l.ports, err = s.portColumns(host, free)
	return err
}

func (s *survey) labelColumn(host *column, free func(*column) bool) *column {
	usable := func(c *column) bool {
		return free(c) && !c.isAside() && !c.sense.Any(heading.Address|heading.Side|heading.Port) && !c.mostly(c.addresses+c.networks+c.masks+c.numbers+c.protocols)
	}
	headed := func(c *column) bool {
		return usable(c) && c.sense.Any(nameSenses&^heading.Domain) && c.sense.Only(hostWords)
	}
	unheaded := func(c *column) bool {
		return usable(c) && !c.sense.Any(heading.Domain) && !c.isSharedIn(host) && (c.index < host.index || !host.isReadable())
	}
	for _, is := range [...]func(*column) bool{
		func(c *column) bool { return headed(c) && c.mostly(c.names) },
		// After "Host", a "Name" in prose is that of a finding.
		func(c *column) bool { return headed(c) && (c.index < host.index || host.rank() != 1) },
		func(c *column) bool {
			return unheaded(c) && c.mostly(c.names-c.words)
		},
		func(c *column) bool {
			return unheaded(c) && c.mostly(c.names) && !host.isReadable()
		},
	} {
		if c := firstOf(s.where(is)); c != nil {
			return c
		}
	}
	return nil
}

// isHeadedPorts leaves out the ports of a switch, and those that a client connects from.
func (c *column) isHeadedPorts() bool {
	return (c.sense.Any(heading.Port) || c.sense.Only(heading.TCP|heading.UDP) && !c.mostly(c.protocols)) &&
		!c.sense.Any(heading.Foreign|heading.Side|heading.State|heading.Name|heading.Network|heading.Mask) && (!c.sense.Any(heading.Remark) || c.mostly(c.telling)) &&
		!c.mostly(c.switchy+c.addresses+c.dotted) && (c.filled == 0 || c.sense.Only(heading.Port) || c.names < c.filled || c.words < c.names)
}

func (s *survey) portColumns(host *column, free func(*column) bool) ([]*column, error) {
	headed := s.where(func(c *column) bool { return free(c) && c.isHeadedPorts() })
	if s.has(heading.Switch) {
		headed = slices.DeleteFunc(headed, func(c *column) bool { return c.sense.Only(heading.Port) && !c.mostly(c.wellKnown) })
	}
	plain := slices.DeleteFunc(slices.Clone(headed), func(c *column) bool {
		return !c.sense.Only(heading.Port | heading.TCP | heading.UDP | heading.Protocol)
	})
	switch sided := s.where(func(c *column) bool { return slices.Contains(headed, c) && c.sense.Any(heading.Which) }); {
	case len(plain) > 0:
		return plain, nil
	case len(sided) > 1:
		return nil, &twoReadings{"ports", sided}
	case len(headed) > 0:
		return headed, nil
	}
	// Where the headings can be read and none says port, 22 or 80 may well be an age or a size.
	held := s.where(func(c *column) bool {
		return free(c) && c.sense.Only(heading.Unknown) == (c.heading != "") && c.mostly(c.numbers) && c.mostly(c.wellKnown) && (c.telling > 0 || !host.isReadable() && c.wellKnown == c.numbers)
	})
	if next := host.index + 1; len(held) == 0 && host.heading == "" && next < len(s.columns) && s.columns[next].heading == "" && s.columns[next].mostly(s.columns[next].numbers) {
		return nil, &twoReadings{"ports", s.columns[next : next+1]}
	}
	return held, nil
}
