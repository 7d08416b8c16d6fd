package inventory

import (
	"slices"
	"strconv"
	"strings"

	"github.com/svprobe/svprobe/runtime/internal/flat"
)

// noField is the field of a column that someone added.
const noField = flat.Count

// columnName returns a heading as reports write it.
func columnName(heading string) string {
	return strings.ReplaceAll(strings.ToLower(strings.Trim(heading, "\ufeff\" ")), " ", "_")
}

func isHeader(cells []string) bool {
	has := func(field flat.Field) bool {
		return slices.ContainsFunc(cells, func(cell string) bool { return columnName(cell) == field.Name() })
	}
	return has(flat.Port) && has(flat.State) && (has(flat.IP) || has(flat.Host))
}

// headerSeparator returns what separates the cells of a line, if it is a header row.
func headerSeparator(line string) (byte, bool) {
	for _, separator := range []string{",", ";", "\t", "|"} {
		if isHeader(strings.Split(line, separator)) {
			return separator[0], true
		}
	}
	return 0, false
}

// layout is what a header row says.
type layout struct {
	fields []flat.Field
	fewest int // cells in a whole row, since some programs drop the empty ones at its end
}

func newLayout(header []string) layout {
	var l layout
	byName, inOrder := newFieldsByName(), true
	for i, heading := range header {
		field, known := byName[columnName(heading)]
		if !known || field >= flat.Columns || slices.Contains(l.fields, field) {
			field = noField
		}
		if field == flat.State || field == flat.Signatures {
			l.fewest = i + 1
		}
		l.fields, inOrder = append(l.fields, field), inOrder && int(field) == i
	}
	// A later release may have appended longer rows.
	for next := flat.Field(len(header)); inOrder && next > flat.Error && next < flat.Columns; next++ {
		l.fields = append(l.fields, next)
	}
	return l
}

func (r *reader) readCSV(separator byte) error {
	var columns layout
	var cells []string
	for {
		var err error
		if cells, err = r.in.CSV(separator, cells[:0]); err != nil {
			if r.broken(err) {
				continue
			}
			return err
		}
		port := slices.Index(columns.fields, flat.Port)
		switch {
		case (port < 0 || port >= len(cells) || !isDigits(cells[port])) && isHeader(cells):
			columns = newLayout(cells) // joined files have several
		case port < 0, !slices.ContainsFunc(cells, func(cell string) bool { return cell != "" && cell != "```" }):
		case len(cells) < columns.fewest:
			r.fail(r.in.Line(), "the row is cut short: it has only "+strconv.Itoa(len(cells))+" of the header's cells")
		default:
			r.addCells(columns.fields, cells)
		}
	}
}

func (r *reader) addCells(fields []flat.Field, cells []string) {
	row := flat.Row{flat.OpenOnly: "true"}
	for i, cell := range cells[:min(len(cells), len(fields))] {
		if cell != "" && fields[i] != noField {
			r.checkEncoding(cell)
			row[fields[i]] = withoutGuards(plainSpaces(cell))
		}
	}
	repair(&row)
	r.add(&row)
}

// withoutGuards removes the apostrophes that keep a spreadsheet from seeing a formula.
func withoutGuards(cell string) string {
	if strings.IndexByte(cell, '\'') < 0 {
		return cell
	}
	var plain []byte
	for part := range strings.SplitAfterSeq(cell, ";") {
		if flat.IsFormula(part) {
			part = strings.TrimPrefix(part, "'")
		}
		plain = append(plain, part...)
	}
	return string(plain)
}
