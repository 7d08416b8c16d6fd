package parse

import "strings"

// CSV appends the cells of the next row to cells. White space around a cell is
// dropped, unless it is inside quotes. At the end the error is io.EOF.
func (in *Input) CSV(separator byte, cells []string) (row []string, err error) {
	if !in.skip("\r\n\x1a") {
		return nil, in.err
	}
	err = in.record(func(text string) (at int, err error) {
		for row = cells; ; at++ {
			var cell string
			if cell, at, err = csvCell(text, at, separator); err != nil {
				return 0, err
			}
			if row = append(row, cell); at == len(text) && in.err == nil {
				return 0, ErrCutShort
			} else if at == len(text) || text[at] != separator {
				return at, nil
			}
		}
	}, "\n", "\r")
	return row, err
}

// csvCell reads the cell at an offset, and returns the offset of what ends it.
func csvCell(text string, at int, separator byte) (string, int, error) {
	for at < len(text) && text[at] == ' ' {
		at++
	}
	var quoted string
	hasQuotes := at < len(text) && text[at] == '"'
	if hasQuotes {
		start := at + 1
		for at < len(text) && text[at] == '"' {
			length := strings.IndexByte(text[at+1:], '"')
			if length < 0 {
				return "", 0, ErrCutShort
			}
			at += length + 2
		}
		quoted = strings.ReplaceAll(text[start:at-1], `""`, `"`)
	}
	start := at
	for at < len(text) && text[at] != separator && text[at] != '\n' && text[at] != '\r' {
		at++
	}
	cell := strings.TrimSpace(text[start:at])
	if !hasQuotes {
		return cell, at, nil
	} else if cell != "" {
		return "", 0, fault("a quote is not closed, or has text after it")
	}
	return quoted, at, nil
}
