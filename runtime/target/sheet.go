package target

import (
	"errors"
	"slices"
	"strings"

	"github.com/svprobe/svprobe/runtime/target/internal/heading"
)

// sampleRows is how many rows are surveyed under a conclusive header.
const sampleRows = 64

// sheet is a table while it is read. One with no header row has a header of no cells.
type sheet struct {
	*header
	*survey
	layout
	holders columns // those with any address in them
	picked  bool    // the user chose its hosts
}

type rowKind int

const (
	dataRow rowKind = iota
	skippedRow
	afterSheet
)

// readSheet surveys the table that starts at the current line, and then reads
// it. It reports false if the table, and so the rest of the list, is refused.
func (r *lineReader) readSheet(h *header, above string) bool {
	t := &sheet{header: h, survey: newSurvey(h)}
	r.source.drop(h.lines)
	if r.surveyRows(t); r.source.failed() != nil {
		return false
	}
	if err := t.decide(r.options); err != nil {
		r.out.fail(h.line.number, err)
		return false
	}
	r.note(h.line.number, t.describe(r.options.Exclusions)+above)
	for first := true; !r.out.stopped; first = false {
		next, kind := r.nextRow(t, r.source, 0, first)
		if kind == afterSheet {
			break
		}
		r.source.drop(next.lines)
		specs, err := []Spec(nil), next.err
		switch {
		case err != nil:
		case r.options.Exclusions && !t.picked:
			specs, err = t.exclusions(next.cells, kind)
		case kind == dataRow:
			specs, err = t.targets(next.cells, r.options.Exclusions)
		}
		r.out.result(next.line.number, err, specs...)
	}
	return true
}

func (r *lineReader) surveyRows(t *sheet) {
	conclusive := t.isConclusive() && len(r.options.Columns.picks) == 0
	for ahead, first := (cursor{source: r.source}), true; !r.out.stopped; first = false {
		source, at := ahead.rest()
		if conclusive && (t.rows >= sampleRows || !source.atHand(at)) {
			// Rows to come may fill a column that is blank so far.
			for _, c := range t.columns.headed(heading.IP).where(func(c *column) bool { return c.filled == 0 && c.addressRank() == headedAddress }) {
				c.filled, c.addresses = 1, 1
			}
			return
		}
		next, kind := r.nextRow(t, source, at, first)
		if kind == afterSheet {
			return
		}
		if ahead.at += next.lines; kind == dataRow && next.err == nil {
			t.add(next.cells, len(t.cells) == 0)
		}
	}
}

// nextRow reads the row at a line, and tells whether it belongs to the table.
func (r *lineReader) nextRow(t *sheet, source *lineSource, at int, first bool) (row, rowKind) {
	l, ok := source.peek(at)
	text := l.text()
	switch hasHeader := len(t.cells) > 0; {
	case !ok:
		return row{}, afterSheet
	case l.err != nil:
		return row{line: l, lines: 1, err: l.err}, skippedRow
	case first && !hasHeader:
		return t.rowAt(source, at, maxRowLines), dataRow
	case isScannerLine(text):
		return row{}, afterSheet
	case isRule(text), t.isCommentRow(text):
		return row{line: l, lines: 1, cells: []string{text}}, skippedRow
	case !hasHeader && (t.separator == ' ' || strings.IndexByte(text, t.separator) < 0):
		if kind := parsePlain(text).kind; kind == evident || kind == hostsLine {
			return row{}, afterSheet
		}
	}
	next := t.rowAt(source, at, maxRowLines)
	if next.err != nil || slices.ContainsFunc(next.cells, holdsAddress) {
		return next, dataRow
	}
	if slices.EqualFunc(next.cells, t.cells, strings.EqualFold) || isTotals(next.cells) {
		return next, skippedRow
	}
	if h := r.candidateAt(source, at); h != nil && (h.strong && h.known > 1 && (h.separator != ' ' || h.isAllKnown()) || t.isReordered(h)) {
		return row{}, afterSheet
	}
	return next, dataRow
}

func (t *sheet) isCommentRow(text string) bool {
	if text[0] == ';' {
		return t.separator != ';' || strings.Count(text, ";") == 1 && len(t.cells) != 2
	}
	isNumbered := len(t.cells) > 0 && t.cells[0] == "#" && startsWithDigit(text[1:])
	return isComment(text) && !isNumbered
}

// isReordered recognises a second sheet by its headings, whatever their language.
func (t *sheet) isReordered(h *header) bool {
	return len(h.cells) == len(t.cells) && slices.Equal(slices.Sorted(slices.Values(h.cells)), slices.Sorted(slices.Values(t.cells)))
}

func isTotals(cells []string) bool {
	at := slices.IndexFunc(cells, func(cell string) bool { return cell != "" })
	return at >= 0 && (isPlainWord(strings.TrimSuffix(cells[at], ":")) || strings.Contains(cells[at], " ")) && !strings.Contains(cells[at], "-") &&
		heading.Of(cells[at]).Any(heading.Total)
}

// decide fills in the layout. Where two readings remain, an exclusion takes both.
func (t *sheet) decide(options ReadOptions) error {
	picked, hasPorts, err := options.Columns.apply(t.columns)
	if err != nil {
		return err
	}
	all := t.columns
	if t.isOwnReport() {
		all = all[:ownColumns]
	}
	t.holders = all.where(func(c *column) bool { return c.addresses+c.networks > 0 })
	t.layout, err = chooseHosts(all)
	switch t.picked = len(picked.hosts) > 0; {
	case t.picked:
		t.layout = layout{hosts: picked.hosts}
	case err == nil, options.Exclusions && len(t.hosts) > 1:
	case !options.Exclusions:
		return err
	case len(t.holders) == 0:
		return errors.New("it is not clear which column holds the hosts: pick with --exclude-columns")
	default:
		t.hosts = t.holders
	}
	t.ports, t.protocol, t.label = picked.ports, picked.protocol, picked.label
	t.complete(all)
	if at := slices.Index(t.cells, "label"); t.isOwnReport() && at >= 0 && picked.label == nil {
		t.label = t.columns[at]
	}
	if hasPorts || options.Exclusions {
		return nil
	}
	t.ports, err = choosePorts(all, t.hosts)
	return err
}

// describe says which columns are used.
func (t *sheet) describe(excluding bool) string {
	others := t.holders.without(t.hosts...).without(t.last)
	if excluding && !t.picked {
		text := "excluding every address in the table, on all ports: " + slices.Concat(t.hosts, others).titles(", ")
		for _, c := range t.holders {
			if end := t.impliedEnd(c); end != nil {
				text += "; and those from " + c.title() + " to " + end.title() + ", which may be ranges"
			}
		}
		return text
	}
	text := "hosts from " + t.hosts.titles(" and ")
	if t.last != nil {
		text += " to " + t.last.title()
	}
	if len(t.ports) > 0 {
		text += ", ports from " + t.ports.titles(" and ")
		if t.protocol != nil {
			text += ", protocols from " + t.protocol.title()
		}
	}
	if t.label != nil {
		text += ", names from " + t.label.title()
	}
	if len(others) > 0 {
		text += "; not the addresses in " + others.titles(", ")
	}
	return text
}
