package target

import (
	"slices"
	"strings"

	"github.com/svprobe/svprobe/runtime/target/internal/heading"
)

const (
	// maxPreamble is how many lines may stand above a header row.
	maxPreamble = 64

	// maxTitleWords is how many of them may be lone words that could be hosts.
	maxTitleWords = 3

	maxColumns = 1024
	ownColumns = 5 // those of svprobe's CSV that say what was scanned
)

// The senses that a heading of hosts may have, and those that make it one.
const (
	hostWords = heading.Address | heading.IP | heading.Host | heading.Target | heading.Machine | heading.Name | heading.Domain |
		heading.DNS | heading.Network | heading.Which | heading.Virtual | heading.Port
	hostSenses = heading.Address | heading.Host
	nameSenses = heading.Host | heading.Machine | heading.Name | heading.Domain | heading.DNS

	strangeWords = heading.Unknown | heading.Numbered | heading.Title | heading.Prose
)

// header is a row that may head a table.
type header struct {
	shape
	row
	senses []heading.Sense
	known  int  // how many of its headings are in the vocabulary
	strong bool // they say where the hosts are
}

// candidateAt reads a line as a header row, unless it is plainly data.
func (r *lineReader) candidateAt(source *lineSource, at int) *header {
	first, _ := source.peek(at)
	h := &header{shape: shape{separator: separatorOf(first.raw)}}
	if h.separator == ' ' {
		if text := strings.Trim(withoutComment(first.text()), `"`); isLoneHeading(text) {
			h.row, h.senses = row{line: first, cells: []string{text}, lines: 1}, []heading.Sense{heading.Of(text)}
			h.known, h.strong = 1, true
			return h
		}
		h.shape = spacedShape(first.raw)
	}
	if h.row = h.rowAt(source, at, maxTrialLines); h.err != nil || filled(h.cells) < 2 && !slices.ContainsFunc(h.cells, isLoneHeading) || len(h.cells) > maxColumns {
		return nil
	}
	for _, cell := range h.cells {
		sense := heading.Of(cell)
		if isNumber(cell) || isDotted(cell) && sense.Any(heading.Unknown) && !sense.Any(heading.Address|heading.Port|heading.Name) ||
			slices.ContainsFunc(splitWords(plainText(cell)), mayBeAddress) || h.separator == ' ' && h.starts == nil && sense == heading.Prose {
			return nil
		}
		if h.senses = append(h.senses, sense); sense != 0 && !sense.Any(strangeWords) {
			h.known++
		}
		h.strong = h.strong || sense.Any(hostSenses) && sense.Only(hostWords) || r.options.Columns.names(cell)
	}
	h.strong = h.strong || h.isAllKnown() && h.has(nameSenses|heading.Network)
	return h
}

// isLoneHeading leaves out the likes of "server" and "dns", which are as often hosts.
func isLoneHeading(text string) bool {
	sense := heading.Of(text)
	return !strings.ContainsAny(strings.TrimSuffix(text, ":"), ".:") && sense.Only(hostWords&^heading.Port|heading.Title) &&
		(sense.Any(heading.Address) || !sense.Any(heading.Which) && sense.Any(heading.Host|heading.Name|heading.Domain|heading.Network) ||
			sense.Any(heading.Machine) && sense.Any(heading.Title))
}

func isDotted(cell string) bool {
	return strings.Contains(strings.Trim(cell, "."), ".") && checkName(cell) == nil
}

func isHostLike(cell string) bool {
	if cell == "" || isPlainWord(cell) {
		return false
	}
	_, err := parseForms(cell)
	return err == nil
}

func (h *header) has(senses heading.Sense) bool {
	return slices.ContainsFunc(h.senses, func(sense heading.Sense) bool { return sense.Any(senses) })
}

func (h *header) isAllKnown() bool { return h.known == filled(h.cells) }
func (h *header) isLone() bool     { return filled(h.cells) == 1 }

// isConclusive reports whether the headings leave nothing for later rows to
// change, so that the table can stream: one column of addresses, or else of
// hosts, and no other that might be one.
func (h *header) isConclusive() bool {
	if h.isOwnReport() || slices.Contains(h.cells, "saddr") {
		return true
	}
	addresses, names := 0, 0
	for _, sense := range h.senses {
		switch {
		case sense.Any(heading.IP) && sense.Only(heading.Address|heading.IP):
			addresses++
		case sense.Only(heading.Host | heading.Target | heading.Name):
			names++
		case sense.Only(heading.Port | heading.TCP | heading.UDP | heading.Protocol | heading.State):
		case !sense.Any(heading.Remark) || !sense.Only(heading.Remark|heading.Name):
			return false
		}
	}
	return addresses == 1 || addresses == 0 && names == 1 && h.has(heading.Host)
}

// isOwnReport recognises svprobe's CSV, whose later columns hold what services said.
func (h *header) isOwnReport() bool {
	own := [ownColumns]string{"host", "ip", "port", "proto", "state"}
	return len(h.cells) > ownColumns && slices.EqualFunc(h.cells[:ownColumns], own[:], strings.EqualFold)
}

// below returns the first row under a header that stands at a line, and where that row is.
func (r *lineReader) below(h *header, at int) (row, int, bool) {
	for next := at + h.lines; next < at+h.lines+maxPreamble; next++ {
		l, ok := r.source.peek(next)
		if !ok {
			break
		}
		if text := l.text(); !isRule(text) && !isComment(text) {
			return h.rowAt(r.source, next, maxTrialLines), next, true
		}
	}
	return row{}, 0, false
}

// headerAt returns the header at a line, if its words or the row below it show
// it to be one. It is proved if both do.
func (r *lineReader) headerAt(at int) (h *header, proved bool) {
	if h = r.candidateAt(r.source, at); h == nil {
		return nil, false
	}
	doubtful := isComment(h.line.text()) || h.separator == ' ' && !h.isLone()
	next, _, ok := r.below(h, at)
	if !ok {
		if h.strong && !isComment(h.line.text()) && (!doubtful || h.isAllKnown()) {
			return h, false
		}
		return nil, false
	}
	if h.isLone() {
		if isComment(h.line.text()) {
			return nil, false
		}
		p := parsePlain(next.line.text())
		return h, !p.mayBeTitle() || len(p.words) == 1 && p.err == nil && !p.specs[0].IsRange() && !p.isTitleWord()
	}
	var overAddress, overHost, overName bool
	for i, cell := range next.cells[:min(len(next.cells), len(h.cells))] {
		isAddress, isName := holdsAddress(cell), isHostLike(cell)
		overAddress = overAddress || isAddress && (h.cells[i] != "" || len(h.cells) > 2 && filled(h.cells) == len(h.cells)-1 && h.known > 0)
		overHost = overHost || (isAddress || isName) && h.senses[i].Any(hostSenses|nameSenses|heading.Network)
		overName = overName || isName && h.cells[i] != "" && !slices.ContainsFunc(h.cells, isHostLike)
	}
	sameWidth := len(next.cells) == len(h.cells)
	switch {
	case isComment(h.line.text()):
		if h.separator == ' ' || !sameWidth || !overAddress && !overHost || !h.strong && len(strings.Trim(h.cells[0], "#/")) > 0 {
			return nil, false
		}
	case doubtful && h.starts == nil && (h.known < 2 || !sameWidth && !(h.isAllKnown() && len(next.cells) < 2)),
		doubtful && !overAddress && !overHost && !h.isAllKnown(),
		!h.strong && !overAddress && !overHost && !(sameWidth && (overName || h.has(heading.Port) || h.known > 0 && h.has(nameSenses))):
		return nil, false
	}
	return h, h.strong && (overHost || h.isAllKnown())
}

// findHeader looks for a header row among the lines at the top of a list, and
// returns how many stand above it. It gives up once they read as a plain list.
// Unless patient, it does not wait for a pipe.
func (r *lineReader) findHeader(patient bool) (best *header, above int) {
	widest := make(map[byte]int) // by separator, of the lines so far that hold an address
	targets, titles := 0, 0      // lone words that are likelier the one, or the other
	for at := 0; at < maxPreamble && (patient || r.source.atHand(at)); at++ {
		l, ok := r.source.peek(at)
		text := l.text()
		if !ok || isScannerLine(text) || isForPeople(text) {
			break
		} else if l.err != nil || isRule(text) {
			continue
		}
		if h, proved := r.headerAt(at); h != nil && (targets == 0 || !h.isLone()) {
			if proved && !r.isSummary(h, at) {
				return h, at
			} else if h.beats(best, widest[h.separator]) {
				best, above = h, at
			}
			continue
		} else if isComment(text) {
			continue
		}
		p, separator := parsePlain(text), separatorOf(text)
		if found, _ := addressesIn(text); len(found) > 0 {
			widest[separator] = max(widest[separator], filled(shape{separator: separator}.rowAt(r.source, at, maxTrialLines).cells))
		}
		if len(p.words) != 1 || p.err != nil || best != nil && !best.isLone() {
			continue
		}
		if p.kind == plainWords && p.isTitleWord() {
			titles++
		} else {
			targets++
		}
		if !p.mayBeTitle() && mayBeAddress(p.words[0]) || targets > 1 || titles > maxTitleWords {
			break
		}
	}
	return best, above
}

// beats chooses between rows that are not proved to be the header. One that has
// no telling word must be wider than any line above it that holds an address.
func (h *header) beats(earlier *header, widest int) bool {
	width := filled(h.cells)
	switch {
	case h.isLone():
		return widest == 0 && (earlier == nil || earlier.isLone())
	case h.strong:
		return true
	}
	return width > widest && (earlier == nil || (!earlier.strong || earlier.isLone()) && width > filled(earlier.cells))
}

// isSummary recognises a table of one row above a wider one, as where a
// vulnerability scanner first says what it was asked to scan.
func (r *lineReader) isSummary(h *header, at int) bool {
	if h.isLone() || h.isConclusive() {
		return false
	}
	first, firstAt, _ := r.below(h, at)
	_, nextAt, ok := r.below(&header{shape: h.shape, row: first}, firstAt)
	if !ok {
		return false
	}
	next, proved := r.headerAt(nextAt)
	return proved && filled(next.cells) > filled(h.cells)
}
