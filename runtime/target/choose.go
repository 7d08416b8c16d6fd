package target

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/svprobe/svprobe/runtime/target/internal/heading"
)

// twoReadings is why a table is refused.
type twoReadings struct {
	what    string
	columns columns
}

func (e *twoReadings) Error() string {
	const advice = "so nothing in the table is scanned: pick with --columns"
	switch len(e.columns) {
	case 0:
		return fmt.Sprintf("no column holds %s, %s", e.what, advice)
	case 1:
		return fmt.Sprintf("%s may or may not hold the %s, %s %s", e.columns[0].title(), e.what, advice, e.columns[0].pick())
	}
	return fmt.Sprintf("the %s could be those of %s, %s %s, say", e.what, e.columns.titles(" or of "), advice, e.columns[0].pick())
}

// chooseHosts finds the hosts: addresses beat names, and a host's address beats
// its network's or its gateway's. Where two readings remain, it returns both and an error.
func chooseHosts(all columns) (l layout, err error) {
	markHypervisors(all)
	l.names = nameColumns(all)
	addresses, doubtful := addressColumns(all, l.names.first())
	networks := all.without(addresses...).where(func(c *column) bool {
		return !c.isAside() && c.mostly(c.networks+c.addresses) && (c.networks > 0 || c.sense.Any(heading.Network))
	})
	blank := all.headed(heading.IP).without(networks...).where(func(c *column) bool { return c.sense.Only(hostWords) && c.names == c.words })
	starts := all.headed(heading.First).where(func(c *column) bool { return c.mostly(c.addresses + c.networks) })
	ends := all.headed(heading.Last).without(starts...).where(func(c *column) bool { return c.mostly(c.addresses) })
	sure := true
	switch {
	case len(starts) == 1 && len(ends) == 1 && len(addresses.without(starts[0], ends[0])) == 0:
		l.hosts, l.last = starts, ends[0]
	case len(addresses) > 0:
		l.hosts = rivalAddresses(addresses)
		if c := l.hosts[0]; c.addressRank() == unheaded && c.gateways == c.addresses && c.addresses > 1 {
			l.hosts = append(l.hosts, networks...) // it may be a list of networks, each with its gateway
		}
	case len(blank) > 0 && len(networks.headed(heading.IP)) == 0:
		l.hosts = append(blank[:1], doubtful...) // no row has an address, which does not make its subnet the host
	case len(networks) > 0:
		l.hosts = rivalNetworks(networks, l.names.first())
	default:
		l.hosts, sure = rivalNames(all, l.names, doubtful)
	}
	if len(l.hosts) != 1 || !sure {
		return l, &twoReadings{"hosts", l.hosts}
	}
	return l, nil
}

// markHypervisors tells the host on which a virtual machine runs from the hosts to scan.
func markHypervisors(all columns) {
	virtual := len(all.headed(heading.Virtual)) > 0
	name := all.headed(heading.Name | heading.Machine).where(func(c *column) bool {
		return !c.isAside() && (c.mostly(c.names) || c.sense.Any(heading.Virtual))
	}).first()
	hasOwnAddress := all.headed(heading.IP).any(func(c *column) bool { return !c.sense.Any(heading.Host) && !c.isAside() })
	for _, c := range all.headed(heading.Host) {
		byName := c.isBareHost() && name != nil && (virtual || hasOwnAddress && c.isSharedIn(name))
		if byName || c.sense.Any(heading.IP) && virtual && hasOwnAddress {
			c.sense |= heading.Foreign
		}
	}
}

// addressRank is how plainly a heading says that its column has the hosts' addresses.
type addressRank int

const (
	unheaded      addressRank = iota
	headedHost                // "Server"
	headedPartly              // "Public", or "IP" with a word that is not known
	headedAddress             // "Management IP"
)

func (c *column) addressRank() addressRank {
	switch {
	case c.sense.Any(heading.Address) && c.sense.Only(hostWords&^heading.Network|heading.Numbered|heading.Last):
		return headedAddress
	case c.sense.Any(heading.Address | heading.Which):
		return headedPartly
	case c.sense.Any(heading.Host | heading.Machine):
		return headedHost
	}
	return unheaded
}

// addressColumns returns those that hold the hosts' own addresses, and those that
// might. name is the surest column of names, or nil.
func addressColumns(all columns, name *column) (sure, doubtful columns) {
	held := all.where(func(c *column) bool { return c.addresses > 0 && !c.isAside() && !c.isHeadedNetworks() })
	hasOnlyHosts := held.any(func(c *column) bool { return c.networks == 0 })
	hasNoVersions := held.any(func(c *column) bool { return c.versions < c.addresses })
	for _, c := range held {
		switch {
		case c.sense.Any(heading.Side):
			doubtful = append(doubtful, c)
		case c.addressRank() > unheaded:
			sure = append(sure, c)
		case c.networks > c.addresses && hasOnlyHosts: // subnets, of which a few look like hosts
		case !c.mostly(c.addresses + c.networks + c.dotted), // notes
			c.versions == c.addresses && (name != nil || hasNoVersions),
			c.gateways == c.addresses && name != nil && c.isSharedIn(name):
			doubtful = append(doubtful, c)
		default:
			sure = append(sure, c)
		}
	}
	return sure, doubtful
}

// isHeadedNetworks is false for a "Network address" that holds hosts, and for the ends of a range.
func (c *column) isHeadedNetworks() bool {
	return c.sense.Any(heading.Network) && !c.sense.Any(heading.First|heading.Last) &&
		(c.networks > 0 || !c.sense.Any(heading.Address))
}

// rivalAddresses returns the columns that no other beats, first by what they hold and then by heading.
func rivalAddresses(addresses columns) columns {
	isPlain := func(c *column) bool { return c.sense.Only(heading.Address | heading.IP) }
	return addresses.unbeaten(func(c, other *column) bool {
		if c.repeats(other) {
			return cmp.Or(cmp.Compare(c.addressRank(), other.addressRank()), cmp.Compare(other.index, c.index)) < 0
		}
		// Many hosts have one gateway. They may have one public address too, but that is a reading.
		isConstant := len(c.distinct) == 1 && c.addresses > 2 && c.addressRank() <= other.addressRank()
		return c.isSharedIn(other) && !isPlain(c) && !c.sense.Any(heading.Which) && (c.gateways == c.addresses || isPlain(other) || isConstant)
	}).unbeaten(func(c, other *column) bool {
		switch {
		case other.addressRank() < headedAddress, c.addressRank() == unheaded && c.mostly(c.public) != other.mostly(other.public):
			return false
		case other.sense.Any(heading.Which): // "Private IP" hints at a counterpart
			return c.addressRank() == unheaded && c.gateways == c.addresses
		}
		return c.addressRank() < headedPartly || c.sense.Any(heading.Network)
	})
}

// rivalNetworks counts the names as a reading if they are those of machines, each in its subnet.
func rivalNetworks(networks columns, name *column) columns {
	rivals := networks.unbeaten(func(c, other *column) bool { return c.isSharedIn(other) || c.repeats(other) && other.index < c.index })
	if name != nil && !rivals[0].sense.Any(hostSenses) && (name.sense.Any(heading.Host|heading.Machine) || name.mostly(name.dotted)) {
		rivals = append(rivals, name)
	}
	return rivals
}

// nameRank is how surely a column holds names to look up.
type nameRank int

const (
	unheadedNames nameRank = iota
	domains                // the host's, or the one around it
	labels                 // "Name"
	machines               // "Server"
	dottedLabels
	dottedMachines
	hostNames // "Host name"
	targetNames
	dottedHostNames
	dottedTargets
)

func (c *column) nameRank() nameRank {
	ranks := [2]nameRank{unheadedNames, unheadedNames}
	switch isHosts := c.sense.Any(hostSenses|heading.DNS) && c.sense.Only(hostWords); {
	case c.sense.Any(heading.Domain) && !c.sense.Any(heading.Host):
		return domains
	case isHosts && c.sense.Any(heading.Name):
		ranks = [...]nameRank{hostNames, dottedHostNames}
	case isHosts:
		ranks = [...]nameRank{targetNames, dottedTargets}
	case c.sense.Any(heading.Machine | heading.Host):
		ranks = [...]nameRank{machines, dottedMachines}
	case c.sense.Any(heading.Name):
		ranks = [...]nameRank{labels, dottedLabels}
	}
	return ranks[oneIf(c.mostly(c.dotted))]
}

// nameColumns returns those that hold names of hosts, the surest first.
func nameColumns(all columns) columns {
	names := all.where(func(c *column) bool {
		isNameServer := c.sense.Any(heading.DNS) && c.sense.Any(heading.Machine|heading.Numbered)
		switch {
		case c.isAside(), isNameServer, c.sense.Any(heading.Side | heading.Network):
			return false
		case c.sense.Any(heading.Host) && c.sense.Only(heading.Host|heading.Target|heading.Name):
			return true
		case c.sense.Any(nameSenses | heading.Address):
			return c.names > 0 && c.mostly(c.names+c.addresses)
		}
		return c.mostly(c.names - c.words)
	})
	slices.SortStableFunc(names, func(a, b *column) int {
		return cmp.Or(cmp.Compare(b.nameRank(), a.nameRank()), oneIf(b.mostly(b.dotted))-oneIf(a.mostly(a.dotted)))
	})
	return names
}

// rivalNames serves a table in which no column is surely the hosts' addresses.
func rivalNames(all, names, doubtful columns) (rivals columns, sure bool) {
	foreign := all.where(func(c *column) bool { return c.mostly(c.addresses) && c.isAside() && !c.isRemark() })
	if filled := names.where(func(c *column) bool { return c.filled > 0 }); len(filled) > 0 {
		names = filled
	}
	best := names.first()
	if best == nil {
		if len(doubtful) == 1 && doubtful[0].sense.Any(heading.Side) {
			return doubtful, true
		}
		return append(doubtful, foreign...), false
	}
	rank, dotted := best.nameRank(), best.mostly(best.dotted)
	rivals = names.where(func(c *column) bool {
		switch {
		case c == best:
			return true
		case c.repeats(best), rank >= hostNames && !best.sense.Any(heading.Which):
			return false
		case c.mostly(c.dotted) == dotted:
			return c.nameRank() == rank
		}
		return !dotted && !c.isSharedIn(best)
	})
	// Mere labels do not beat a "Router IP": it may be a list of routers.
	if rivals = append(rivals, doubtful...); rank <= labels {
		rivals = append(rivals, foreign...)
	}
	return rivals, rank > unheadedNames || dotted
}
