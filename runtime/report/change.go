package report

import (
	"iter"
	"strconv"
	"strings"
)

// Change says how a port or a host differs from an earlier scan. It is empty
// if it does not.
type Change string

// The changes. A host is Opened when it appears, and Closed when it goes.
const (
	Opened  Change = "opened"
	Closed  Change = "closed"
	Changed Change = "changed"
)

// Difference is one thing about a port that changed, such as its version.
type Difference struct{ What, Before, After string }

// The reasons for which a port that was open has no result now. None is a change.
const (
	NotSeen    = "not-seen"    // the results cannot tell a closed port from one that was not scanned
	NotScanned = "not-scanned" // it was left out, or the scan was cut short
	NotSure    = "not-sure"    // its result is in doubt
)

// Baseline compares results with earlier ones. Package changes makes one. A
// [Writer] calls it from one goroutine at a time.
type Baseline interface {
	// Compare marks the changes in a host and its ports.
	Compare(host *Host)

	// Unseen yields the hosts that had open ports of which Compare has learnt
	// nothing. Each such port has Before, and one of the reasons above. A host
	// with no ports was itself the result, of a scan for hosts.
	Unseen() iter.Seq[*Host]

	// Name says what the earlier results are, such as the name of their file.
	Name() string

	// Notes are sentences that a reader of the changes should know.
	Notes() []string
}

// changeTotals counts what a Baseline found.
type changeTotals struct {
	appeared, gone                  int // hosts
	opened, closed, changed, unseen int // ports
}

func (c *changeTotals) add(host *Host) {
	switch host.Change {
	case Opened:
		c.appeared++
	case Closed:
		c.gone++
	}
	for i := range host.Ports {
		switch host.Ports[i].Change {
		case Opened:
			c.opened++
		case Closed:
			c.closed++
		case Changed:
			c.changed++
		}
	}
}

func (c *changeTotals) any() bool { return c.appeared+c.gone+c.opened+c.closed+c.changed > 0 }

// lines returns the verdict and the baseline's notes.
func (c *changeTotals) lines(baseline Baseline) []string {
	var counts []string
	count := func(n int, noun, verb string) {
		if n > 0 {
			counts = append(counts, plural(n, noun)+" "+verb)
		}
	}
	count(c.appeared, "host", "appeared")
	count(c.gone, "host", "went")
	count(c.opened, "port", "opened")
	count(c.closed, "port", "closed")
	count(c.changed, "port", "changed")
	verdict := "No changes since " + printable(baseline.Name())
	if c.any() {
		verdict = "Since " + printable(baseline.Name()) + ": " + strings.Join(counts, ", ")
	}
	if c.unseen > 0 {
		verdict += "; " + strconv.Itoa(c.unseen) + " not seen"
	}
	lines := []string{verdict + "."}
	for _, note := range baseline.Notes() {
		lines = append(lines, printable(note))
	}
	return lines
}

// summaryText returns the service and its version, as in "ssh OpenSSH 9.2p1".
func (p *Port) summaryText() string {
	version := appendVersionPart(appendVersionPart("", "", p.Match.Product, ""), "", p.Match.Version, "")
	return strings.TrimSpace(p.serviceText() + " " + version)
}

// beforeText is the earlier result, for the formats that have one field for it.
func (p *Port) beforeText() string {
	if p.Before == nil {
		return ""
	}
	before := string(p.Before.State)
	if p.Before.mayBeOpen() {
		before += " " + p.Before.summaryText()
	}
	for _, d := range p.Differences {
		if d.Before != "" && !strings.Contains(before, d.Before) {
			before += "; " + d.What + " " + d.Before
		}
	}
	return before
}

// changeText says what happened to a port, after the word for its change.
func (p *Port) changeText() string {
	switch {
	case p.Change == Changed:
		var parts []string
		for _, d := range p.Differences {
			parts = append(parts, d.What+" "+detailText(d.Before)+" -> "+detailText(d.After))
		}
		return strings.Join(parts, "; ")
	case p.Change == Opened && p.Before == nil:
		return p.summaryText() + " (not listed before)"
	case p.Change == Opened:
		return p.summaryText()
	}
	was := "was " + p.Before.summaryText()
	switch {
	case p.Change == Closed && string(p.State) != string(Closed):
		return was + " (now " + printable(string(p.State)) + ")"
	case p.Reason == NotScanned:
		return was + " (not scanned this time)"
	case p.Reason == NotSure:
		return was + " (no sure answer this time)"
	}
	return was
}
