package planner

import (
	"strings"
	"sync"

	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/table"
)

// Catalog is a table with what planners have worked out about it. It is safe for
// concurrent use.
type Catalog struct {
	matcher *match.Matcher
	probes  []table.Probe
	null    *table.Probe // nil if the table has none

	mu       sync.Mutex
	greeters map[string]bool
}

// NewCatalog returns the catalog of a matcher's table. It works out nothing yet.
func NewCatalog(matcher *match.Matcher) *Catalog {
	return &Catalog{matcher: matcher, probes: matcher.Table().Probes, null: matcher.Table().Null()}
}

// ours reports whether the table was written for svprobe, so that its answers need
// not be Nmap's.
func (c *Catalog) ours() bool { return c.matcher.Table().Web.Probe != "" }

// usuallyGreets reports whether the NULL probe holds at least half of the
// table's signatures for a service, which marks one whose servers speak first.
func (c *Catalog) usuallyGreets(service string) bool {
	if c.null == nil || !c.null.Names(service) {
		return false
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	greets, known := c.greeters[service]
	if !known {
		greets = c.mostlyNull(func(s *table.Signature) bool { return s.Service == service })
		if c.greeters == nil {
			c.greeters = map[string]bool{}
		}
		c.greeters[service] = greets
	}
	return greets
}

func (c *Catalog) mostlyNull(wanted func(*table.Signature) bool) bool {
	all := 0
	for i := range c.probes {
		all += count(&c.probes[i], wanted)
	}
	return c.null != nil && 2*count(c.null, wanted) >= all
}

func count(probe *table.Probe, wanted func(*table.Signature) bool) (n int) {
	for _, group := range probe.Groups {
		for i := range group.Signatures {
			if wanted(&group.Signatures[i]) {
				n++
			}
		}
	}
	return n
}

// namedBy returns a test for the signatures that may name a word: a service, or
// else a part of a product, which stands as it is in a template.
func (c *Catalog) namedBy(word string) func(*table.Signature) bool {
	for i := range c.probes {
		if c.probes[i].Names(word) {
			return func(s *table.Signature) bool { return s.Service == word }
		}
	}
	return func(s *table.Signature) bool { return strings.Contains(strings.ToLower(s.Template), word) }
}

// Names reports whether a match's service is a word, or its product holds it.
// The word is in lower case.
func Names(m *match.Result, word string) bool {
	return word != "" && (strings.EqualFold(strings.TrimPrefix(m.Service, "ssl/"), word) || strings.Contains(strings.ToLower(m.Product), word))
}

// StartsTunnel reports whether a hard match of a service calls for a round inside
// TLS or DTLS.
func StartsTunnel(service string) bool { return service == "ssl" || service == "dtls" }
