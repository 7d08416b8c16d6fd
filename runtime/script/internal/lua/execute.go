package lua

import (
	"unsafe"

	bc "github.com/svprobe/svprobe/runtime/script/internal/lua/bytecode"
)

const instrSize = unsafe.Sizeof(bc.Instr{})

// at returns a register or constant. The compiler keeps i in range.
func at(values unsafe.Pointer, i uint16) *Value {
	return (*Value)(unsafe.Add(values, uintptr(i)*unsafe.Sizeof(Value{})))
}

func constAt(consts unsafe.Pointer, i int32) Value {
	return *(*Value)(unsafe.Add(consts, uintptr(i)*unsafe.Sizeof(Value{})))
}

// operandC returns RK[C].
func operandC(in *bc.Instr, base, consts unsafe.Pointer) *Value {
	if in.Flag {
		base = consts
	}
	return at(base, in.C)
}

func skip(in *bc.Instr, by int32) *bc.Instr {
	return (*bc.Instr)(unsafe.Add(unsafe.Pointer(in), int(by)*int(instrSize)))
}

func (fr *frame) save(in *bc.Instr) { fr.pc = uintptr(unsafe.Pointer(in)) + instrSize }

// execute runs Lua functions until only floor frames are left, or the top frame
// is that of a yield. It holds the common case of each instruction, which can
// neither fail nor move the stack, and leaves the rest to step.
func (t *Thread) execute(floor int) {
	var (
		fr           *frame
		in           *bc.Instr
		base, consts unsafe.Pointer
	)
reload:
	if len(t.frames) <= floor {
		return
	}
	if fr = t.frame(); fr.closure == nil {
		return
	}
	if t.state.attention.Load() {
		t.attend()
	}
resume:
	{
		p := fr.closure.proto
		in = (*bc.Instr)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(p.Code)), fr.pc-p.entry()))
		base, consts = unsafe.Pointer(&t.stack[fr.base]), unsafe.Pointer(unsafe.SliceData(p.consts))
	}
	for ; ; in = skip(in, 1) {
	dispatch:
		switch in.Op {
		case bc.Move:
			*at(base, in.A) = *at(base, in.B)
			continue
		case bc.LoadConst:
			*at(base, in.A) = constAt(consts, in.X)
			continue
		case bc.LoadNil:
			for i := range in.B {
				*at(base, in.A+i) = Nil
			}
			continue
		case bc.GetUp:
			*at(base, in.A) = *fr.closure.upvalues[in.B].slot
			continue
		case bc.SetUp:
			*fr.closure.upvalues[in.B].slot = *at(base, in.A)
			continue

		case bc.GetUpField:
			if v, ok := t.state.plainField(*fr.closure.upvalues[in.B].slot, constAt(consts, in.X)); ok {
				*at(base, in.A) = v
				continue
			}
		case bc.GetField:
			if v, ok := t.state.plainField(*at(base, in.B), constAt(consts, in.X)); ok {
				*at(base, in.A) = v
				continue
			}
		case bc.Method:
			if v, ok := t.state.plainField(*at(base, in.B), constAt(consts, in.X)); ok {
				*at(base, in.A+1) = *at(base, in.B)
				*at(base, in.A) = v
				continue
			}
		case bc.GetIndex:
			if object := at(base, in.B); object.is(tagTable) {
				table, key := (*Table)(object.p), operandC(in, base, consts)
				var v Value
				if i := key.n - 1; key.IsInt() && i < uint64(len(table.array)) {
					v = table.array[i]
				} else {
					v = table.Get(*key)
				}
				if v.p != nil || table.Meta == nil {
					*at(base, in.A) = v
					continue
				}
			}
		case bc.SetField:
			if object := at(base, in.A); object.is(tagTable) {
				if t.setPlainField((*Table)(object.p), constAt(consts, in.X), *operandC(in, base, consts)) {
					continue
				}
			}
		case bc.SetIndex:
			if object := at(base, in.A); object.is(tagTable) {
				table, key, v := (*Table)(object.p), at(base, in.B), operandC(in, base, consts)
				if i := key.n - 1; key.IsInt() && i < uint64(len(table.array)) && !v.IsNil() &&
					(table.Meta == nil || table.array[i].p != nil) {
					table.array[i] = *v
					continue
				}
				if table.Meta == nil && key.p != nil && !key.isFloat() {
					t.rawSet(table, *key, *v)
					continue
				}
			}
		case bc.NewTable:
			t.charge(TableSize + int64(in.X)*valueSize + int64(in.B)*nodeSize)
			table := NewTableSize(int(in.X), int(in.B))
			*at(base, in.A) = Value{p: unsafe.Pointer(table), n: tagTable}
			continue
		case bc.Closure:
			v := t.newClosure(fr, in.X)
			*at(base, in.A) = v
			continue

		case bc.Add:
			if b, c := at(base, in.B), operandC(in, base, consts); b.IsInt() && c.IsInt() {
				*at(base, in.A) = Int(b.int() + c.int())
				continue
			} else if b.IsNumber() && c.IsNumber() {
				*at(base, in.A) = Float(b.number() + c.number())
				continue
			}
		case bc.Sub:
			if b, c := at(base, in.B), operandC(in, base, consts); b.IsInt() && c.IsInt() {
				*at(base, in.A) = Int(b.int() - c.int())
				continue
			} else if b.IsNumber() && c.IsNumber() {
				*at(base, in.A) = Float(b.number() - c.number())
				continue
			}
		case bc.Mul:
			if b, c := at(base, in.B), operandC(in, base, consts); b.IsInt() && c.IsInt() {
				*at(base, in.A) = Int(b.int() * c.int())
				continue
			} else if b.IsNumber() && c.IsNumber() {
				*at(base, in.A) = Float(b.number() * c.number())
				continue
			}
		case bc.Div:
			if b, c := at(base, in.B), operandC(in, base, consts); b.IsNumber() && c.IsNumber() {
				*at(base, in.A) = Float(b.number() / c.number())
				continue
			}
		case bc.Mod:
			if b, c := at(base, in.B), operandC(in, base, consts); b.IsInt() && c.IsInt() && c.n != 0 {
				*at(base, in.A) = Int(floorMod(b.int(), c.int()))
				continue
			}
		case bc.IntDiv:
			if b, c := at(base, in.B), operandC(in, base, consts); b.IsInt() && c.IsInt() && c.n != 0 {
				*at(base, in.A) = Int(floorDiv(b.int(), c.int()))
				continue
			}
		case bc.BitAnd:
			if b, c := at(base, in.B), operandC(in, base, consts); b.IsInt() && c.IsInt() {
				*at(base, in.A) = Int(b.int() & c.int())
				continue
			}
		case bc.BitOr:
			if b, c := at(base, in.B), operandC(in, base, consts); b.IsInt() && c.IsInt() {
				*at(base, in.A) = Int(b.int() | c.int())
				continue
			}
		case bc.BitXor:
			if b, c := at(base, in.B), operandC(in, base, consts); b.IsInt() && c.IsInt() {
				*at(base, in.A) = Int(b.int() ^ c.int())
				continue
			}
		case bc.Shl:
			if b, c := at(base, in.B), operandC(in, base, consts); b.IsInt() && c.IsInt() {
				*at(base, in.A) = Int(shiftLeft(b.int(), c.int()))
				continue
			}
		case bc.Shr:
			if b, c := at(base, in.B), operandC(in, base, consts); b.IsInt() && c.IsInt() {
				*at(base, in.A) = Int(shiftLeft(b.int(), -c.int()))
				continue
			}
		case bc.Neg:
			if b := at(base, in.B); b.IsInt() {
				*at(base, in.A) = Int(-b.int())
				continue
			} else if b.isFloat() {
				*at(base, in.A) = Float(-b.float())
				continue
			}
		case bc.Not:
			*at(base, in.A) = Bool(at(base, in.B).p == nil)
			continue
		case bc.Len:
			if b := at(base, in.B); b.is(tagTable) && (*Table)(b.p).Meta == nil {
				*at(base, in.A) = Int(len((*Table)(b.p).array))
				continue
			} else if b.IsString() {
				*at(base, in.A) = Int(uint32(b.n))
				continue
			}

		case bc.Jump:
			goto loop
		case bc.JumpIf:
			if at(base, in.A).Truthy() == in.Flag {
				in = skip(in, in.X)
			}
			continue
		case bc.Equal:
			b, c := at(base, in.B), operandC(in, base, consts)
			equal := b.n == c.n && b.p == c.p
			if b.isFloat() || c.isFloat() || !equal && b.n == c.n {
				if equal = RawEqual(*b, *c); !equal && b.hasOwnMetatable() {
					break
				}
			}
			if equal == (in.A != 0) {
				in = skip(in, in.X)
			}
			continue
		case bc.Less:
			if b, c := at(base, in.B), operandC(in, base, consts); b.p == c.p && b.IsNumber() {
				if lessAlike(b, c) == (in.A != 0) {
					in = skip(in, in.X)
				}
				continue
			}
		case bc.Greater:
			if b, c := at(base, in.B), operandC(in, base, consts); b.p == c.p && b.IsNumber() {
				if lessAlike(c, b) == (in.A != 0) {
					in = skip(in, in.X)
				}
				continue
			}
		case bc.LessEq:
			if b, c := at(base, in.B), operandC(in, base, consts); b.p == c.p && b.IsNumber() {
				if lessEqAlike(b, c) == (in.A != 0) {
					in = skip(in, in.X)
				}
				continue
			}
		case bc.GreaterEq:
			if b, c := at(base, in.B), operandC(in, base, consts); b.p == c.p && b.IsNumber() {
				if lessEqAlike(c, b) == (in.A != 0) {
					in = skip(in, in.X)
				}
				continue
			}

		case bc.Call:
			fr.save(in)
			callee, fn, args := at(base, in.A), fr.base+int(in.A), int(in.B)
			if in.Flag {
				args = t.top - fn - 1
			}
			if callee.is(tagClosure) {
				c, n := (*closure)(callee.p), len(t.frames)
				if p := c.proto; args >= p.Params && !p.IsVararg && fn+1+p.Registers < len(t.stack) &&
					n < cap(t.frames) && !t.state.attention.Load() {
					t.frames = t.frames[:n+1]
					fr = &t.frames[n]
					fr.closure, fr.base, fr.dest, fr.want = c, fn+1, fn, in.X
					fr.after, fr.guard, fr.isTail = continueLua, unguarded, false
					base, consts = unsafe.Pointer(at(base, in.A+1)), unsafe.Pointer(unsafe.SliceData(p.consts))
					in = unsafe.SliceData(p.Code)
					goto dispatch
				}
			} else if callee.is(tagNative) {
				t.callNative((*native)(callee.p), fn, args, fn, int(in.X), continueLua)
				goto reload
			}
			t.enter(fn, args, fn, int(in.X), continueLua)
			goto reload
		case bc.Return:
			n := int(in.B)
			if in.Flag {
				n = t.top - fr.base - int(in.A)
			}
			if fr.after != continueLua || n > 1 || fr.want > 1 {
				t.leave(fr.base+int(in.A), n)
				goto reload
			}
			if n == 1 && fr.want != 0 {
				t.stack[fr.dest] = *at(base, in.A)
			} else if fr.want == 1 {
				t.stack[fr.dest] = Nil
			}
			t.top = fr.dest + n
			t.frames = t.frames[:len(t.frames)-1]
			fr = t.frame()
			goto resume
		case bc.Close:
			if len(t.deferred) == 0 {
				t.closeUpvalues(fr.base + int(in.A))
				continue
			}

		case bc.ForLoop:
			// In a loop over integers R[A+1] counts the rounds that are left.
			if loop := (*[4]Value)(unsafe.Pointer(at(base, in.A))); loop[2].IsInt() {
				if loop[1].n == 0 {
					continue
				}
				loop[1].n--
				loop[0].n += loop[2].n
				loop[3] = Int(loop[0].int())
				goto loop
			}
		case bc.IterCall:
			// In a loop over next, R[A+3] is the table's cursor.
			loop := (*[7]Value)(unsafe.Pointer(at(base, in.A)))
			if loop[3].IsInt() {
				key, value, next := (*Table)(loop[1].p).advance(cursor(loop[3].int()))
				if in = skip(in, 1); key.IsNil() {
					continue
				}
				loop[3].n, loop[4], loop[5] = uint64(next), key, value
				goto loop
			}
			if loop[0].hasRole(roleIpairs) && loop[1].is(tagTable) && loop[2].IsInt() && in.B <= 2 {
				if items := (*Table)(loop[1].p).array; loop[2].n < uint64(len(items)) && items[loop[2].n].p != nil {
					loop[5] = items[loop[2].n]
					loop[2].n++
					loop[4] = loop[2]
					in = skip(in, 1)
					goto loop
				}
			}
		case bc.IterLoop:
			if v := at(base, in.A+4); !v.IsNil() {
				*at(base, in.A+2) = *v
				goto loop
			}
			continue
		}
		fr.save(in)
		t.step(fr, in)
		goto reload

	loop:
		if t.state.attention.Load() {
			fr.save(in)
			t.attend()
		}
		// In one step, so as never to point before the first instruction.
		in = skip(in, in.X+1)
		goto dispatch
	}
}
