package lua

import (
	"slices"
	"unsafe"

	"github.com/svprobe/svprobe/runtime/script/internal/lua/bytecode"
)

// Limits on recursion. Only calls made by Go functions, and coroutines inside
// one another, use the Go stack.
const (
	maxFrames    = 200_000
	maxStack     = 1_000_000 // values
	maxGoDepth   = 200
	maxGuards    = 1000   // pcalls inside one another, each of which may add to a message
	handlerSlack = 20_000 // frames and values more, for a message handler
)

const (
	allResults = -1
	// unfinished is returned by a Go function whose frame is to stay.
	unfinished = -1
)

// frame is one call. The function is in the slot below base.
type frame struct {
	closure *closure // nil for a Go function
	pc      uintptr  // of the next instruction; not a pointer, to spare the write barrier
	base    int
	dest    int // where the results go
	want    int32
	varargs int32 // how many lie below the function
	after   sequel
	guard   guard
	isTail  bool
}

// sequel is what remains to be done when a call returns. Metamethods and pcall
// use it in place of the Go stack, so that coroutines can yield across them.
type sequel uint8

const (
	continueLua sequel = iota
	returnToGo
	finishPCall
	finishTest
	finishNegatedTest
	finishConcat
	finishClose
)

// guard marks the frames that catch errors.
type guard uint8

const (
	unguarded guard = iota
	guardPCall
	guardXPCall // its first slot holds the message handler
)

func (t *Thread) frame() *frame { return &t.frames[len(t.frames)-1] }

// index returns the position of the instruction that a Lua frame is running.
func (fr *frame) index() int {
	return max(0, int((fr.pc-fr.closure.proto.entry())/instrSize)-1)
}

func (fr *frame) instr() *bytecode.Instr { return &fr.closure.proto.Code[fr.index()] }
func (fr *frame) jump(by int32)          { fr.pc += uintptr(int(by) * int(instrSize)) }
func (p *proto) entry() uintptr          { return uintptr(unsafe.Pointer(unsafe.SliceData(p.Code))) }

// origin returns the slot in which the caller put the function.
func (fr *frame) origin() int {
	if fr.closure != nil && fr.closure.proto.IsVararg {
		return fr.base - 2 - int(fr.varargs) - fr.closure.proto.Params
	}
	return fr.base - 1
}

// freeSlot returns a slot above everything in use.
func (t *Thread) freeSlot() int {
	if len(t.frames) > 0 {
		if fr := t.frame(); fr.closure != nil {
			return max(t.top, fr.base+fr.closure.proto.Registers)
		}
	}
	return t.top
}

// needStack makes the stack longer than size.
func (t *Thread) needStack(size int) {
	if size >= len(t.stack) {
		t.growStack(size)
	}
}

func (t *Thread) growStack(size int) {
	limit := maxStack + t.slack
	if size >= limit {
		t.failLimit("stack overflow")
	}
	grown := make([]Value, min(limit, max(size+1, 2*len(t.stack))))
	copy(grown, t.stack)
	t.stack = grown
	for _, up := range t.open {
		up.slot = &grown[up.index]
	}
	t.charge(int64(len(grown)) * valueSize)
}

func (t *Thread) pushFrame() *frame {
	n := len(t.frames)
	if n == cap(t.frames) {
		t.growFrames()
	}
	t.frames = t.frames[:n+1]
	return &t.frames[n]
}

func (t *Thread) growFrames() {
	n, limit := len(t.frames), maxFrames+t.slack
	if n >= limit {
		t.failLimit("stack overflow")
	}
	t.frames = append(make([]frame, 0, min(limit, max(4, 2*n))), t.frames...)
	t.charge(int64(cap(t.frames)) * frameSize)
}

// enter starts a call of the function in slot fn with the arguments above it.
// A Lua function is left for execute to run; a Go function is run at once.
func (t *Thread) enter(fn, args, dest, want int, after sequel) {
	callee := t.stack[fn]
	if !callee.IsFunction() {
		args = t.insertCallHandlers(fn, args)
		callee = t.stack[fn]
	}
	if callee.n == tagNative {
		t.callNative((*native)(callee.p), fn, args, dest, want, after)
		return
	}
	c := (*closure)(callee.p)
	p, base, varargs := c.proto, fn+1, 0
	t.needStack(base + max(args, p.Params) + 1 + p.Registers)
	for ; args < p.Params; args++ {
		t.stack[base+args] = Nil
	}
	if p.IsVararg {
		// The function and its parameters move above the extra arguments.
		varargs, base = args-p.Params, base+args+1
		copy(t.stack[base-1:], t.stack[fn:fn+1+p.Params])
	}
	fr := t.pushFrame()
	fr.closure, fr.pc, fr.base, fr.dest = c, p.entry(), base, dest
	fr.want, fr.varargs, fr.after, fr.guard, fr.isTail = int32(want), int32(varargs), after, unguarded, false
}

// insertCallHandlers follows __call, and returns the new number of arguments.
func (t *Thread) insertCallHandlers(fn, args int) int {
	for hops := 0; !t.stack[fn].IsFunction(); hops++ {
		handler := t.state.metamethod(t.stack[fn], eventCall)
		if handler.IsNil() {
			t.failCall(t.stack[fn])
		}
		if hops == maxMetaChain {
			t.fail("'__call' chain too long; possible loop")
		}
		args++
		t.needStack(fn + args)
		copy(t.stack[fn+1:], t.stack[fn:fn+args])
		t.stack[fn] = handler
	}
	return args
}

func (t *Thread) callNative(f *native, fn, args, dest, want int, after sequel) {
	fr := t.pushFrame()
	fr.closure, fr.base, fr.dest = nil, fn+1, dest
	fr.want, fr.after, fr.guard, fr.isTail = int32(want), after, unguarded, false
	t.argBase, t.argCount, t.top = fn+1, args, fn+1+args
	n := f.fn(t)
	if n == unfinished {
		return
	}
	// Charging for results here spares each Go function its own accounting.
	if !f.relay {
		for _, v := range t.stack[t.top-n : t.top] {
			if !v.IsNumber() {
				t.charge(v.shallowSize())
			}
		}
	}
	t.leave(t.top-n, n)
}

// leave ends the top call, whose n results start at slot from.
func (t *Thread) leave(from, n int) {
	fr := t.frame()
	dest, want, after := fr.dest, int(fr.want), fr.after
	t.frames = t.frames[:len(t.frames)-1]
	if want == allResults {
		want = n
	}
	for i := range want {
		if i < n {
			t.stack[dest+i] = t.stack[from+i]
		} else {
			t.stack[dest+i] = Nil
		}
	}
	t.top = dest + want
	if after > returnToGo {
		t.finish(after, dest, want)
	}
}

func (t *Thread) finish(after sequel, dest, n int) {
	switch fr := t.frame(); after {
	case finishPCall:
		t.guards--
		t.stack[dest-1] = Bool(true)
		t.leave(dest-1, n+1)
	case finishTest, finishNegatedTest:
		fr.branch(t.stack[dest].Truthy() == (after == finishTest))
	case finishConcat:
		t.concat(fr.base+int(fr.instr().A), dest)
	case finishClose:
		t.closeScope(fr.base + int(fr.instr().A))
	}
}

// branch ends a comparison instruction.
func (fr *frame) branch(outcome bool) {
	if in := fr.instr(); outcome == (in.A != 0) {
		fr.jump(in.X)
	}
}

// tailCall replaces the top call. A Go function is called in the usual way, so
// that its errors can name the caller's line.
func (t *Thread) tailCall(fn, args int) {
	args = t.insertCallHandlers(fn, args)
	if t.stack[fn].n == tagNative {
		t.enter(fn, args, fn, allResults, continueLua)
		return
	}
	old := *t.frame()
	origin := old.origin()
	p := t.stack[fn].closure().proto
	t.needStack(origin + max(args, p.Params) + 2 + p.Registers) // fail while the caller is still there
	copy(t.stack[origin:], t.stack[fn:fn+1+args])
	t.frames = t.frames[:len(t.frames)-1]
	t.enter(origin, args, old.dest, int(old.want), old.after)
	t.frame().isTail = true
}

// pushCall lays out a call above everything in use and returns its slot.
func (t *Thread) pushCall(fn Value, args []Value) int {
	slot := t.freeSlot()
	t.needStack(slot + 1 + len(args))
	t.stack[slot] = fn
	for i, v := range args {
		t.stack[slot+1+i] = v
	}
	return slot
}

// depthSlack is the slack for the limits that are in the hundreds.
func (t *Thread) depthSlack() int { return t.slack / 1000 }

func (t *Thread) descend() {
	if t.task.depth++; t.task.depth > maxGoDepth+t.depthSlack() {
		t.failLimit("C stack overflow")
	}
}

// call runs the function in slot fn to its end. Its results replace it.
func (t *Thread) call(fn, args, want int) {
	t.descend()
	if !t.stack[fn].is(tagClosure) {
		t.Poll() // a Lua function polls on entry, where an error can name its line
	}
	argBase, argCount := t.argBase, t.argCount
	t.unyieldable++
	t.drive(len(t.frames), func() { t.enter(fn, args, fn, want, returnToGo) })
	t.unyieldable--
	t.task.depth--
	t.argBase, t.argCount = argBase, argCount
}

// Call calls fn and returns its results. An error passes through the caller.
func (t *Thread) Call(fn Value, args ...Value) []Value {
	top := t.top
	results := slices.Clone(t.stack[t.pushResults(fn, args):t.top])
	t.top = top
	return results
}

// CallPush calls fn, pushes its results and returns their number.
func (t *Thread) CallPush(fn Value, args ...Value) int {
	first := t.pushResults(fn, args)
	return t.top - first
}

func (t *Thread) pushResults(fn Value, args []Value) (first int) {
	first = t.pushCall(fn, args)
	t.call(first, len(args), allResults)
	return first
}

// Call1 calls fn and returns its first result, or nil.
func (t *Thread) Call1(fn Value, args ...Value) Value {
	top, slot := t.top, t.pushCall(fn, args)
	t.call(slot, len(args), 1)
	t.top = top
	return t.stack[slot]
}

// Top returns the height of the stack, for Pushed and SetTop.
func (t *Thread) Top() int { return t.top }

// Pushed returns the values pushed since the stack had the given height. The
// slice is part of the stack, and valid until the next push or call.
func (t *Thread) Pushed(since int) []Value { return t.stack[since:t.top] }

// SetTop drops the values pushed since the stack had the given height.
func (t *Thread) SetTop(height int) { t.top = height }

// HasRoom reports whether n more values can be pushed.
func (t *Thread) HasRoom(n int64) bool { return n < int64(maxStack-t.top) }
