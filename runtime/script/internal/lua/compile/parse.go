package compile

import (
	"fmt"

	"github.com/svprobe/svprobe/runtime/script/internal/lua/bytecode"
)

type parser struct {
	lexer
	token    token
	lastLine int32 // of the token before
	scope    *functionScope
	nesting  int
	poll     func()
}

func (p *parser) advance() {
	p.poll()
	p.lastLine = p.line
	p.token = p.next()
}

func (p *parser) near() string {
	switch text := p.token.text; {
	case p.token.kind == tokenEOF:
		return string(tokenEOF)
	case len(text) == 1 && (text[0] < ' ' || text[0] > '~'):
		return fmt.Sprintf(`'<\%d>'`, text[0])
	default:
		return "'" + text + "'"
	}
}

func (p *parser) fail(message string) { fail(p.chunk, p.line, "%s near %s", message, p.near()) }

func (p *parser) accept(kind tokenKind) bool {
	if p.token.kind != kind {
		return false
	}
	p.advance()
	return true
}

func (p *parser) expect(kind tokenKind) {
	switch {
	case p.accept(kind):
	case kind == tokenName || kind == tokenEOF:
		p.fail(string(kind) + " expected")
	default:
		p.fail("'" + string(kind) + "' expected")
	}
}

// expectEnd expects the token that closes the opener on the given line.
func (p *parser) expectEnd(kind, opener tokenKind, line int32) {
	if p.token.kind != kind && line != p.line {
		p.fail(fmt.Sprintf("'%s' expected (to close '%s' at line %d)", kind, opener, line))
	}
	p.expect(kind)
}

func (p *parser) name() string {
	name := p.token.text
	p.expect(tokenName)
	return name
}

func (p *parser) descend() {
	if p.nesting++; p.nesting > maxNesting {
		p.failLimit(p.scope, "nested syntax levels", maxNesting)
	}
}

func (p *parser) mainFunction() *function {
	main := &function{isVararg: true, upvalues: []bytecode.Upvalue{{Name: "_ENV"}}}
	p.scope = &functionScope{function: main, captures: []*local{{name: "_ENV"}}}
	p.advance()
	p.openBlock()
	main.body = p.statements()
	main.endLine = p.lastLine
	p.expect(tokenEOF)
	p.closeBlock()
	return main
}

func (p *parser) functionBody(isMethod bool, line int32) expr {
	f := &function{firstLine: line}
	p.scope = &functionScope{function: f, parent: p.scope}
	p.openBlock()
	if isMethod {
		f.params = append(f.params, p.declare("self"))
	}
	p.expect("(")
	for more := p.token.kind != ")"; more; more = !f.isVararg && p.accept(",") {
		if f.isVararg = p.accept("..."); !f.isVararg {
			f.params = append(f.params, p.declare(p.name()))
		}
	}
	p.expect(")")
	f.body = p.statements()
	f.lastLine, f.endLine = p.line, p.line
	p.expectEnd("end", "function", line)
	p.closeBlock()
	p.scope = p.scope.parent
	return functionExpr{function: f}
}

func (p *parser) atBlockEnd() bool {
	switch p.token.kind {
	case "end", "else", "elseif", "until", tokenEOF:
		return true
	}
	return false
}

func (p *parser) block() block {
	p.openBlock()
	body := p.statements()
	p.closeBlock()
	return body
}

func (p *parser) statements() (body block) {
	p.descend()
	for returned := false; !returned && !p.atBlockEnd(); {
		switch line := p.line; p.token.kind {
		case ";":
			p.advance()
		case "::":
			body = p.labels(body)
		default:
			returned = p.token.kind == "return"
			body = append(body, statement{line, p.statement(line)})
		}
	}
	p.nesting--
	return body
}

// labels parses a run of labels and empty statements.
func (p *parser) labels(body block) block {
	var run []*label
	for p.token.kind == "::" || p.token.kind == ";" {
		if line := p.line; !p.accept(";") {
			p.advance()
			run = append(run, &label{name: p.name(), line: line})
			p.expect("::")
		}
	}
	for _, l := range run {
		p.defineLabel(l, p.atBlockEnd() && p.token.kind != "until")
		body = append(body, statement{l.line, l})
	}
	return body
}

func (p *parser) statement(line int32) stmt {
	switch {
	case p.token.kind == tokenName:
	case p.accept("local"):
		return p.localStatement()
	case p.accept("if"):
		return p.ifStatement(line)
	case p.accept("return"):
		s := &returnStmt{}
		if !p.atBlockEnd() && p.token.kind != ";" {
			s.values = p.expressions()
		}
		p.accept(";")
		return s
	case p.accept("for"):
		return p.forStatement(line)
	case p.accept("function"):
		return p.functionStatement(line)
	case p.accept("while"):
		s := &whileStmt{branch{condition: p.expression()}, &label{scope: p.scope.visible}}
		s.body = p.loopBody(s.exit, "while", line)
		return s
	case p.accept("repeat"):
		return p.repeatStatement(line)
	case p.accept("do"):
		s := &doStmt{p.block()}
		p.expectEnd("end", "do", line)
		return s
	case p.accept("break"):
		return p.newGoto("break", line)
	case p.accept("goto"):
		return p.newGoto(p.name(), line)
	}
	return p.callOrAssignment()
}

func (p *parser) localStatement() stmt {
	if p.accept("function") {
		v := p.declare(p.name())
		return &localStmt{[]*local{v}, []expr{p.functionBody(false, p.line)}, true}
	}
	s := &localStmt{}
	before, closing := p.scope.visible, false
	for more := true; more; more = p.accept(",") {
		v := p.declare(p.name())
		s.vars = append(s.vars, v)
		if !p.accept("<") {
			continue
		}
		attribute := p.name()
		p.expect(">")
		v.readOnly, v.closing = true, attribute == "close"
		if !v.closing && attribute != "const" {
			fail(p.chunk, p.line, "unknown attribute '%s'", attribute)
		}
		if v.closing && closing {
			fail(p.chunk, p.line, "multiple to-be-closed variables in local list")
		}
		closing = closing || v.closing
	}
	if after := p.scope.visible; p.accept("=") {
		p.scope.visible = before
		s.values = p.expressions()
		p.scope.visible = after
	}
	return s
}

func (p *parser) ifStatement(line int32) stmt {
	s := &ifStmt{}
	for more := true; more; more = p.accept("elseif") {
		condition := p.expression()
		p.expect("then")
		s.branches = append(s.branches, branch{condition, p.block()})
	}
	if p.accept("else") {
		s.otherwise = p.block()
	}
	p.expectEnd("end", "if", line)
	return s
}

func (p *parser) loopBody(exit *label, opener tokenKind, line int32) block {
	p.expect("do")
	outerExit := p.scope.loopExit
	p.scope.loopExit = exit
	body := p.block()
	p.scope.loopExit = outerExit
	p.expectEnd("end", opener, line)
	return body
}

func (p *parser) repeatStatement(line int32) stmt {
	s := &repeatStmt{exit: &label{scope: p.scope.visible}}
	outerExit := p.scope.loopExit
	p.scope.loopExit = s.exit
	p.openBlock()
	s.body = p.statements()
	p.expectEnd("until", "repeat", line)
	s.condition = p.expression()
	p.closeBlock()
	p.scope.loopExit = outerExit
	return s
}

func (p *parser) forStatement(line int32) stmt {
	const hiddenName = "(for state)"
	s := &forStmt{exit: &label{scope: p.scope.visible}}
	names := []string{p.name()}
	switch p.token.kind {
	case "=":
		p.advance()
		s.isNumeric = true
		s.values = append(s.values, p.expression())
		p.expect(",")
		s.values = append(s.values, p.expression(), &constExpr{value: bytecode.Const{Kind: bytecode.Integer, Bits: 1}})
		if p.accept(",") {
			s.values[2] = p.expression()
		}
	case ",", "in":
		for p.accept(",") {
			names = append(names, p.name())
		}
		p.expect("in")
		s.values = p.expressions()
	default:
		p.fail("'=' or 'in' expected")
	}
	p.openBlock()
	for range 3 {
		s.hidden = append(s.hidden, p.declare(hiddenName))
	}
	if !s.isNumeric {
		s.hidden = append(s.hidden, p.declare(hiddenName))
		p.scope.visible.closing = true
	}
	for _, name := range names {
		s.vars = append(s.vars, p.declare(name))
	}
	s.body = p.loopBody(s.exit, "for", line)
	p.closeBlock()
	return s
}

func (p *parser) functionStatement(line int32) stmt {
	target := p.variable(p.name(), line)
	isMethod := false
	for !isMethod && (p.token.kind == "." || p.token.kind == ":") {
		isMethod = p.token.kind == ":"
		p.advance()
		target = &indexExpr{object: target, key: &constExpr{value: stringConst(p.name())}, line: line}
	}
	body := p.functionBody(isMethod, line)
	p.checkAssignable(target)
	return &assignStmt{[]expr{target}, []expr{body}}
}

func (p *parser) callOrAssignment() stmt {
	first := p.suffixedExpression()
	if p.token.kind != "=" && p.token.kind != "," {
		call, ok := first.(*callExpr)
		if !ok {
			p.fail("syntax error")
		}
		return &callStmt{call}
	}
	s := &assignStmt{targets: []expr{first}}
	for p.checkAssignable(first); p.accept(","); p.checkAssignable(s.targets[len(s.targets)-1]) {
		s.targets = append(s.targets, p.suffixedExpression())
	}
	p.expect("=")
	s.values = p.expressions()
	return s
}

func (p *parser) checkAssignable(target expr) {
	var v *local
	switch e := target.(type) {
	case *indexExpr:
		return
	case localExpr:
		v = e.local
	case *upvalueExpr:
		v = e.local
	default:
		p.fail("syntax error")
	}
	if v.readOnly {
		fail(p.chunk, p.line, "attempt to assign to const variable '%s'", v.name)
	}
}
