package lua

import (
	"errors"
	"iter"
	"sync/atomic"
	"time"
)

// Task is a call that the host schedules: a root Thread and whichever
// coroutines it resumes. It has a goroutine from its first Resume until it ends
// or is closed, but runs only while Resume waits for it.
type Task struct {
	Data any // for the host

	state   *State
	root    *Thread
	current *Thread // the innermost coroutine
	depth   int     // nested calls that use the Go stack
	inline  bool    // it runs under State.Do
	status  Status
	values  []Value // passed out of, or into, Resume
	err     *Error

	next  func() (Status, bool)
	stop  func()
	yield func(Status) bool

	interrupt atomic.Pointer[error]
	sliceOver atomic.Bool
	timer     *time.Timer
	patience  int // time slices that may still pass without preemption
	account   account
}

// Status says why Task.Resume returned.
type Status uint8

// The results of Task.Resume. After the first three the task can go on.
const (
	Suspended Status = iota // a Go function called Thread.Suspend
	Preempted               // the time slice ran out
	Yielded                 // the root thread called coroutine.yield; see Values
	Done                    // the function returned; see Values
	Failed                  // see Err
)

// ErrClosed is the cause of the error of a task that was closed.
var ErrClosed = errors.New("task closed")

// NewTask returns a task that will call fn with args when first resumed.
func (s *State) NewTask(fn Value, args ...Value) *Task {
	k := &Task{state: s, root: s.newThread(fn)}
	k.root.task, k.root.owner, k.current = k, k, k.root
	k.root.Return(args...)
	s.tasks[k] = struct{}{}
	return k
}

// Thread returns the root thread, which coroutine.running gives to the task's
// function. Lua code can ask for its status, but cannot resume or close it.
func (k *Task) Thread() *Thread { return k.root }

// Current returns the coroutine in which the task is running or waiting.
func (k *Task) Current() *Thread { return k.current }

// Values returns what the task returned or yielded.
func (k *Task) Values() []Value { return k.values }

// Err returns the *Error that ended the task, or nil.
func (k *Task) Err() error {
	if k.err == nil {
		return nil
	}
	return k.err
}

// Resume runs the task until it suspends or ends. After Yielded, the values
// become the results of coroutine.yield. A task may resume another.
func (k *Task) Resume(values ...Value) Status {
	if k.status >= Done {
		return k.status
	}
	if k.next == nil {
		k.next, k.stop = iter.Pull(func(yield func(Status) bool) {
			k.yield = yield
			k.run()
		})
	}
	k.values = values
	defer k.state.switchTo(k.state.switchTo(k))
	if slice := k.state.limits.TimeSlice; slice > 0 {
		k.sliceOver.Store(false)
		if k.timer == nil {
			k.timer = time.AfterFunc(slice, k.endSlice)
		} else {
			k.timer.Reset(slice)
		}
		defer k.timer.Stop()
	}
	if status, ok := k.next(); ok {
		k.status = status
	}
	return k.status
}

func (k *Task) endSlice() {
	k.sliceOver.Store(true)
	k.state.attention.Store(true)
}

// Interrupt makes the task fail with an error that pcall cannot catch, which
// names the current line and wraps cause. It may be called from any goroutine.
// A waiting task fails when it is next resumed.
func (k *Task) Interrupt(cause error) {
	k.interrupt.CompareAndSwap(nil, &cause)
	k.state.attention.Store(true)
}

// Close ends a task that is not running, and frees its goroutine. Deferred
// calls in its Go functions run; no Lua code does.
func (k *Task) Close() {
	if k.status >= Done {
		return
	}
	k.Interrupt(ErrClosed)
	defer k.state.switchTo(k.state.switchTo(k))
	if k.stop == nil {
		k.run()
		return
	}
	k.stop()
}

func (k *Task) run() {
	t := k.root
	t.status = threadRunning
	k.err = t.catch(func() { t.call(0, t.top-1, allResults) })
	if k.err == nil {
		k.status, k.values = Done, append([]Value(nil), t.stack[:t.top]...)
	} else {
		k.err.Traceback = k.current.Traceback(0)
		k.err = t.unwind(0, 0, k.err)
		k.status, k.values = Failed, nil
	}
	t.release()
	k.current = t
	delete(k.state.tasks, k)
}

// Task returns the task that is running t.
func (t *Thread) Task() *Task { return t.task }

// CanSuspend reports whether Suspend is possible, as it is except under State.Do.
func (t *Thread) CanSuspend() bool { return !t.task.inline }

// Suspend makes Task.Resume return Suspended, and returns when the host resumes
// the task. It works at any depth of coroutines and calls, and Lua code cannot
// tell. If the task was interrupted or closed meanwhile it raises that error,
// so release resources with defer.
func (t *Thread) Suspend() { t.pause(Suspended) }

func (t *Thread) pause(status Status) {
	if !t.CanSuspend() {
		t.Errorf("attempt to wait outside a script thread")
	}
	t.checkInterrupt()
	t.task.yield(status)
	t.checkInterrupt()
}

// Poll honours an interrupt or the end of the time slice. It is cheap: a Go
// function that may run for long calls it as it goes.
func (t *Thread) Poll() {
	if t.state.attention.Load() {
		t.attend()
	}
}

func (t *Thread) attend() {
	k := t.task
	t.state.attention.Store(false)
	if t.state.memory.credit < 0 {
		t.state.enforceMemoryLimit(0)
	}
	t.checkInterrupt()
	if !k.sliceOver.Swap(false) {
		return
	}
	if k.patience > 0 {
		k.patience--
		k.timer.Reset(t.state.limits.TimeSlice)
		return
	}
	t.pause(Preempted)
}

func (t *Thread) checkInterrupt() {
	if cause := t.task.interrupt.Load(); cause != nil {
		t.state.attention.Store(true) // in case a Go function drops the error
		panic(&Error{Value: String(t.position() + (*cause).Error()), Cause: *cause, fatal: true})
	}
}

// Unhurried runs fn, letting many time slices pass before the task is
// preempted. It keeps other tasks from seeing a half-loaded module.
func (t *Thread) Unhurried(fn func()) {
	const slices = 50
	if k := t.task; k.patience == 0 {
		k.patience = slices
		defer func() { k.patience = 0 }()
	}
	fn()
}
