package compile

import (
	"fmt"
	"slices"

	"github.com/svprobe/svprobe/runtime/script/internal/lua/bytecode"
)

// functionScope is what the parser knows of a function while it is inside it.
type functionScope struct {
	*function
	parent   *functionScope
	visible  *local
	captures []*local // the variable behind each upvalue
	loopExit *label
	block    *blockScope
}

type blockScope struct {
	parent  *blockScope
	outer   *local // the variables visible before it
	labels  map[string]*label
	pending map[string][]*gotoStmt // gotos whose label is yet to come
}

func (p *parser) declare(name string) *local {
	f := p.scope
	if f.visible.count() >= maxLocals {
		p.failLimit(f, "local variables", maxLocals)
	}
	f.visible = &local{name: name, outer: f.visible, register: f.visible.count()}
	return f.visible
}

func (p *parser) failLimit(f *functionScope, what string, limit int) {
	where := "main function"
	if f.parent != nil {
		where = fmt.Sprintf("function at line %d", f.firstLine)
	}
	p.fail(fmt.Sprintf("too many %s (limit is %d) in %s", what, limit, where))
}

// variable returns the expression that a name stands for.
func (p *parser) variable(name string, line int32) expr {
	switch v, upvalue := p.lookUp(p.scope, name); {
	case v == nil:
		return &indexExpr{object: p.variable("_ENV", line), key: &constExpr{value: stringConst(name)}, line: line}
	case upvalue >= 0:
		return &upvalueExpr{local: v, index: upvalue}
	default:
		return localExpr{local: v}
	}
}

// lookUp finds a variable, and its index among f's upvalues or else -1.
func (p *parser) lookUp(f *functionScope, name string) (v *local, upvalue int) {
	if f == nil {
		return nil, -1
	}
	for v := f.visible; v != nil; v = v.outer {
		if v.name == name {
			return v, -1
		}
	}
	if i := slices.IndexFunc(f.captures, func(v *local) bool { return v.name == name }); i >= 0 {
		return f.captures[i], i
	}
	v, index := p.lookUp(f.parent, name)
	if v == nil {
		return nil, -1
	}
	if len(f.captures) >= maxUpvalues {
		p.failLimit(f, "upvalues", maxUpvalues)
	}
	up := bytecode.Upvalue{Name: name, Index: index}
	if index < 0 {
		up.Index, up.IsLocal, v.captured = v.register, true, true
	}
	f.captures, f.upvalues = append(f.captures, v), append(f.upvalues, up)
	return v, len(f.captures) - 1
}

func (p *parser) openBlock() {
	p.scope.block = &blockScope{parent: p.scope.block, outer: p.scope.visible}
}

func (p *parser) closeBlock() {
	b := p.scope.block
	p.scope.block, p.scope.visible = b.parent, b.outer
	var first *gotoStmt
	for _, gotos := range b.pending {
		for _, g := range gotos {
			if b.parent != nil {
				g.scope = b.outer
				b.parent.await(g)
			} else if first == nil || g.line < first.line || g.line == first.line && g.name < first.name {
				first = g
			}
		}
	}
	switch {
	case first == nil:
	case first.name == "break":
		fail(p.chunk, p.line, "break outside loop at line %d", first.line)
	default:
		fail(p.chunk, p.line, "no visible label '%s' for <goto> at line %d", first.name, first.line)
	}
}

func (b *blockScope) await(g *gotoStmt) {
	if b.pending == nil {
		b.pending = map[string][]*gotoStmt{}
	}
	b.pending[g.name] = append(b.pending[g.name], g)
}

func (p *parser) findLabel(name string) *label {
	for b := p.scope.block; b != nil; b = b.parent {
		if l := b.labels[name]; l != nil {
			return l
		}
	}
	return nil
}

func (p *parser) newGoto(name string, line int32) *gotoStmt {
	g := &gotoStmt{name: name, line: line, scope: p.scope.visible, target: p.findLabel(name)}
	if name == "break" {
		g.target = p.scope.loopExit
	}
	if g.target == nil {
		p.scope.block.await(g)
	}
	return g
}

// defineLabel resolves the gotos that wait for l. The last statement of a
// block is outside the scope of the block's variables.
func (p *parser) defineLabel(l *label, isLast bool) {
	b := p.scope.block
	if other := p.findLabel(l.name); other != nil {
		fail(p.chunk, p.line, "label '%s' already defined on line %d", l.name, other.line)
	}
	l.scope = p.scope.visible
	if isLast {
		l.scope = b.outer
	}
	for _, g := range b.pending[l.name] {
		for v := l.scope; v.count() > g.scope.count(); v = v.outer {
			if v.register == g.scope.count() {
				fail(p.chunk, p.line, "<goto %s> at line %d jumps into the scope of local '%s'", g.name, g.line, v.name)
			}
		}
		g.target = l
	}
	delete(b.pending, l.name)
	if b.labels == nil {
		b.labels = map[string]*label{}
	}
	b.labels[l.name] = l
}
