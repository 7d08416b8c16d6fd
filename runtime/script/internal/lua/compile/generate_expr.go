package compile

import (
	"math"

	bc "github.com/svprobe/svprobe/runtime/script/internal/lua/bytecode"
)

const (
	allResults = -1
	listBatch  = 50 // list items stored by one SetList
)

// operand is a register or a constant.
type operand struct {
	index   int
	isConst bool
}

func (o operand) set(in *bc.Instr) { in.C, in.Flag = uint16(o.index), o.isConst }

func stripParens(e expr) expr {
	for {
		p, ok := e.(*parenExpr)
		if !ok {
			return e
		}
		e = p.inner
	}
}

func isMultiple(e expr) bool {
	switch e.(type) {
	case *callExpr, varargExpr:
		return true
	}
	return false
}

func stringOf(e expr) (string, bool) {
	if c, ok := e.(*constExpr); ok && c.value.Kind == bc.String {
		return c.value.Text, true
	}
	return "", false
}

// describe records that the next instruction finds e in the given register.
func (g *generator) describe(register int, e expr) {
	switch e := stripParens(e).(type) {
	case localExpr:
		g.name(register, bc.FromLocal, e.name)
	case *upvalueExpr:
		g.name(register, bc.FromUpvalue, e.name)
	case *constExpr:
		if text, ok := stringOf(e); ok {
			g.name(register, bc.FromConstant, text)
		}
	case *indexExpr:
		key, ok := stringOf(e.key)
		if !ok {
			key = "?"
		}
		if isEnv(e.object) {
			g.name(register, bc.FromGlobal, key)
		} else {
			g.name(register, bc.FromField, key)
		}
	}
}

func isEnv(e expr) bool {
	switch e := e.(type) {
	case localExpr:
		return e.name == "_ENV"
	case *upvalueExpr:
		return e.name == "_ENV"
	}
	return false
}

func (g *generator) name(register int, origin bc.Origin, name string) {
	g.Operands = append(g.Operands, bc.Operand{PC: int32(g.here()), Register: uint16(register), Origin: origin, Name: name})
}

func (g *generator) move(dest, source int) {
	if dest != source {
		g.emit(bc.Move, dest, source, 0)
	}
}

// fieldKey returns the constant of a key that is a short string.
func (g *generator) fieldKey(key expr) (int, bool) {
	if text, ok := stringOf(key); ok && len(text) <= bc.MaxShortString {
		return g.constant(stringConst(text)), true
	}
	return 0, false
}

// push evaluates e into a new register.
func (g *generator) push(e expr) int {
	dest := g.free
	g.store(e, dest)
	return g.reserve(1)
}

// register returns a register that holds e, which for a variable is its own.
func (g *generator) register(e expr) int {
	if v, ok := stripParens(e).(localExpr); ok {
		return v.register
	}
	return g.push(e)
}

func (g *generator) operand(e expr) operand {
	if c, ok := e.(*constExpr); ok {
		if index := g.constant(c.value); index <= math.MaxUint16 {
			return operand{index, true}
		}
	}
	return operand{index: g.register(e)}
}

// pushAll evaluates a list. If it is open, its last expression leaves all its
// values up to the top of the stack and is not counted.
func (g *generator) pushAll(list []expr) (count int, open bool) {
	for i, e := range list {
		if i == len(list)-1 && isMultiple(e) {
			g.multiple(e, allResults)
			return i, true
		}
		g.push(e)
	}
	return len(list), false
}

// pushExactly evaluates a list and adjusts it to n values.
func (g *generator) pushExactly(list []expr, n int) {
	end := g.free + n
	for i, e := range list {
		if i == len(list)-1 && isMultiple(e) {
			missing := max(0, end-g.free)
			g.multiple(e, missing)
			g.reserve(missing)
		} else {
			g.push(e)
		}
	}
	if missing := end - g.free; missing > 0 {
		g.emit(bc.LoadNil, g.reserve(missing), missing, 0)
	}
	g.free = end
}

// multiple evaluates a call or "..." into the free registers, without taking them.
func (g *generator) multiple(e expr, want int) {
	if call, ok := e.(*callExpr); ok {
		g.call(call, bc.Call, want)
		return
	}
	g.free = g.reserve(1)
	g.emit(bc.Vararg, g.free, 0, want)
}

func (g *generator) descend() {
	if g.depth++; g.depth > maxTreeDepth {
		fail(g.chunk, g.line, "expression is too long (limit is %d chained operations)", maxTreeDepth)
	}
}

// store evaluates e into dest, which is a variable, or the first free register.
// A variable is written last, since e may read it.
func (g *generator) store(e expr, dest int) {
	g.descend()
	free := g.free
	switch e := stripParens(e).(type) {
	case *constExpr:
		g.emit(bc.LoadConst, dest, 0, g.constant(e.value))
	case localExpr:
		g.move(dest, e.register)
	case *upvalueExpr:
		g.emit(bc.GetUp, dest, e.index, 0)
	case functionExpr:
		g.emit(bc.Closure, dest, 0, len(g.Functions))
		g.Functions = append(g.Functions, generate(g.chunk, e.function, g.depth))
	case *indexExpr:
		g.index(e, dest)
	case *unaryExpr:
		source := g.register(e.operand)
		g.line = e.line
		g.describe(source, e.operand)
		g.emit(e.op, dest, source, 0)
	case *binaryExpr:
		g.binary(e, dest)
	case *compareExpr:
		whenTrue := g.jumpIf(e, true, nil)
		g.emit(bc.LoadConst, dest, 0, g.constant(bc.Const{Kind: bc.False}))
		g.emit(bc.Jump, 0, 0, 1)
		g.patch(g.here(), whenTrue...)
		g.emit(bc.LoadConst, dest, 0, g.constant(bc.Const{Kind: bc.True}))
	case *logicalExpr:
		g.logical(e)
		g.move(dest, free)
	case *tableExpr:
		g.move(dest, g.table(e))
	default:
		g.multiple(e, 1)
		g.move(dest, free)
	}
	g.free = free
	g.depth--
}

func (g *generator) index(e *indexExpr, dest int) {
	key, isField := g.fieldKey(e.key)
	if up, ok := e.object.(*upvalueExpr); ok && isField {
		g.line = e.line
		g.emit(bc.GetUpField, dest, up.index, key)
		return
	}
	object := g.register(e.object)
	var computed operand
	if !isField {
		computed = g.operand(e.key)
	}
	g.line = e.line
	g.describe(object, e.object)
	if isField {
		g.emit(bc.GetField, dest, object, key)
	} else {
		computed.set(g.emit(bc.GetIndex, dest, object, 0))
	}
}

func (g *generator) binary(e *binaryExpr, dest int) {
	if e.op == bc.Concat {
		g.move(dest, g.concat(e))
		return
	}
	left := g.register(e.left)
	right := g.operand(e.right)
	g.line = e.line
	g.describe(left, e.left)
	if !right.isConst {
		g.describe(right.index, e.right)
	}
	right.set(g.emit(e.op, dest, left, 0))
}

func (g *generator) concat(e *binaryExpr) int {
	parts := []expr{e.left, e.right}
	for next, ok := e.right.(*binaryExpr); ok && next.op == bc.Concat; next, ok = next.right.(*binaryExpr) {
		parts, e = append(parts[:len(parts)-1], next.left, next.right), next
	}
	first := g.free
	for _, part := range parts {
		g.push(part)
	}
	for i, part := range parts {
		if _, isConst := part.(*constExpr); !isConst {
			g.describe(first+i, part)
		}
	}
	g.line = e.line
	g.emit(bc.Concat, first, len(parts), 0)
	return first
}

// logical evaluates "and" or "or" into the first free register.
func (g *generator) logical(e *logicalExpr) {
	dest := g.push(e.left)
	g.emit(bc.JumpIf, dest, 0, 0).Flag = e.isOr
	skip := g.here() - 1
	g.free = dest
	g.push(e.right)
	g.patch(g.here(), skip)
}

// jumpIf appends to jumps those that are taken when the truth of e is as given.
func (g *generator) jumpIf(e expr, truth bool, jumps []int) []int {
	g.descend()
	defer func(free int) { g.free, g.depth = free, g.depth-1 }(g.free)
	switch e := stripParens(e).(type) {
	case *constExpr:
		if isTrue := e.value.Kind > bc.False; isTrue == truth {
			jumps = append(jumps, g.jump(bc.Jump, 0))
		}
		return jumps
	case *unaryExpr:
		if e.op == bc.Not {
			return g.jumpIf(e.operand, !truth, jumps)
		}
	case *logicalExpr:
		if e.isOr == truth {
			return g.jumpIf(e.right, truth, g.jumpIf(e.left, truth, jumps))
		}
		decided := g.jumpIf(e.left, !truth, nil)
		jumps = g.jumpIf(e.right, truth, jumps)
		g.patch(g.here(), decided...)
		return jumps
	case *compareExpr:
		left := g.register(e.left)
		right := g.operand(e.right)
		sense := 0
		if truth != e.negated {
			sense = 1
		}
		g.line = e.line
		right.set(g.emit(e.op, sense, left, 0))
		return append(jumps, g.here()-1)
	}
	g.emit(bc.JumpIf, g.register(e), 0, 0).Flag = truth
	return append(jumps, g.here()-1)
}

// call leaves its results in the free registers, without taking them.
func (g *generator) call(e *callExpr, op bc.Op, want int) {
	g.descend()
	first, implicit := g.free, 0
	if e.method == "" {
		g.push(e.callee)
	} else {
		g.method(e)
		implicit = 1
	}
	count, open := g.pushAll(e.args)
	g.line = e.line
	if op == bc.TailCall {
		g.closeTo(nil)
	}
	if e.method == "" {
		g.describe(first, e.callee)
	} else {
		g.name(first, bc.FromMethod, e.method)
	}
	g.emit(op, first, implicit+count, want).Flag = open
	g.free = first
	g.depth--
}

// method pushes a method and its object.
func (g *generator) method(e *callExpr) {
	first := g.free
	object := g.register(e.callee)
	g.free = first
	g.reserve(2)
	g.line = e.line
	name := &constExpr{value: stringConst(e.method)}
	if key, ok := g.fieldKey(name); ok {
		g.describe(object, e.callee)
		g.emit(bc.Method, first, object, key)
		return
	}
	g.move(first+1, object)
	g.store(name, first)
	g.describe(first+1, e.callee)
	operand{index: first}.set(g.emit(bc.GetIndex, first, first+1, 0))
}

func (g *generator) table(e *tableExpr) int {
	dest := g.reserve(1)
	creation := g.jump(bc.NewTable, dest)
	stored, keys := 0, 0
	flush := func(open bool) {
		waiting := g.free - dest - 1
		g.emit(bc.SetList, dest, waiting, stored).Flag = open
		stored, g.free = stored+waiting, dest+1
	}
	for i, f := range e.fields {
		switch free := g.free; {
		case f.key != nil:
			p := place{object: dest}
			if p.key, p.isField = g.fieldKey(f.key); !p.isField {
				p.key = g.register(f.key)
			}
			value := g.operand(f.value)
			g.line = f.line
			g.setIndex(p, value)
			keys, g.free = keys+1, free
		case i == len(e.fields)-1 && isMultiple(f.value):
			g.multiple(f.value, allResults)
			flush(true)
		case g.push(f.value)-dest == listBatch:
			flush(false)
		}
	}
	if g.free > dest+1 {
		flush(false)
	}
	g.Code[creation].X, g.Code[creation].B = int32(stored), uint16(min(keys, math.MaxUint16))
	return dest
}
