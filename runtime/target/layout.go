package target

import (
	"cmp"

	"github.com/svprobe/svprobe/runtime/target/internal/heading"
)

// layout says which of a table's columns serve for what. All but hosts may be nil.
type layout struct {
	hosts    columns
	last     *column // where a range that starts in hosts ends
	mask     *column // widens the first address of a network
	names    columns // the hosts' names in DNS, the surest first
	label    *column
	ports    columns
	protocol *column
	state    *column
}

// complete finds the columns that say more about the hosts, but for their ports.
func (l *layout) complete(all columns) {
	host, free := l.hosts[0], all.without(l.hosts...).without(l.ports...)
	l.label = cmp.Or(l.label, labelColumn(free, host))
	l.mask = free.where(func(c *column) bool {
		ofNetworks := host.mostly(host.networks) || host.sense.Any(heading.Network)
		isLength := c.sense.Only(heading.Network) && c.mostly(c.numbers) && ofNetworks
		return c.mostly(c.masks) || c.sense.Any(heading.Mask) || isLength
	}).first()
	l.protocol = cmp.Or(l.protocol,
		free.where(func(c *column) bool { return c.protocols > 0 && c.mostly(c.protocols+c.numbers) }).first(),
		free.headed(heading.Protocol).where(func(c *column) bool { return !c.isHeadedPorts() || c.filled == 0 }).first())
	l.state = free.headed(heading.State).where(func(c *column) bool { return c.sense.Only(heading.State | heading.Port) }).first()
	alone := len(l.names) == 1
	l.names = l.names.without(l.hosts...).where(func(c *column) bool {
		switch {
		case c.sense.Any(heading.Address): // a street's, or the name of another of its addresses
			return false
		case c.sense.Any(heading.Which):
			return host.sense.Any(heading.Which)
		case c.isBareHost(): // beside the machine's own name, it may be what that runs on
			return l.label == nil || l.label == c
		case c.nameRank() == domains:
			return alone && !c.isSharedIn(host)
		}
		return c.nameRank() > unheadedNames
	})
}

func labelColumn(free columns, host *column) *column {
	usable := free.where(func(c *column) bool {
		return !c.isAside() && !c.sense.Any(heading.Address|heading.Side|heading.Port|heading.Domain) &&
			!c.mostly(c.addresses+c.networks+c.masks+c.numbers+c.protocols)
	})
	headed := usable.headed(nameSenses).where(func(c *column) bool { return c.sense.Only(hostWords) })
	others := usable.where(func(c *column) bool { return !c.isSharedIn(host) && (c.index < host.index || !host.isReadable()) })
	return cmp.Or(
		headed.where(func(c *column) bool { return c.mostly(c.names) }).first(),
		// After "Host", a "Name" in prose is that of a finding.
		headed.where(func(c *column) bool { return c.index < host.index || host.addressRank() != headedHost }).first(),
		others.where(func(c *column) bool { return c.mostly(c.names - c.words) }).first(),
		others.where(func(c *column) bool { return c.mostly(c.names) && !host.isReadable() }).first())
}

// isHeadedPorts leaves out the ports of a switch, counts of ports, and the like.
func (c *column) isHeadedPorts() bool {
	const elsewhere = heading.Foreign | heading.Side | heading.State | heading.Name | heading.Mask
	switch {
	case !c.sense.Any(heading.Port) && !c.sense.Only(heading.TCP|heading.UDP),
		c.sense.Any(elsewhere),
		c.sense.Any(heading.Remark|heading.Network) && !c.mostly(c.telling),
		c.mostly(c.switchPorts + c.addresses + c.dotted + c.protocols):
		return false
	}
	return c.filled == 0 || c.words < c.filled || c.sense.Only(heading.Port)
}

// choosePorts goes by the headings, or else by numbers that are mostly common ports.
func choosePorts(all, hosts columns) (columns, error) {
	host, free := hosts[0], all.without(hosts...)
	ofSwitches := len(all.headed(heading.Switch)) > 0
	headed := free.where(func(c *column) bool {
		return c.isHeadedPorts() && !(ofSwitches && c.sense.Only(heading.Port) && !c.mostly(c.wellKnown))
	})
	plain := headed.where(func(c *column) bool { return c.sense.Only(heading.Port | heading.TCP | heading.UDP | heading.Protocol) })
	switch sided := headed.headed(heading.Which); {
	case len(plain) > 0:
		return plain, nil
	case len(sided) > 1:
		return nil, &twoReadings{"ports", sided}
	case len(headed) > 0:
		return headed, nil
	}
	numbers := free.where(func(c *column) bool { return c.mostly(c.numbers) && (c.heading == "" || c.sense.Only(heading.Unknown)) })
	held := numbers.where(func(c *column) bool {
		// Where the headings can be read and none says port, 22 or 80 may well be an age or a size.
		if host.isReadable() {
			return c.wellKnown == c.numbers && c.telling > 0
		}
		return c.wellKnown == c.numbers || c.mostly(c.wellKnown) && c.telling > 0
	})
	beside := numbers.where(func(c *column) bool { return c.index == host.index+1 && c.heading == "" && host.heading == "" })
	if len(held) == 0 && len(beside) > 0 {
		return nil, &twoReadings{"ports", beside}
	}
	return held, nil
}
