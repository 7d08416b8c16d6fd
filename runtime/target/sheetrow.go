package target

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/svprobe/svprobe/runtime/table"
	"github.com/svprobe/svprobe/runtime/target/internal/heading"
)

func cellOf(cells []string, c *column) string {
	if c == nil || c.index >= len(cells) {
		return ""
	}
	return cleanCell(cells[c.index])
}

// targets reads a row's hosts, with their names and ports.
func (t *sheet) targets(cells []string, anyState bool) ([]Spec, error) {
	if isNotOpen(cellOf(cells, t.state)) && !anyState {
		return nil, nil
	}
	cells, err := t.fitted(cells)
	if err != nil {
		return nil, err
	}
	specs, err := t.hostsOf(cells)
	if err != nil {
		return nil, err
	}
	var own Spec
	for _, c := range t.ports {
		protocols := parseProtocols(cellOf(cells, t.protocol))
		if c.sense.Any(heading.TCP) != c.sense.Any(heading.UDP) {
			protocols = []table.Protocol{table.Protocol(oneIf(c.sense.Any(heading.UDP)))}
		}
		if cell := cellOf(cells, c); cell != "" {
			if err := own.addPortCell(cell, protocols); err != nil {
				return nil, err
			}
		}
	}
	for i := range specs {
		if t.addNames(&specs[i], cells); own.HasPorts() {
			specs[i].ports, specs[i].portRange = slices.Clip(own.ports), own.portRange
		}
	}
	return specs, nil
}

// fitted deals with a row that is not as wide as the table. Extra cells may be
// more of the last column's list, or a stray separator may have moved them all.
func (t *sheet) fitted(cells []string) ([]string, error) {
	width := len(t.columns)
	if t.isOwnReport() || len(cells) == width {
		return cells, nil
	}
	severalAddresses := len(t.holders) > 1
	if len(cells) < width {
		if t.separator == ' ' && severalAddresses {
			return nil, errors.New("the row lacks a cell, so it is not clear which address is the host's")
		}
		return cells, nil
	}
	last, extra := t.columns[width-1], cells[width:]
	switch {
	case filled(extra) == 0:
	case len(t.holders) > 0 && slices.IndexFunc(cells, holdsAddress) > t.holders[0].index, severalAddresses && slices.ContainsFunc(extra, holdsAddress):
		return nil, fmt.Errorf("the row has %d cells and the header %d: put quotes round a cell that holds the separator", len(cells), width)
	case slices.Contains(t.ports, last), last == t.hosts[0] && holdsAddress(extra[0]):
		return append(cells[:width-1:width-1], strings.Join(cells[width-1:], string(rune(t.separator)))), nil
	}
	return cells, nil
}

// hostsOf falls back on a name where a row has no address, if it is one to look up.
func (t *sheet) hostsOf(cells []string) (specs []Spec, err error) {
	for _, c := range t.hosts {
		more, cellErr := t.hostsIn(cells, c)
		if specs, err = append(specs, more...), cmp.Or(err, cellErr); cellErr != nil && holdsAddress(cellOf(cells, c)) {
			return nil, cellErr
		}
	}
	if len(specs) > 0 {
		return specs, err
	}
	for _, c := range t.names {
		name := cellOf(cells, c)
		if c.nameRank() >= hostNames && (filled(cells) > 1 || !isPlainWord(name)) || c.nameRank() > domains && isDotted(name) {
			if specs, _ = t.hostsIn(cells, c); len(specs) > 0 {
				return specs, nil
			}
		}
	}
	return nil, cmp.Or(err, errors.New("the row has no host"))
}

func (t *sheet) hostsIn(cells []string, c *column) (specs []Spec, err error) {
	cell := cellOf(cells, c)
	words := addressWords(cell)
	switch {
	case cell == "":
		return nil, nil
	case words == nil:
		return t.namesIn(cell, c, filled(cells) == 1)
	case t.separator == ' ' && len(t.cells) == 0 && slices.ContainsFunc(cells[:c.index], isFunctionWord):
		return nil, errNote(strings.Join(cells, " "))
	case len(words) == 1:
		words[0] = t.widened(words[0], cells, c)
	}
	for _, word := range words {
		spec, err := parseSpec(word)
		if err != nil {
			return nil, err
		}
		if spec.IsRange() {
			if spec, err = t.blockOrHost(word, spec, c, filled(cells) == 1); err != nil {
				return nil, err
			}
		}
		if addr := spec.addresses.first; spec.IsRange() || isMachine(addr) && (len(words) == 1 || !addr.IsLinkLocalUnicast() || addr.Zone() != "") {
			specs = append(specs, spec)
		}
	}
	return specs, nil
}

// blockOrHost reads a range in the light of its column, since inventories write
// a host's address with the length of its network's prefix.
func (t *sheet) blockOrHost(word string, spec Spec, c *column, alone bool) (Spec, error) {
	host := asInterface(word, spec)
	ofBlocks := c.sense.Any(heading.Network|heading.Host) && !c.sense.Any(heading.Address)
	amongInterfaces := strings.Contains(word, "/") && c.interfaces > 0 && c.sense.Any(heading.Address)
	switch {
	case !host.IsRange() && !ofBlocks:
		return host, nil
	case amongInterfaces && spec.addresses.count() == 2:
		spec.addresses = single(spec.addresses.first)
	case amongInterfaces, !host.IsRange() && t.label != nil:
		return spec, fmt.Errorf("%s could be a block or one host's address: write a range, or drop the prefix length", quote(word))
	case alone && t.label != nil && c.addresses > c.networks:
		return spec, fmt.Errorf("%s stands alone in its row, so it could be a block to scan or a section's title", quote(word))
	}
	return spec, nil
}

// widened joins an address with the end of its range or, if it is a network's first, with its mask.
func (t *sheet) widened(word string, cells []string, c *column) string {
	addr, err := netip.ParseAddr(word)
	if err != nil {
		return word
	}
	if last := cellOf(cells, t.last); last != "" {
		return word + "-" + last
	}
	mask := strings.TrimPrefix(cellOf(cells, t.mask), "/")
	if block, err := parseBlock(addr, mask); err == nil && block.first == addr && (block.count() > 2 || c.sense.Any(heading.Network)) {
		return word + "/" + mask
	}
	return word
}

// namesIn takes no plain word from a column of addresses, where it is a remark.
func (t *sheet) namesIn(cell string, c *column, alone bool) (specs []Spec, err error) {
	words := cellWords(cell)
	takesWords := t.picked && c.addresses == 0 || c.sense.Any(heading.Host|heading.Machine) && (!c.sense.Any(heading.IP) || c.sense.Any(heading.Name)) ||
		c.addresses+c.networks == 0 && !c.sense.Any(heading.IP)
	for _, word := range words {
		switch {
		case isPlainWord(word) && (len(words) > 1 || !takesWords || alone && len(t.columns) > 1 && readsAsProse(word)),
			!takesWords && c.addressRank() == unheaded && !isDotted(word) && !strings.Contains(word, ":"):
			return nil, fmt.Errorf("bad target %s: it is no address, and does not look like a host's name", quote(withoutUserInfo(cell)))
		}
		spec, err := parseSpec(word)
		if err != nil {
			return nil, err
		}
		specs = append(specs, spec)
	}
	return specs, nil
}

// addNames gives a host the inventory's name for it. A name that is surely its
// name in DNS is also what TLS and HTTP will call it.
func (t *sheet) addNames(spec *Spec, cells []string) {
	if label := cellOf(cells, t.label); label != "" && !mayBeAddress(label) {
		spec.label = asLabel(cells[t.label.index])
	}
	if spec.name != "" || spec.IsRange() {
		return
	}
	for _, c := range t.names {
		name := cellOf(cells, c)
		if c.sense.Any(heading.Host) && !c.sense.Any(heading.Name) && checkName(name) == nil && !(t.isOwnReport() && name == spec.label) || isDotted(name) {
			spec.name = name
			return
		}
	}
}

func asLabel(cell string) string {
	label := strings.Join(strings.Fields(cell), " ")
	if len(label) > maxNameBytes {
		label = strings.ToValidUTF8(label[:maxNameBytes], "")
	}
	return strings.Clone(label)
}
