// Package scriptargs parses the text of --script-args and --script-args-file.
package scriptargs

import (
	"fmt"
	"strings"
)

// maxDepth bounds the nesting of tables, and so the parser's stack.
const maxDepth = 100

// Field is key=value, or a lone value.
type Field struct {
	Key     string
	HasKey  bool
	Text    string  // the value, unless it is a table
	Fields  []Field // the value, if it is a table
	IsTable bool
}

// Error is a syntax error.
type Error struct {
	Line, Column int
	Cause        string
}

func (e *Error) Error() string {
	return fmt.Sprintf("line %d, column %d: %s", e.Line, e.Column, e.Cause)
}

// Parse reads fields separated by commas or line breaks.
func Parse(text string) ([]Field, error) {
	p := parser{text: strings.TrimPrefix(text, "\ufeff")}
	fields, err := p.fields(0)
	if err == nil && p.at < len(p.text) {
		return nil, p.errorAt(p.at, `"}" closes no table`)
	}
	return fields, err
}

const blanks, separators = " \t\v\f", ",\r\n"

type parser struct {
	text string
	at   int
}

func (p *parser) errorAt(at int, cause string) error {
	before := p.text[:at]
	return &Error{Line: 1 + strings.Count(before, "\n"), Column: at - strings.LastIndexByte(before, '\n'), Cause: cause}
}

// sees reports whether the next byte is in set.
func (p *parser) sees(set string) bool {
	return p.at < len(p.text) && strings.IndexByte(set, p.text[p.at]) >= 0
}

func (p *parser) skip(set string) {
	for p.sees(set) {
		p.at++
	}
}

// fields parses up to a closing brace or the end of the text.
func (p *parser) fields(depth int) ([]Field, error) {
	var fields []Field
	for {
		p.skip(blanks + separators)
		if p.at == len(p.text) || p.sees("}") {
			return fields, nil
		}
		field, err := p.field(depth)
		if err != nil {
			return nil, err
		}
		if p.at < len(p.text) && !p.sees(separators+"}") {
			return nil, p.errorAt(p.at, fmt.Sprintf("unexpected %q: put quotes round a value that holds , { } or =", p.text[p.at:p.at+1]))
		}
		fields = append(fields, field)
	}
}

func (p *parser) field(depth int) (Field, error) {
	if p.sees("=") {
		return Field{}, p.errorAt(p.at, `"=" has no key before it`)
	}
	first, err := p.value(depth)
	if err != nil || first.IsTable || !p.sees("=") {
		return first, err
	}
	p.at++
	p.skip(blanks)
	field, err := p.value(depth)
	field.Key, field.HasKey = first.Text, true
	return field, err
}

// value parses a table or a string, and the blanks after it.
func (p *parser) value(depth int) (Field, error) {
	defer p.skip(blanks)
	start := p.at
	switch {
	case p.sees("{"):
		if depth == maxDepth {
			return Field{}, p.errorAt(start, "tables are nested too deeply")
		}
		p.at++
		fields, err := p.fields(depth + 1)
		if err != nil {
			return Field{}, err
		}
		if !p.sees("}") {
			return Field{}, p.errorAt(start, `"{" is never closed`)
		}
		p.at++
		return Field{Fields: fields, IsTable: true}, nil
	case p.sees(`"'`):
		return p.quoted()
	}
	for p.at < len(p.text) && !p.sees(separators+"{}=") {
		p.at++
	}
	return Field{Text: strings.TrimRight(p.text[start:p.at], blanks)}, nil
}

func (p *parser) quoted() (Field, error) {
	start, quote := p.at, p.text[p.at]
	var text []byte
	for p.at++; p.at < len(p.text); {
		c := p.text[p.at]
		p.at++
		if c == quote {
			return Field{Text: string(text)}, nil
		}
		if c == '\\' && p.sees(`\`+string(quote)) {
			c = p.text[p.at]
			p.at++
		}
		text = append(text, c)
	}
	return Field{}, p.errorAt(start, "the quote is never closed")
}
