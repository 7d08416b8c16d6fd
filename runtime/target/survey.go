package target

import (
	"hash/maphash"
	"slices"
	"strconv"
	"strings"

	"github.com/svprobe/svprobe/runtime/target/internal/heading"
)

// maxDistinct is as many of a column's values as it takes to see whether they repeat.
const maxDistinct = 256

// column is a table's column: its heading, and how many of its cells hold what.
type column struct {
	index   int
	heading string
	sense   heading.Sense

	filled int // all but blanks and placeholders

	addresses  int // hosts' addresses, of which these are
	interfaces int // written with a prefix length,
	public     int // neither private nor loopback,
	versions   int // as likely a version number,
	gateways   int // or at an end of their /24
	networks   int
	masks      int
	linkLocal  int

	dotted int // names with a dot or a port, and URLs
	names  int // those, and other names, of which these are
	words  int // plain words

	numbers   int // of which these are
	wellKnown int // common ports,
	telling   int // and those that are seldom a count or a size
	protocols int
	switchy   int // names of interfaces, such as Gi0/1

	distinct map[uint64]struct{} // of addresses and names, up to maxDistinct
	digest   uint64              // equal for columns that hold the same in each row
}

// title names the column in a message, as --columns would take it.
func (c *column) title() string {
	if c.heading == "" {
		return "column " + strconv.Itoa(c.index+1)
	}
	return quote(c.heading)
}

func (c *column) mostly(count int) bool { return count > 0 && 2*count >= c.filled }

// survey counts what a table's cells hold.
type survey struct {
	columns []*column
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
	switch number := strings.TrimSuffix(cell, ".0"); {
	case isNumber(number) || startsWithDigit(cell) && !strings.Contains(cell, ":") && asPorts.addPortCell(cell, nil) == nil && !isHostLike(cell):
		c.countPorts(number, asPorts.ports)
	case strings.Trim(strings.ToLower(cell), "tcpud/,+ ") == "" && parseProtocols(cell) != nil:
		c.protocols++
	default:
		return c.countNames(cell)
	}
	return false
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
	c.linkLocal++
	return false
}

func (c *column) countPorts(number string, ports portList) {
	if len(ports) > 0 {
		number = strconv.Itoa(int(ports[0].low))
	}
	c.numbers++
	if isWellKnown(number) {
		c.wellKnown++
		c.telling += oneIf(len(number) > 2 && !strings.HasSuffix(number, "00") && number > "2")
	}
}

func (c *column) countNames(cell string) bool {
	words := cellWords(cell)
	lower := strings.ToLower(cell)
	if slices.ContainsFunc([]string{"gi", "fa", "te", "ge-", "xe-", "eth", "po"}, func(prefix string) bool { return strings.HasPrefix(lower, prefix) }) &&
		strings.ContainsFunc(cell, isDigit) || startsWithDigit(cell) && strings.Count(cell, "/") > 1 {
		c.switchy++
	}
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
