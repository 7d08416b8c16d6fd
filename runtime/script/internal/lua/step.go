package lua

import (
	"math"
	"strconv"
	"unsafe"

	bc "github.com/svprobe/svprobe/runtime/script/internal/lua/bytecode"
	"github.com/svprobe/svprobe/runtime/script/internal/lua/number"
)

// step runs the cases of an instruction that execute does not. It may fail,
// move the stack or start a call.
func (t *Thread) step(fr *frame, in *bc.Instr) {
	consts, r, a := fr.closure.proto.consts, t.stack[fr.base:], fr.base+int(in.A)
	operandC := func() Value {
		if in.Flag {
			return consts[in.C]
		}
		return r[in.C]
	}
	listLen := func(first int) int {
		if in.Flag {
			return t.top - first
		}
		return int(in.B)
	}
	switch in.Op {
	case bc.GetUpField:
		t.stepIndex(a, *fr.closure.upvalues[in.B].slot, consts[in.X], int(in.B))
	case bc.GetField:
		t.stepIndex(a, r[in.B], consts[in.X], int(in.B))
	case bc.GetIndex:
		t.stepIndex(a, r[in.B], operandC(), int(in.B))
	case bc.Method:
		r[in.A+1] = r[in.B]
		t.stepIndex(a, r[in.B], consts[in.X], int(in.B))
	case bc.SetField:
		t.stepSetIndex(r[in.A], consts[in.X], operandC(), int(in.A))
	case bc.SetIndex:
		t.stepSetIndex(r[in.A], r[in.B], operandC(), int(in.A))
	case bc.SetList:
		items := t.stack[a+1:][:listLen(a+1)]
		t.charge(int64(len(items)) * valueSize)
		r[in.A].Table().setList(int(in.X), items)
	case bc.Neg, bc.BitNot:
		t.stepArith(a, in, r[in.B], r[in.B])
	case bc.Len:
		if n, handler := t.length(r[in.B], int(in.B)); handler.IsNil() {
			r[in.A] = n
		} else {
			t.enterMeta(a, continueLua, handler, r[in.B], r[in.B])
		}
	case bc.Concat:
		t.concat(a, a+int(in.B)-1)
	case bc.Equal, bc.Less, bc.LessEq:
		t.stepCompare(fr, in.Op, r[in.B], operandC())
	case bc.Greater:
		t.stepCompare(fr, bc.Less, operandC(), r[in.B])
	case bc.GreaterEq:
		t.stepCompare(fr, bc.LessEq, operandC(), r[in.B])
	case bc.TailCall:
		t.tailCall(a, listLen(a+1))
	case bc.Vararg:
		t.vararg(fr, a, int(in.X))
	case bc.Defer:
		t.deferClose(fr, int(in.A))
	case bc.Close:
		t.closeScope(a)
	case bc.ForPrep:
		if !t.prepareFor((*[4]Value)(r[in.A:])) {
			fr.jump(in.X)
		}
	case bc.ForLoop:
		loop := (*[4]Value)(r[in.A:])
		if loop[0] = Float(loop[0].float() + loop[2].float()); continueFloatFor(loop) {
			fr.jump(in.X)
		}
	case bc.IterPrep:
		loop := r[in.A:]
		t.deferClose(fr, int(in.A)+3)
		variables := fr.closure.proto.Code[fr.index()+1+int(in.X)].B
		if loop[0].hasRole(roleNext) && loop[1].is(tagTable) && loop[2].IsNil() && loop[3].IsNil() && variables <= 2 {
			loop[3] = Int(0)
		} else if loop[3].IsInt() {
			loop[3] = Nil // a closable number must not pass for a cursor
		}
		fr.jump(in.X)
	case bc.IterCall:
		loop := (*[7]Value)(r[in.A:])
		loop[4], loop[5], loop[6] = loop[0], loop[1], loop[2]
		t.enter(a+4, 2, a+4, int(in.B), continueLua)
	default:
		t.stepArith(a, in, r[in.B], operandC())
	}
}

// enterMeta starts a metamethod whose one result goes to slot dest. No open
// list is pending, so the top is reset to keep the call from creeping upward.
func (t *Thread) enterMeta(dest int, after sequel, handler Value, args ...Value) {
	t.top = 0
	t.enter(t.pushCall(handler, args), len(args), dest, 1, after)
}

// scratchSlot returns the first slot above the running Lua function's registers.
func (fr *frame) scratchSlot() int { return fr.base + fr.closure.proto.Registers }

func (t *Thread) stepIndex(dest int, object, key Value, register int) {
	if v, handler := t.resolveIndex(object, key, register); handler.IsNil() {
		t.stack[dest] = v
	} else {
		t.enterMeta(dest, continueLua, handler, v, key)
	}
}

func (t *Thread) stepSetIndex(object, key, value Value, register int) {
	if receiver, handler := t.resolveSetIndex(object, key, value, register); !handler.IsNil() {
		t.enterMeta(t.frame().scratchSlot(), continueLua, handler, receiver, key, value)
	}
}

func (t *Thread) stepCompare(fr *frame, op bc.Op, b, c Value) {
	switch outcome, handler, swapped := t.compare(op, b, c); {
	case handler.IsNil():
		fr.branch(outcome)
	case swapped:
		t.enterMeta(fr.scratchSlot(), finishNegatedTest, handler, c, b)
	default:
		t.enterMeta(fr.scratchSlot(), finishTest, handler, b, c)
	}
}

func (t *Thread) stepArith(dest int, in *bc.Instr, b, c Value) {
	x, okB := b.AsNumber()
	y, okC := c.AsNumber()
	if okB && okC {
		if result, ok := t.arith(in.Op, x, y); ok {
			t.stack[dest] = result
			return
		}
	}
	if handler := t.state.binaryMetamethod(b, c, eventAdd+event(in.Op-bc.Add)); !handler.IsNil() {
		t.enterMeta(dest, continueLua, handler, b, c)
		return
	}
	registerC := int(in.C)
	if in.Flag {
		registerC = noRegister
	}
	action := "perform arithmetic on"
	if isBitwise(in.Op) {
		action = "perform bitwise operation on"
	}
	switch _, isWhole := x.AsInt(); {
	case !okB:
		t.failOperand(action, b, int(in.B))
	case !okC:
		t.failOperand(action, c, registerC)
	case !isWhole:
		registerC = int(in.B)
	}
	t.fail("number%s has no integer representation", t.describe(registerC))
}

func isText(v Value) bool { return v.IsString() || v.IsNumber() }

// concat joins the slots from first to last, from the right, into first.
func (t *Thread) concat(first, last int) {
	for last > first {
		from := last + 1
		for from > first && isText(t.stack[from-1]) {
			from--
		}
		if from < last {
			t.stack[from], last = t.join(t.stack[from:last+1]), from
			continue
		}
		left, right := t.stack[last-1], t.stack[last]
		if handler := t.state.binaryMetamethod(left, right, eventConcat); !handler.IsNil() {
			t.enterMeta(last-1, finishConcat, handler, left, right)
			return
		}
		if !isText(left) {
			last--
		}
		t.failOperand("concatenate", t.stack[last], last-t.frame().base)
	}
}

func (t *Thread) join(parts []Value) Value {
	var size int64
	for i, v := range parts {
		switch {
		case !v.IsInt():
			if v.isFloat() {
				parts[i] = String(number.FormatFloat(v.float()))
			}
			size += int64(uint32(parts[i].n))
		case v.n < 1e7:
			size += 7
		default:
			size += 20
		}
	}
	t.Reserve(size)
	text := make([]byte, 0, size)
	for _, v := range parts {
		if v.IsInt() {
			text = strconv.AppendInt(text, v.int(), 10)
		} else {
			text = append(text, v.str()...)
		}
	}
	return String(unsafe.String(unsafe.SliceData(text), len(text)))
}

func (t *Thread) vararg(fr *frame, dest, want int) {
	have := int(fr.varargs)
	if want == allResults {
		t.needStack(dest + have)
		want, t.top = have, dest+have
	}
	extra := t.stack[fr.base-1-have:]
	for i := range want {
		if i < have {
			t.stack[dest+i] = extra[i]
		} else {
			t.stack[dest+i] = Nil
		}
	}
}

// prepareFor sets up a numeric loop and reports whether it runs at all.
func (t *Thread) prepareFor(loop *[4]Value) bool {
	check := func(v Value, what string) Value {
		n, ok := v.AsNumber()
		if !ok {
			t.fail("bad 'for' %s (number expected, got %s)", what, t.TypeName(v))
		}
		return n
	}
	limit, step, start := check(loop[1], "limit"), check(loop[2], "step"), check(loop[0], "initial value")
	if step.number() == 0 && lessNumber(start, limit) {
		return false // as in Lua 5.3, where the other way round never ends
	} else if step.number() == 0 {
		t.fail("'for' step is zero")
	}
	if !loop[0].IsInt() || !loop[2].IsInt() {
		loop[0], loop[1], loop[2] = Float(start.number()), Float(limit.number()), Float(step.number())
		return continueFloatFor(loop)
	}
	up := step.int() > 0
	if up && !lessEqNumber(start, limit) || !up && !lessEqNumber(limit, start) {
		return false
	}
	last := limit.int()
	if f := limit.float(); limit.isFloat() {
		switch {
		case f >= 0x1p63:
			last = math.MaxInt64
		case f < -0x1p63:
			last = math.MinInt64
		case up:
			last = int64(math.Floor(f))
		default:
			last = int64(math.Ceil(f))
		}
	}
	rounds := (uint64(last) - start.n) / step.n
	if !up {
		rounds = (start.n - uint64(last)) / -step.n
	}
	loop[1], loop[3] = Int(int64(rounds)), start
	return true
}

func continueFloatFor(loop *[4]Value) bool {
	loop[3] = loop[0]
	if loop[2].float() > 0 {
		return loop[0].float() <= loop[1].float()
	}
	return loop[0].float() >= loop[1].float()
}
