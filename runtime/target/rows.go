package target

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// The most of a row that is held while a quoted cell is open, so that one stray
// quote does not swallow the list. A vulnerability scanner's cells are long.
const (
	maxRowLines = 4096
	maxRowBytes = 1 << 20

	// maxTrialLines is the same for a row that is only tried, as any bad line may be.
	maxTrialLines = 16
)

// shape is how a table's lines divide into cells.
type shape struct {
	separator byte  // a space stands for any run of white space
	starts    []int // where the columns start, in a table that spaces line up
}

// row is the cells of one or more lines.
type row struct {
	line  line // the first
	cells []string
	lines int
	err   error
}

// rowAt reads the row that starts at a line that has been peeked.
func (s shape) rowAt(source *lineSource, at, maxLines int) row {
	first, _ := source.peek(at)
	r := row{line: first, lines: 1, err: first.err}
	if s.separator == ' ' {
		r.cells = s.splitSpaced(withoutComment(first.raw))
		return r
	}
	split := splitter{separator: s.separator}
	for last, size := first, 0; split.add(last.raw); r.lines++ {
		next, ok := source.peek(at + r.lines)
		if size += len(last.raw); !ok || r.lines >= maxLines || size > maxRowBytes {
			r.err = fmt.Errorf("a quote is never closed, so nothing was read from here to line %d", last.number)
			break
		}
		last = next
	}
	r.cells = split.cells
	return r
}

// splitter divides lines at each separator outside a quoted cell.
type splitter struct {
	separator byte
	cells     []string
	open      []byte // a quoted cell so far
	quoted    bool
}

// add splits a line, and reports whether it ends inside a quoted cell.
func (s *splitter) add(text string) bool {
	for {
		if !s.quoted {
			// Elsewhere a quote is text, as in 19" rack. Excel writes ="0443" to keep a number as text.
			start := strings.TrimPrefix(strings.TrimLeft(text, " "), "=")
			if s.separator != '\t' {
				start = strings.TrimLeft(start, " \t")
			}
			if s.quoted = strings.HasPrefix(start, `"`); s.quoted {
				text = start[1:]
			}
		}
		for s.quoted {
			inside, after, closed := strings.Cut(text, `"`)
			if s.open = append(s.open, inside...); !closed {
				s.open = append(s.open, '\n')
				return true
			}
			if text, s.quoted = strings.CutPrefix(after, `"`); s.quoted {
				s.open = append(s.open, '"')
			}
		}
		cell, rest, more := strings.Cut(text, string(rune(s.separator)))
		if len(s.open) > 0 {
			cell, s.open = string(s.open)+cell, s.open[:0]
		}
		if s.cells, text = append(s.cells, strings.TrimSpace(cell)), rest; !more {
			return false
		}
	}
}

// spacedShape returns the shape that a header row without separators implies.
// Where two spaces part its headings, one space is inside a heading.
func spacedShape(header string) shape {
	s := shape{separator: ' '}
	if !strings.Contains(strings.TrimSpace(header), "  ") {
		return s
	}
	gap, place := 2, 0
	for _, c := range header {
		if c != ' ' && gap >= 2 {
			s.starts = append(s.starts, place)
		}
		if place, gap = place+1, gap+1; c != ' ' {
			gap = 0
		}
	}
	return s
}

// splitSpaced goes by where the words stand only if their number does not fit,
// since an empty cell would then move the others.
func (s shape) splitSpaced(text string) []string {
	words := strings.Fields(text)
	if s.starts == nil || len(words) == len(s.starts) && !s.linesUp(text) {
		return words
	}
	cells, place := make([]string, len(s.starts)), 0
	column := 0
	for word := range strings.SplitSeq(text, " ") {
		width := utf8.RuneCountInString(word)
		for column+1 < len(cells) && s.starts[column+1] <= place+width/2 {
			column++
		}
		if place += width + 1; word != "" && len(cells[column]) <= maxNameBytes {
			cells[column] = strings.TrimSpace(cells[column] + " " + word)
		}
	}
	return cells
}

// linesUp reports whether no word of a row runs into the next column.
func (s shape) linesUp(text string) bool {
	runes := []rune(text)
	for _, start := range s.starts[1:] {
		if start > len(runes) || start < len(runes) && runes[start-1] != ' ' {
			return false
		}
	}
	return true
}

// separatorOf returns the separator that divides a line into the most cells, or a space.
func separatorOf(text string) byte {
	best, most := byte(' '), 1
	for _, separator := range []byte("\t;|,") {
		if strings.IndexByte(text, separator) < 0 {
			continue
		}
		split := splitter{separator: separator}
		if split.add(text) {
			split.cells = append(split.cells, "")
		}
		count := len(split.cells)
		if separator == '\t' {
			count = filled(split.cells) // tabs may be just white space
		}
		if count > most {
			best, most = separator, count
		}
	}
	return best
}

func filled(cells []string) (count int) {
	for _, cell := range cells {
		if cell != "" {
			count++
		}
	}
	return count
}

// isRule recognises a spreadsheet's empty row, a line drawn under a header, a
// Markdown fence, and the ^Z with which DOS ends a file.
func isRule(text string) bool {
	return strings.Trim(text, ",;\"\t \x1a\u00a0-=+|_") == "" || strings.HasPrefix(text, "```") ||
		strings.HasPrefix(text, "|") && strings.Trim(text, "|-: ") == ""
}
