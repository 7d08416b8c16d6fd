package lua

import "slices"

// drive calls begin, then runs Lua code until only floor frames are left or
// the coroutine yields. It resumes after an error that a pcall above floor catches.
func (t *Thread) drive(floor int, begin func()) {
	for err := t.attempt(floor, begin); err != nil; {
		if err.fatal {
			panic(err)
		}
		caught := err
		err = t.attempt(floor, func() { t.failPCall(t.guardAbove(floor), caught) })
	}
}

func (t *Thread) attempt(floor int, begin func()) (err *Error) {
	depth, unyieldable, done := t.task.depth, t.unyieldable, false
	defer func() {
		if !done && t.guardAbove(floor) >= 0 {
			err = t.asError(recover())
			t.task.depth, t.unyieldable = depth, unyieldable
		}
	}()
	begin()
	t.execute(floor)
	done = true
	return nil
}

// guardAbove returns the position of the innermost pcall frame, or -1.
func (t *Thread) guardAbove(floor int) int {
	for i := len(t.frames) - 1; i >= floor; i-- {
		if t.frames[i].guard != unguarded {
			return i
		}
	}
	return -1
}

// catch runs fn and returns any error, leaving the frames as they were then.
func (t *Thread) catch(fn func()) (err *Error) {
	depth, unyieldable, argBase, argCount := t.task.depth, t.unyieldable, t.argBase, t.argCount
	defer func() {
		if err = t.asError(recover()); err != nil {
			t.task.depth, t.unyieldable, t.argBase, t.argCount = depth, unyieldable, argBase, argCount
		}
	}()
	fn()
	return nil
}

// failPCall makes the pcall in the given frame return false and the error.
func (t *Thread) failPCall(at int, err *Error) {
	base := t.frames[at].base
	if t.frames[at].guard == guardXPCall {
		err = t.handleMessage(t.stack[base], err)
	}
	if err = t.unwind(at+1, base, err); err.fatal {
		panic(err)
	}
	n := t.Return(Bool(false), err.Value)
	t.guards--
	t.leave(base, n)
}

// handleMessage calls xpcall's handler, which gets its own errors too.
func (t *Thread) handleMessage(handler Value, err *Error) *Error {
	const maxTries = 10
	defer func(slack int) {
		t.slack = slack
		if size := maxStack + slack; len(t.stack) > size {
			t.stack = t.stack[:size]
		}
	}(t.slack)
	t.slack = handlerSlack
	frames, top := len(t.frames), t.freeSlot()
	for range maxTries {
		result := Nil
		if err = t.catch(func() { result = t.Call1(handler, err.Value) }); err == nil {
			return &Error{Value: result}
		}
		if err = t.unwind(frames, top, err); err.fatal {
			return err
		}
	}
	return &Error{Value: String("error in error handling")}
}

// unwind abandons the frames and slots above the given ones, closing their
// variables. It returns err, or a later error from a __close metamethod.
func (t *Thread) unwind(frames, level int, err *Error) *Error {
	for {
		t.frames = t.frames[:frames:max(frames, min(cap(t.frames), maxFrames+t.slack))]
		t.closeUpvalues(level)
		slot, ok := t.popDeferred(level)
		if !ok {
			t.top = level
			return err
		}
		reason := Nil
		if err != nil {
			if err.fatal {
				continue
			}
			reason = err.Value
		}
		v := t.stack[slot]
		t.top = slot
		if later := t.catch(func() { t.Call1(t.state.metamethod(v, eventClose), v, reason) }); later != nil {
			err = later
		}
	}
}

func (t *Thread) popDeferred(level int) (slot int, ok bool) {
	last := len(t.deferred) - 1
	if last < 0 || t.deferred[last] < level {
		return 0, false
	}
	slot, t.deferred = t.deferred[last], t.deferred[:last]
	return slot, true
}

// deferClose marks a register of the running function as to be closed.
func (t *Thread) deferClose(fr *frame, register int) {
	v := t.stack[fr.base+register]
	if !v.Truthy() {
		return
	}
	if !t.state.metamethod(v, eventClose).IsNil() {
		t.deferred = append(t.deferred, fr.base+register)
	} else if name := fr.localName(register); name != "(for state)" { // Lua 5.3 ignores a loop's fourth value
		t.fail("variable '%s' got a non-closable value", name)
	}
}

// closeScope closes the variables from level on, as their scope ends normally.
// Each __close call has the top as its destination, which restores the top.
func (t *Thread) closeScope(level int) {
	t.closeUpvalues(level)
	if slot, ok := t.popDeferred(level); ok {
		v := t.stack[slot]
		t.enter(t.pushCall(t.state.metamethod(v, eventClose), []Value{v, Nil}), 2, t.top, 0, finishClose)
	}
}

// Try runs fn and returns the *Error that it raises, if any. An interrupt is
// not caught.
func (t *Thread) Try(fn func()) error {
	frames, top := len(t.frames), t.top
	err := t.catch(fn)
	if err == nil {
		return nil
	}
	if !err.fatal {
		err = t.unwind(frames, top, err)
	}
	if err.fatal {
		panic(err)
	}
	return err
}

// PCall is Call inside Try.
func (t *Thread) PCall(fn Value, args ...Value) (results []Value, err error) {
	err = t.Try(func() { results = t.Call(fn, args...) })
	return results, err
}

// nativeRole marks the Go functions whose work a for loop does by itself.
type nativeRole uint8

const (
	roleNext nativeRole = iota + 1
	roleIpairs
)

func (v Value) hasRole(role nativeRole) bool { return v.is(tagNative) && (*native)(v.p).role == role }

// Intrinsics are the library functions that are part of the machine.
type Intrinsics struct {
	PCall, XPCall Value
	Next          Value
	IpairsStep    Value // the iterator that ipairs returns
	Yield         Value
}

// NewIntrinsics returns the functions, for one State.
func NewIntrinsics() Intrinsics {
	return Intrinsics{
		PCall: Func("pcall", pcall), XPCall: Func("xpcall", xpcall), Yield: Func("yield", yield),
		Next:       (&native{fn: next, name: "next", role: roleNext, relay: true}).value(),
		IpairsStep: (&native{fn: ipairsStep, name: "ipairs", role: roleIpairs, relay: true}).value(),
	}
}

func pcall(t *Thread) int {
	t.CheckAny(1)
	return t.enterGuarded(guardPCall, t.argBase)
}

func xpcall(t *Thread) int {
	t.CheckFunction(2)
	slices.Reverse(t.Args(1)[:2])
	return t.enterGuarded(guardXPCall, t.argBase+1)
}

func (t *Thread) enterGuarded(g guard, fn int) int {
	t.descend() // the callee may be pcall again
	if t.guards >= maxGuards+t.depthSlack() {
		t.failLimit("stack overflow")
	}
	t.guards++
	t.frame().guard = g
	t.enter(fn, t.top-fn-1, fn, allResults, finishPCall)
	t.task.depth--
	return unfinished
}

func next(t *Thread) int {
	key, value, ok := t.CheckTable(1).Next(t.Arg(2))
	switch {
	case !ok:
		t.fail("invalid key to 'next'")
	case key.IsNil():
		return t.Return(Nil)
	}
	return t.Return(key, value)
}

func ipairsStep(t *Thread) int {
	i := Int(t.CheckInt(2) + 1)
	if v := t.Index(t.Arg(1), i); !v.IsNil() {
		return t.Return(i, v)
	}
	return t.Return(Nil)
}
