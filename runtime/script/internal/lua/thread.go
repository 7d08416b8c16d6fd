package lua

import (
	"slices"
	"unsafe"
)

// Thread is a coroutine, and the handle through which Go functions use Lua. It
// is plain data with no goroutine, so an abandoned one is simply collected.
type Thread struct {
	state  *State
	stack  []Value
	frames []frame
	// top is the end of what a Go function has pushed. In a Lua function it
	// matters only between an open list of values and the instruction that takes it.
	top               int
	argBase, argCount int        // of the running Go function
	open              []*upvalue // in stack order
	deferred          []int      // slots of the to-be-closed variables

	task        *Task // that is running it
	owner       *Task // if it is a root
	status      threadStatus
	unyieldable int    // calls from Go in progress
	guards      int    // pcalls in progress
	slack       int    // by which the limits are raised
	failure     *Error // that ended it, until it is closed
	mark        uint32
}

type threadStatus uint8

const (
	threadSuspended threadStatus = iota
	threadRunning                // or resuming another, or waiting with its task
	threadDead
)

// NewCoroutine returns a coroutine that will run fn.
func (t *Thread) NewCoroutine(fn Value) *Thread { return t.state.newThread(fn) }

func (s *State) newThread(fn Value) *Thread {
	const firstStack = 24
	t := &Thread{state: s, stack: make([]Value, firstStack)}
	t.Push(fn)
	return t
}

// State returns the state that t belongs to.
func (t *Thread) State() *State { return t.state }

// Value returns t as a Value.
func (t *Thread) Value() Value { return Value{p: unsafe.Pointer(t), n: tagThread} }

// Status returns what coroutine.status gives. A waiting task's root thread is
// "suspended".
func (t *Thread) Status() string {
	running := t.state.running
	switch {
	case t.status == threadDead:
		return "dead"
	case t.status == threadSuspended || t.owner != nil && t.owner != running:
		return "suspended"
	case running != nil && running.current == t:
		return "running"
	}
	return "normal"
}

// IsMain reports whether t is the thread of a State.Do call.
func (t *Thread) IsMain() bool { return t.owner != nil && t.owner.inline }

// CanYield reports whether coroutine.yield would work in t.
func (t *Thread) CanYield() bool {
	if t.owner != nil {
		return !t.owner.inline
	}
	return t.unyieldable == 0
}

func yield(t *Thread) int {
	switch {
	case t.IsMain():
		return t.Raise(String("attempt to yield from outside a coroutine"))
	case !t.CanYield():
		return t.Raise(String("attempt to yield across a C-call boundary"))
	case t.owner == nil:
		return unfinished
	}
	t.owner.values = slices.Clone(t.Args(1))
	t.pause(Yielded)
	return t.Return(t.owner.values...)
}

// Resume runs the coroutine co until it yields or ends, and returns the values
// that it gave, which are valid until it next runs, or else its error.
func (t *Thread) Resume(co *Thread, args []Value) ([]Value, *Error) {
	switch {
	case co.status == threadDead:
		return nil, &Error{Value: String("cannot resume dead coroutine")}
	case co.status != threadSuspended || co.owner != nil:
		return nil, &Error{Value: String("cannot resume non-suspended coroutine")}
	case t.task.depth >= maxGoDepth:
		return nil, &Error{Value: String("C stack overflow")}
	}
	t.handOver(co)
	err := co.catch(func() {
		co.drive(0, func() {
			if n := co.Return(args...); len(co.frames) == 0 {
				co.enter(0, n, 0, allResults, returnToGo)
			} else {
				co.leave(co.top-n, n)
			}
		})
	})
	t.takeBack(co, err)
	switch {
	case err != nil:
		co.failure = err
		return nil, err
	case len(co.frames) == 0:
		results := co.stack[:co.top]
		co.release()
		return results, nil
	}
	co.status = threadSuspended
	return co.Args(1), nil
}

func (t *Thread) handOver(co *Thread) {
	co.task, co.status = t.task, threadRunning
	t.task.current = co
	t.task.depth++
}

// takeBack leaves co dead. An interrupt goes on, with co kept for the traceback.
func (t *Thread) takeBack(co *Thread, err *Error) {
	co.status = threadDead
	if err != nil && err.fatal {
		panic(err)
	}
	co.task = nil
	t.task.current = t
	t.task.depth--
}

// CloseCoroutine ends a suspended or dead coroutine, closing its variables. It
// returns the error that ended the coroutine or arose in closing it, if any.
func (t *Thread) CloseCoroutine(co *Thread) *Error {
	if co.status == threadRunning || co.owner != nil && co.status != threadDead {
		status := co.Status()
		if status == "suspended" {
			status = "scheduled"
		}
		t.Errorf("cannot close a %s coroutine", status)
	}
	t.handOver(co)
	err := co.unwind(0, 0, co.failure)
	co.failure = nil
	t.takeBack(co, err)
	co.release()
	return err
}

func (t *Thread) release() {
	t.status, t.stack, t.frames, t.open, t.top = threadDead, nil, nil, nil, 0
}
