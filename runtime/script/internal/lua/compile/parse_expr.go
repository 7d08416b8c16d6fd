package compile

import "github.com/svprobe/svprobe/runtime/script/internal/lua/bytecode"

// Operator precedence, loosest first.
const (
	precNone = iota
	precOr
	precAnd
	precCompare
	precBitOr
	precBitXor
	precBitAnd
	precShift
	precConcat
	precSum
	precProduct
	precUnary
	precPower
)

func binaryOperator(kind tokenKind) (op bytecode.Op, precedence int) {
	switch kind {
	case "or":
		return bytecode.JumpIf, precOr
	case "and":
		return bytecode.JumpIf, precAnd
	case "==", "~=":
		return bytecode.Equal, precCompare
	case "<":
		return bytecode.Less, precCompare
	case "<=":
		return bytecode.LessEq, precCompare
	case ">":
		return bytecode.Greater, precCompare
	case ">=":
		return bytecode.GreaterEq, precCompare
	case "|":
		return bytecode.BitOr, precBitOr
	case "~":
		return bytecode.BitXor, precBitXor
	case "&":
		return bytecode.BitAnd, precBitAnd
	case "<<":
		return bytecode.Shl, precShift
	case ">>":
		return bytecode.Shr, precShift
	case "..":
		return bytecode.Concat, precConcat
	case "+":
		return bytecode.Add, precSum
	case "-":
		return bytecode.Sub, precSum
	case "*":
		return bytecode.Mul, precProduct
	case "/":
		return bytecode.Div, precProduct
	case "//":
		return bytecode.IntDiv, precProduct
	case "%":
		return bytecode.Mod, precProduct
	case "^":
		return bytecode.Pow, precPower
	}
	return 0, precNone
}

func (p *parser) expressions() []expr {
	list := []expr{p.expression()}
	for p.accept(",") {
		list = append(list, p.expression())
	}
	return list
}

func (p *parser) expression() expr { return p.operation(precNone) }

// operation parses operands joined by operators that bind tighter than floor.
func (p *parser) operation(floor int) expr {
	p.descend()
	left := p.operand()
	for {
		kind, line := p.token.kind, p.line
		op, precedence := binaryOperator(kind)
		if precedence <= floor {
			p.nesting--
			return left
		}
		p.advance()
		switch precedence {
		case precOr, precAnd:
			left = &logicalExpr{isOr: precedence == precOr, left: left, right: p.operation(precedence)}
		case precCompare:
			left = &compareExpr{op: op, negated: kind == "~=", left: left, right: p.operation(precedence), line: line}
		case precConcat, precPower: // these group to the right
			left = &binaryExpr{op: op, left: left, right: p.operation(precedence - 1), line: line}
		default:
			left = &binaryExpr{op: op, left: left, right: p.operation(precedence), line: line}
		}
	}
}

func (p *parser) operand() expr {
	switch p.token.kind {
	case tokenNumber, tokenString:
		return p.literal(p.token.value)
	case "nil":
		return p.literal(bytecode.Const{Kind: bytecode.Nil})
	case "true":
		return p.literal(bytecode.Const{Kind: bytecode.True})
	case "false":
		return p.literal(bytecode.Const{Kind: bytecode.False})
	case "...":
		if !p.scope.isVararg {
			p.fail("cannot use '...' outside a vararg function")
		}
		p.advance()
		return varargExpr{}
	case "{":
		return p.constructor()
	case "function":
		p.advance()
		return p.functionBody(false, p.line)
	case "not":
		return p.unary(bytecode.Not)
	case "-":
		return p.unary(bytecode.Neg)
	case "~":
		return p.unary(bytecode.BitNot)
	case "#":
		return p.unary(bytecode.Len)
	}
	return p.suffixedExpression()
}

func (p *parser) literal(value bytecode.Const) expr {
	p.advance()
	return &constExpr{value: value}
}

func (p *parser) unary(op bytecode.Op) expr {
	line := p.line
	p.advance()
	operand := p.operation(precUnary)
	if c, ok := operand.(*constExpr); ok && op == bytecode.Neg {
		switch c.value.Kind {
		case bytecode.Integer:
			c.value.Bits = -c.value.Bits
			return c
		case bytecode.Float:
			c.value.Bits ^= 1 << 63
			return c
		}
	}
	return &unaryExpr{op: op, operand: operand, line: line}
}

func (p *parser) suffixedExpression() (e expr) {
	line := p.line
	switch {
	case p.token.kind == tokenName:
		e = p.variable(p.name(), line)
	case p.accept("("):
		e = &parenExpr{inner: p.expression()}
		p.expectEnd(")", "(", line)
	default:
		p.fail("unexpected symbol")
	}
	for {
		switch p.token.kind {
		case ".":
			p.advance()
			key := &constExpr{value: stringConst(p.name())}
			e = &indexExpr{object: e, key: key, line: p.lastLine}
		case "[":
			key := p.bracketedKey()
			e = &indexExpr{object: e, key: key, line: p.lastLine}
		case ":":
			p.advance()
			method := p.name()
			e = &callExpr{callee: e, method: method, args: p.arguments(line), line: line}
		case "(", "{", tokenString:
			e = &callExpr{callee: e, args: p.arguments(line), line: line}
		default:
			return e
		}
	}
}

func (p *parser) bracketedKey() expr {
	p.advance()
	key := p.expression()
	p.expect("]")
	return key
}

func (p *parser) arguments(line int32) (args []expr) {
	switch p.token.kind {
	case tokenString, "{":
		return []expr{p.operand()}
	case "(":
		if p.advance(); p.token.kind != ")" {
			args = p.expressions()
		}
		p.expectEnd(")", "(", line)
	default:
		p.fail("function arguments expected")
	}
	return args
}

func (p *parser) constructor() expr {
	line := p.line
	p.advance()
	table := &tableExpr{}
	for more := true; more && p.token.kind != "}"; more = p.accept(",") || p.accept(";") {
		f := field{line: p.line}
		if p.token.kind == "[" {
			f.key = p.bracketedKey()
		} else if ahead := p.lexer; p.token.kind == tokenName && ahead.next().kind == "=" {
			f.key = &constExpr{value: stringConst(p.name())}
		}
		if f.key != nil {
			p.expect("=")
		}
		f.value = p.expression()
		table.fields = append(table.fields, f)
	}
	p.expectEnd("}", "{", line)
	return table
}
