package report

import (
	"strings"

	"github.com/svprobe/svprobe/runtime/internal/flat"
)

type csvRows struct {
	nothing
	run       *Run
	continued bool
}

func (c csvRows) begin(out *text) {
	if !c.continued {
		var header flat.Row
		for field := range flat.Columns {
			header[field] = field.Name()
		}
		out.csvRow(&header)
	}
}

func (c csvRows) row(out *text, host *Host, port *Port) {
	var row flat.Row
	fillHost(&row, host)
	fillPort(&row, port)
	row[flat.Signatures], row[flat.Scripts] = c.run.signaturesOf(port), csvScripts(port.Scripts)
	if flat.IsFragile(port.Match.Version) {
		row[flat.VersionText] = "v" + port.Match.Version // the letter keeps this copy text
	}
	out.csvRow(&row)
}

func (c csvRows) host(out *text, host *hostView) {
	if host.bare {
		var row flat.Row
		fillHost(&row, host.Host)
		row[flat.State], row[flat.Reason], row[flat.Time] = host.status, host.answer, timestamp(host.End)
		row[flat.Doubt], row[flat.Change] = host.Doubt, string(host.Change)
		out.csvRow(&row)
	}
}

func (t *text) csvRow(row *flat.Row) {
	for i, cell := range row[:flat.Columns] {
		if i > 0 {
			t.add(",")
		}
		if cell != "" {
			t.csvCell(cell)
		}
	}
	t.add("\n")
}

// csvScripts puts script output on one line, so that a row stays a line.
func csvScripts(scripts []Script) string {
	var parts []string
	for _, script := range scripts {
		parts = append(parts, script.ID+": "+strings.Join(strings.Fields(scriptText(script.Output, keptInText)), " "))
	}
	return strings.Join(parts, " | ")
}

// csvCell writes a cell, with an apostrophe wherever a spreadsheet could see
// the start of a formula. In many locales a semicolon starts a cell too.
func (t *text) csvCell(cell string) {
	cell = printable(cell)
	quoted := strings.ContainsAny(cell, `",;`) || strings.TrimSpace(cell) != cell
	if quoted {
		t.add(`"`)
	}
	for part := range strings.SplitAfterSeq(cell, ";") {
		if flat.IsFormula(part) {
			t.add("'")
		}
		t.add(strings.ReplaceAll(part, `"`, `""`))
	}
	if quoted {
		t.add(`"`)
	}
}
