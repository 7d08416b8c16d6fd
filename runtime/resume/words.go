package resume

import (
	"errors"
	"strconv"
	"strings"
	"unicode"
)

// splitWords reads back a command line that a report has quoted for a shell. It
// knows only what reports write: 'quotes', \' between them, and $'\xHH'.
// Nothing is expanded.
func splitWords(line string) (words []string, err error) {
	for line = strings.TrimLeft(line, " "); line != ""; line = strings.TrimLeft(line, " ") {
		var word []byte
		for line != "" && line[0] != ' ' {
			switch {
			case line[0] == '\'':
				quoted, rest, closed := strings.Cut(line[1:], "'")
				if !closed {
					return nil, errors.New("a quote is not closed")
				}
				word, line = append(word, quoted...), rest
			case strings.HasPrefix(line, "$'"):
				if word, line, err = appendEscaped(word, line[2:]); err != nil {
					return nil, err
				}
			case line[0] == '\\' && len(line) > 1:
				word, line = append(word, line[1]), line[2:]
			default:
				word, line = append(word, line[0]), line[1:]
			}
		}
		if strings.ContainsFunc(string(word), func(r rune) bool { return unicode.IsControl(r) && r != '\t' && r != '\n' }) {
			return nil, errors.New("an argument holds a control code")
		}
		words = append(words, string(word))
	}
	return words, nil
}

// appendEscaped reads up to the quote that closes $'...', and returns what follows it.
func appendEscaped(word []byte, line string) ([]byte, string, error) {
	for line != "" && line[0] != '\'' {
		if line[0] != '\\' {
			word, line = append(word, line[0]), line[1:]
			continue
		}
		value, _, rest, err := strconv.UnquoteChar(line, '\'')
		if err != nil {
			return nil, "", errors.New("an escape is not understood")
		}
		word, line = append(word, byte(value)), rest
	}
	if line == "" {
		return nil, "", errors.New("a quote is not closed")
	}
	return word, line[1:], nil
}
