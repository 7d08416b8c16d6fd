package target

import (
	"hash/maphash"
	"slices"
	"strconv"
	"strings"
)

// maxDistinct is as many of a column's values as it takes to see whether they repeat.
const maxDistinct = 256

// survey counts what a table's cells hold.
type survey struct {
	columns columns
	rows    int
	seed    maphash.Seed
}

func newSurvey(h *header) *survey {
	s := &survey{seed: maphash.MakeSeed()}
	for i, cell := range h.cells {
		s.columns = append(s.columns, &column{index: i, heading: strings.Join(strings.Fields(cell), " "), sense: h.senses[i]})
	}
	return s
}

// add counts a row. Only a table with no header takes its columns from its rows.
func (s *survey) add(cells []string, widens bool) {
	for widens && len(s.columns) < min(len(cells), maxColumns) {
		s.columns = append(s.columns, &column{index: len(s.columns)})
	}
	s.rows++
	for i, cell := range cells[:min(len(cells), len(s.columns))] {
		if cell = cleanCell(cell); cell == "" {
			continue
		}
		c := s.columns[i]
		if c.filled++; c.count(cell) {
			hash := maphash.String(s.seed, strings.ToLower(cell))
			if c.digest += hash * uint64(2*s.rows+1); c.distinct == nil {
				c.distinct = make(map[uint64]struct{})
			}
			if len(c.distinct) < maxDistinct {
				c.distinct[hash] = struct{}{}
			}
		}
	}
}

// cleanCell returns "" for a cell that has no value.
func cleanCell(cell string) string {
	if cell = strings.TrimSpace(plainText(cell)); isPlaceholder(cell) {
		return ""
	}
	return strings.TrimSpace(withoutComment(cell))
}

// count classes a cell, and reports whether it might be a host.
func (c *column) count(cell string) bool {
	if _, isMask := maskLength(cell); isMask {
		c.masks++
		return false
	}
	if words := addressWords(cell); words != nil {
		return c.countAddresses(words)
	}
	if len(cell) > maxNameBytes && !strings.Contains(cell, "://") {
		return false
	}
	var asPorts Spec
	switch lower := strings.ToLower(cell); {
	case isInterfaceName(lower):
		c.switchPorts++
	case strings.Trim(lower, "tcpud/,+ ") == "" && parseProtocols(cell) != nil:
		c.protocols++
	case isNumber(cell):
		c.countPorts(cell)
	case (startsWithDigit(cell) && !strings.Contains(cell, ":") || strings.Contains(lower, "tcp") || strings.Contains(lower, "udp")) &&
		!isHostLike(cell) && asPorts.addPortCell(cell, nil) == nil && asPorts.HasPorts():
		c.countPorts(strconv.Itoa(int(asPorts.ports[0].low)))
	default:
		return c.countNames(cell)
	}
	return false
}

// isInterfaceName recognises a switch's port, such as gi1/0/2, ge-0/0/1 or ether3.
func isInterfaceName(lower string) bool {
	kind := strings.TrimRight(lower, "0123456789/")
	numbers := lower[len(kind):]
	return startsWithDigit(numbers) && (kind == "eth" || kind == "ether" || strings.Contains(numbers, "/") && kind != "" && !strings.ContainsAny(kind, " ,;.:/"))
}

func (c *column) countAddresses(words []string) bool {
	for _, word := range words {
		spec, err := parseForms(word)
		if err != nil || !spec.addresses.known() {
			continue
		}
		host := asInterface(word, spec)
		addr := host.addresses.first
		raw := addr.AsSlice()
		switch {
		case !isMachine(addr) || addr.IsLinkLocalUnicast() && addr.Zone() == "":
			continue
		case host.IsRange() || addr.Is4() && raw[3] == 0 && !strings.Contains(word, "/"):
			c.networks++
			return true
		}
		c.addresses++
		c.interfaces += oneIf(spec.IsRange())
		c.public += oneIf(!addr.IsPrivate() && !addr.IsLoopback())
		c.versions += oneIf(addr.Is4() && raw[0] < 30 && raw[0] != 10 && raw[1] < 30)
		c.gateways += oneIf(raw[len(raw)-1] == 1 || raw[len(raw)-1] == 254)
		return true
	}
	return false
}

func (c *column) countPorts(number string) {
	c.numbers++
	if isWellKnown(number) {
		c.wellKnown++
		_, isSmall := parseNumber(number, 255)
		c.telling += oneIf(!isSmall && !strings.HasSuffix(number, "00"))
	}
}

func (c *column) countNames(cell string) bool {
	words := cellWords(cell)
	if len(words) == 0 || len(words) > 1 && slices.ContainsFunc(words, isPlainWord) {
		return false
	}
	spec, err := parseForms(words[0])
	if err != nil || spec.prefix != "" {
		return false
	}
	c.names++
	c.dotted += oneIf(isDotted(spec.name) || spec.HasPorts())
	c.words += oneIf(isPlainWord(words[0]))
	return true
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}
