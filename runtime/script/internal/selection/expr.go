// Package selection turns a --script list into script files, and orders
// scripts by their dependencies.
package selection

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// maxDepth bounds the nesting of an expression, and so the parser's stack.
const maxDepth = 200

type operator uint8

const (
	opWord operator = iota
	opNot
	opAnd
	opOr
)

// expr is a boolean expression over categories and script names.
type expr struct {
	op       operator
	word     string
	operands []*expr
}

type exprParser struct {
	tokens []string
	depth  int
}

func parseExpr(text string) (*expr, error) {
	spaced := strings.ReplaceAll(strings.ReplaceAll(text, "(", " ( "), ")", " ) ")
	p := exprParser{tokens: strings.Fields(spaced)}
	e, err := p.chain(opOr)
	if err == nil && len(p.tokens) > 0 {
		return nil, fmt.Errorf(`expected "and" or "or" before %q`, p.tokens[0])
	}
	return e, err
}

func (p *exprParser) accept(token string) bool {
	found := len(p.tokens) > 0 && strings.EqualFold(p.tokens[0], token)
	if found {
		p.tokens = p.tokens[1:]
	}
	return found
}

// chain parses operands joined by op, which is opOr or opAnd.
func (p *exprParser) chain(op operator) (*expr, error) {
	keyword, operand := "and", p.unary
	if op == opOr {
		keyword, operand = "or", func() (*expr, error) { return p.chain(opAnd) }
	}
	joined := &expr{op: op}
	for more := true; more; more = p.accept(keyword) {
		e, err := operand()
		if err != nil {
			return nil, err
		}
		joined.operands = append(joined.operands, e)
	}
	if len(joined.operands) == 1 {
		return joined.operands[0], nil
	}
	return joined, nil
}

func (p *exprParser) unary() (*expr, error) {
	p.depth++
	defer func() { p.depth-- }()
	switch {
	case p.depth > maxDepth:
		return nil, errors.New("the expression is nested too deeply")
	case len(p.tokens) == 0:
		return nil, errors.New("expected a name or category at the end")
	case p.accept("not"):
		e, err := p.unary()
		return &expr{op: opNot, operands: []*expr{e}}, err
	case p.accept("("):
		e, err := p.chain(opOr)
		if err == nil && !p.accept(")") {
			err = errors.New(`missing ")"`)
		}
		return e, err
	}
	word := p.tokens[0]
	if p.accept(")") || p.accept("and") || p.accept("or") {
		return nil, fmt.Errorf("expected a name or category before %q", word)
	}
	p.tokens = p.tokens[1:]
	return &expr{word: word}, nil
}

// eval reports whether e selects the entry, and whether any of its words,
// deciding or not, matches the entry's name.
func (e *expr) eval(entry Entry) (selected, named bool) {
	if e.op == opWord {
		return evalWord(e.word, entry)
	}
	selected = e.op == opAnd
	for _, operand := range e.operands {
		value, byName := operand.eval(entry)
		named = named || byName
		switch e.op {
		case opNot:
			selected = !value
		case opAnd:
			selected = selected && value
		case opOr:
			selected = selected || value
		}
	}
	return selected, named
}

func evalWord(word string, entry Entry) (selected, named bool) {
	is := func(name string) bool { return strings.EqualFold(name, word) }
	switch {
	case is("false"):
		return false, false
	case is("true"), is("all"), slices.ContainsFunc(entry.Categories, is):
		return true, false
	}
	named = matchWildcard(strings.TrimSuffix(word, extension), Name(entry.File))
	return named, named
}

// matchWildcard matches name against a pattern in which only * is special.
func matchWildcard(pattern, name string) bool {
	prefix, pattern, wild := strings.Cut(pattern, "*")
	if !wild {
		return prefix == name
	}
	name, ok := strings.CutPrefix(name, prefix)
	for ok {
		var part string
		if part, pattern, wild = strings.Cut(pattern, "*"); !wild {
			return strings.HasSuffix(name, part)
		}
		_, name, ok = strings.Cut(name, part)
	}
	return false
}
