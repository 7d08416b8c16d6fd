package compile

import (
	"slices"

	bc "github.com/svprobe/svprobe/runtime/script/internal/lua/bytecode"
)

// generator writes the code of one function. Variables take the lowest
// registers, and temporary values are stacked above them.
type generator struct {
	*bc.Function
	chunk  string
	consts map[bc.Const]int
	scope  *local
	live   []int // for each variable in scope, its place in Locals
	free   int   // the first unused register
	line   int32
	depth  int
}

func generate(chunk string, f *function, depth int) *bc.Function {
	g := &generator{chunk: chunk, consts: map[bc.Const]int{}, line: f.firstLine, depth: depth, Function: &bc.Function{
		Upvalues: f.upvalues, Params: len(f.params), IsVararg: f.isVararg,
		FirstLine: int(f.firstLine), LastLine: int(f.lastLine),
	}}
	g.activate(f.params)
	g.statements(f.body)
	g.line = f.endLine
	(&returnStmt{}).generate(g)
	g.forget(nil)
	// The machine points at the next instruction while it runs the last.
	g.emit(bc.Return, 0, 0, 0)
	return g.Function
}

// emit appends an instruction, and returns it for the caller to finish at once.
func (g *generator) emit(op bc.Op, a, b, x int) *bc.Instr {
	g.Code = append(g.Code, bc.Instr{Op: op, A: uint16(a), B: uint16(b), X: int32(x)})
	g.Lines = append(g.Lines, g.line)
	return &g.Code[len(g.Code)-1]
}

func (g *generator) here() int { return len(g.Code) }

// jump emits an instruction whose target is set later, and returns its position.
func (g *generator) jump(op bc.Op, a int) int {
	g.emit(op, a, 0, 0)
	return g.here() - 1
}

func (g *generator) patch(target int, jumps ...int) {
	for _, at := range jumps {
		g.Code[at].X = int32(target - at - 1)
	}
}

func (g *generator) constant(c bc.Const) int {
	index, ok := g.consts[c]
	if !ok {
		index = len(g.Consts)
		g.consts[c], g.Consts = index, append(g.Consts, c)
	}
	return index
}

// reserve takes n registers and returns the first.
func (g *generator) reserve(n int) int {
	if g.free += n; g.free > maxRegisters {
		fail(g.chunk, g.line, "function or expression needs too many registers")
	}
	g.Registers = max(g.Registers, g.free)
	return g.free - n
}

// activate brings variables into scope. Their values are in their registers.
func (g *generator) activate(vars []*local) {
	g.free = g.scope.count()
	g.reserve(len(vars))
	for _, v := range vars {
		g.scope, g.live = v, append(g.live, len(g.Locals))
		g.Locals = append(g.Locals, bc.Local{Name: v.name, Register: v.register, Start: int32(g.here())})
	}
}

// forget ends the scope of the variables declared after outer.
func (g *generator) forget(outer *local) {
	g.scope, g.free = outer, outer.count()
	for _, i := range g.live[g.free:] {
		g.Locals[i].End = int32(g.here())
	}
	g.live = g.live[:g.free]
}

// closeTo closes the variables declared after outer, if any needs it.
func (g *generator) closeTo(outer *local) {
	if g.scope.needsClose(outer.count()) {
		g.emit(bc.Close, outer.count(), 0, 0)
	}
}

func (g *generator) statements(body block) {
	for _, s := range body {
		g.line = s.line
		s.generate(g)
		g.free = g.scope.count()
	}
}

// block generates a scope that starts with the given variables.
func (g *generator) block(body block, vars ...*local) {
	outer := g.scope
	g.activate(vars)
	g.statements(body)
	g.closeTo(outer)
	g.forget(outer)
}

func (s *doStmt) generate(g *generator)   { g.block(s.body) }
func (s *callStmt) generate(g *generator) { g.call(s.call, bc.Call, 0) }

func (s *localStmt) generate(g *generator) {
	if s.recursive {
		g.activate(s.vars)
		g.store(s.values[0], s.vars[0].register)
		return
	}
	g.pushExactly(s.values, len(s.vars))
	g.activate(s.vars)
	for _, v := range s.vars {
		if v.closing {
			g.emit(bc.Defer, v.register, 0, 0)
		}
	}
}

// place is the target of an assignment, with its table and key evaluated.
type place struct {
	target      expr
	object, key int
	isField     bool // key is a constant, not a register
}

// place evaluates a target's operands. Those among the changing variables are
// copied, since all targets are settled before any is assigned.
func (g *generator) place(target expr, changing []expr) place {
	e, ok := target.(*indexExpr)
	if !ok {
		return place{target: target}
	}
	pinned := func(operand expr) int {
		if slices.Contains(changing, stripParens(operand)) {
			return g.push(operand)
		}
		return g.register(operand)
	}
	p := place{target: target, object: pinned(e.object)}
	if p.key, p.isField = g.fieldKey(e.key); !p.isField {
		p.key = pinned(e.key)
	}
	return p
}

func (g *generator) assign(p place, value operand) {
	switch e := p.target.(type) {
	case localExpr:
		g.move(e.register, value.index)
	case *upvalueExpr:
		g.emit(bc.SetUp, value.index, e.index, 0)
	case *indexExpr:
		g.line = e.line
		g.describe(p.object, e.object)
		g.setIndex(p, value)
	}
}

func (g *generator) setIndex(p place, value operand) {
	if p.isField {
		value.set(g.emit(bc.SetField, p.object, 0, p.key))
	} else {
		value.set(g.emit(bc.SetIndex, p.object, p.key, 0))
	}
}

func (s *assignStmt) generate(g *generator) {
	if len(s.targets) == 1 && len(s.values) == 1 {
		switch p := g.place(s.targets[0], nil); target := p.target.(type) {
		case localExpr:
			g.store(s.values[0], target.register)
		case *upvalueExpr:
			g.assign(p, operand{index: g.register(s.values[0])})
		default:
			g.assign(p, g.operand(s.values[0]))
		}
		return
	}
	if len(s.targets) > maxRegisters {
		g.reserve(len(s.targets)) // fails
	}
	places := make([]place, len(s.targets))
	for i, target := range s.targets {
		places[i] = g.place(target, s.targets)
	}
	first := g.free
	g.pushExactly(s.values, len(places))
	for i, p := range slices.Backward(places) {
		g.assign(p, operand{index: first + i})
	}
}

func (s *returnStmt) generate(g *generator) {
	first, count, open := g.free, 1, false
	var only expr
	if len(s.values) == 1 {
		only = s.values[0]
	}
	if call, ok := only.(*callExpr); ok && !g.scope.hasClosing() {
		g.call(call, bc.TailCall, allResults)
		g.emit(bc.Return, first, 0, 0).Flag = true
		return
	}
	if only != nil && !isMultiple(only) {
		first = g.register(only)
	} else {
		count, open = g.pushAll(s.values)
	}
	if g.scope.needsClose(0) {
		g.emit(bc.Close, 0, 0, 0).Flag = open
	}
	g.emit(bc.Return, first, count, 0).Flag = open
}

func (s *ifStmt) generate(g *generator) {
	var exits []int
	for i, b := range s.branches {
		skips := g.jumpIf(b.condition, false, nil)
		g.block(b.body)
		if i < len(s.branches)-1 || len(s.otherwise) > 0 {
			exits = append(exits, g.jump(bc.Jump, 0))
		}
		g.patch(g.here(), skips...)
	}
	g.block(s.otherwise)
	g.patch(g.here(), exits...)
}

// Every loop closes with a Jump, ForLoop or Iter instruction, since those are
// where the machine looks for an interrupt.

func (s *whileStmt) generate(g *generator) {
	start, line := g.here(), g.line
	exits := g.jumpIf(s.condition, false, nil)
	g.block(s.body)
	g.line = line
	g.patch(start, g.jump(bc.Jump, 0))
	g.patch(g.here(), exits...)
	s.exit.generate(g)
}

func (s *repeatStmt) generate(g *generator) {
	start, outer := g.here(), g.scope
	g.statements(s.body)
	exits := g.jumpIf(s.condition, true, nil)
	g.closeTo(outer)
	g.patch(start, g.jump(bc.Jump, 0))
	g.patch(g.here(), exits...)
	g.closeTo(outer)
	g.forget(outer)
	s.exit.generate(g)
}

func (s *forStmt) generate(g *generator) {
	outer, first, line := g.scope, g.free, g.line
	g.pushExactly(s.values, len(s.hidden))
	g.activate(s.hidden)
	g.line = line
	if s.isNumeric {
		prep := g.jump(bc.ForPrep, first)
		g.block(s.body, s.vars...)
		g.line = line
		g.patch(prep+1, g.jump(bc.ForLoop, first))
		g.patch(g.here(), prep)
	} else {
		g.reserve(3) // for the call of the iterator
		prep := g.jump(bc.IterPrep, first)
		g.block(s.body, s.vars...)
		g.line = line
		g.patch(g.here(), prep)
		g.emit(bc.IterCall, first, len(s.vars), 0)
		g.patch(prep+1, g.jump(bc.IterLoop, first))
	}
	g.closeTo(outer)
	g.forget(outer)
	s.exit.generate(g)
}

func (s *gotoStmt) generate(g *generator) {
	l := s.target
	g.closeTo(l.scope)
	if at := g.jump(bc.Jump, 0); l.placed {
		g.patch(l.pc, at)
	} else {
		l.waiting = append(l.waiting, at)
	}
}

func (l *label) generate(g *generator) {
	l.placed, l.pc = true, g.here()
	g.patch(l.pc, l.waiting...)
}
