// Package sched runs many script threads on one Lua state.
//
// Each thread has a goroutine, and the goroutines take turns: one runs Lua code
// while the others wait, for the network or for their turn. Everything in a Lua
// state, and in this package, belongs to whoever has the turn.
package sched

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
)

// timeSlice is how long a busy thread keeps the turn. Scripts are written for
// an engine that never interrupts them, so it is far longer than a sound script
// computes between two waits.
const timeSlice = 250 * time.Millisecond

// shortestWait is the least that makes up for computing.
const shortestWait = time.Millisecond

// Limits bounds each thread. A zero field sets no bound.
type Limits struct {
	// Timeout is the time from a thread's start to its end, less what other
	// threads make it wait.
	Timeout time.Duration
	// Busy is how far a thread's computing may run ahead of its waiting.
	Busy time.Duration
}

// ErrTimeout is wrapped by the error of a thread that passed Limits.Timeout.
var ErrTimeout = errors.New("timed out")

// Scheduler owns a Lua state.
type Scheduler struct {
	State  *lua.State
	limits Limits
	turns  turns

	// These count the threads that wait for something other than each other.
	underWay, queued atomic.Int64

	lastID   int
	ended    chan struct{} // closed and replaced when a thread ends
	mutexes  *lua.Table    // by object, while they are held
	condvars *lua.Table    // by object, while they have waiters
}

// New returns a Scheduler with an empty Lua state.
func New(limits Limits) *Scheduler {
	s := &Scheduler{
		State:  lua.NewState(lua.Limits{TimeSlice: timeSlice / 5}),
		limits: limits, ended: make(chan struct{}),
		mutexes: lua.NewTable(), condvars: lua.NewTable(),
	}
	s.State.Registry.SetString("mutexes", s.mutexes.Value())
	s.State.Registry.SetString("condvars", s.condvars.Value())
	return s
}

// Thread is one call of a Lua function.
type Thread struct {
	Task   *lua.Task
	ID     int
	Parent *Thread // nil unless the thread is a worker
	Job    any     // what the thread works for; a worker shares its parent's
	Script string  // threads of one script are taken to need as much memory as each other
	Waited bool    // it or a worker has waited for the world; not set on workers

	scheduler *Scheduler
	root      *Thread // the one that is not a worker
	ctx       context.Context
	deadline  time.Time
	debt      time.Duration // computing not made up for by waiting; the root keeps it
	pending   wait
	excused   bool // from waiting for memory
	onEnd     []func()
	held      []*mutex
	condvars  *lua.Table // the objects of those it has used
}

// wait is what a suspended thread does without the turn.
type wait struct {
	fn   func(context.Context)
	kind waitKind
}

type waitKind uint8

const (
	forWorld   waitKind = iota // the network or the clock
	forResult                  // a long computation
	forThreads                 // a mutex or condition variable
	forRoom                    // the engine's own limits, which is not the thread's time
)

// NewThread prepares a call of fn, which ends early if ctx does.
func (s *Scheduler) NewThread(ctx context.Context, job any, fn lua.Value, args ...lua.Value) *Thread {
	s.lastID++
	th := &Thread{
		Task: s.State.NewTask(fn, args...), ID: s.lastID, Job: job,
		scheduler: s, ctx: ctx,
	}
	th.Task.Data, th.root = th, th
	return th
}

// NewWorker prepares a thread that shares th's job and limits.
func (th *Thread) NewWorker(fn lua.Value, args ...lua.Value) *Thread {
	worker := th.scheduler.NewThread(th.ctx, th.Job, fn, args...)
	worker.Parent, worker.deadline, worker.root = th, th.deadline, th.root
	return worker
}

// Current returns the thread on which a native function was called.
func Current(t *lua.Thread) *Thread { return t.Task().Data.(*Thread) }

// OnEnd adds a function to call when the thread ends, however it does.
func (th *Thread) OnEnd(fn func()) { th.onEnd = append(th.onEnd, fn) }

// Run runs the thread to its end. The caller has the turn, and has it again on
// return. The error, if any, is a *lua.Error.
func (th *Thread) Run() error {
	s := th.scheduler
	defer th.end()
	if th.Parent == nil {
		th.deadline = time.Now().Add(s.limits.Timeout)
	}
	defer context.AfterFunc(th.ctx, th.checkContext)()
	var thisTurn time.Duration
	for {
		th.awaitMemory()
		th.checkContext()
		th.checkBudgets()
		watch := startStopwatch()
		status := th.Task.Resume()
		spent := watch.read()
		th.root.debt, thisTurn = th.root.debt+spent, thisTurn+spent
		switch status {
		case lua.Done, lua.Failed:
			return th.Task.Err()
		case lua.Yielded:
			th.Task.Interrupt(errors.New("attempt to yield from outside a coroutine"))
		case lua.Preempted:
			if thisTurn >= timeSlice {
				thisTurn = 0
				th.giveWay()
			}
		case lua.Suspended:
			thisTurn = 0
			th.sitOut()
		}
	}
}

// giveWay lets each thread that wants the turn have it.
func (th *Thread) giveWay() {
	th.scheduler.Unlock()
	start := time.Now()
	th.scheduler.Lock()
	th.deadline = th.deadline.Add(time.Since(start))
}

// checkContext may be called without the turn.
func (th *Thread) checkContext() {
	if th.ctx.Err() != nil {
		th.Task.Interrupt(context.Cause(th.ctx))
	}
}

func (th *Thread) checkBudgets() {
	switch limits := th.scheduler.limits; {
	case limits.Timeout > 0 && !time.Now().Before(th.deadline):
		th.Task.Interrupt(th.timeout())
	case limits.Busy > 0 && th.root.debt > limits.Busy:
		th.Task.Interrupt(fmt.Errorf("stopped after computing for %v on end", limits.Busy))
	}
}

func (th *Thread) timeout() error {
	return fmt.Errorf("%w after %v", ErrTimeout, th.scheduler.limits.Timeout)
}

// sitOut does the pending wait while others have the turn.
func (th *Thread) sitOut() {
	s, pending := th.scheduler, th.pending
	th.pending = wait{}
	ctx, cancel := th.ctx, context.CancelFunc(func() {})
	if s.limits.Timeout > 0 && pending.kind != forRoom {
		ctx, cancel = context.WithDeadline(ctx, th.deadline)
	}
	defer cancel()
	switch pending.kind {
	case forWorld, forResult:
		th.root.Waited = true
		s.underWay.Add(1)
		defer s.underWay.Add(-1)
	case forRoom:
		s.queued.Add(1)
		defer s.queued.Add(-1)
	}
	s.Unlock()
	watch := startStopwatch()
	pending.fn(ctx)
	end, computed := time.Now(), watch.read()
	s.Lock()
	if pending.kind == forRoom {
		end = watch.start
	}
	th.deadline = th.deadline.Add(time.Since(end))
	if ctx.Err() == context.DeadlineExceeded && th.ctx.Err() == nil {
		th.Task.Interrupt(th.timeout())
	}
	switch waited := end.Sub(watch.start); {
	case pending.kind == forResult:
		th.root.debt += computed
	case pending.kind == forWorld && waited >= shortestWait:
		// A wait that ends at once earns nothing, or a loop round a closed
		// socket would never count as busy.
		th.root.debt = max(0, th.root.debt-waited)
	}
}

func (th *Thread) end() {
	for _, fn := range th.onEnd {
		fn()
	}
	th.onEnd = nil
	th.releaseAll()
	close(th.scheduler.ended)
	th.scheduler.ended = make(chan struct{})
}

func suspend(t *lua.Thread, kind waitKind, fn func(context.Context)) {
	Current(t).pending = wait{fn: fn, kind: kind}
	t.Suspend()
}

// Wait calls fn while other threads run, so fn must not touch Lua values. Its
// context ends if the thread has to, and then Wait raises an error rather than
// return: release what fn acquired with defer.
func Wait(t *lua.Thread, fn func(context.Context)) { suspend(t, forWorld, fn) }

// WaitForRoom waits in a queue of the engine's own making, with the thread's
// clock stopped, until it can receive from room. It gives up and returns false
// if all threads stand still for a time while stuck reports true, because then
// those who have the room are waiting for this thread.
func WaitForRoom(t *lua.Thread, room <-chan struct{}, patience time.Duration, stuck func() bool) (admitted bool) {
	s := Current(t).scheduler
	select {
	case <-room:
		return true
	default:
	}
	suspend(t, forRoom, func(ctx context.Context) {
		admitted = s.await(ctx, room, patience, stuck)
	})
	return admitted
}

// await receives from ready, unless ctx ends or no thread has moved for a time.
func (s *Scheduler) await(ctx context.Context, ready <-chan struct{}, patience time.Duration, stuck func() bool) bool {
	for {
		taken := s.turns.taken()
		select {
		case <-ready:
			return true
		case <-ctx.Done():
			return false
		case <-time.After(patience):
		}
		if s.underWay.Load() == 0 && s.turns.idleSince(taken) && stuck() {
			return false
		}
	}
}

// Sleep waits for a time, and long enough that a polling loop is not busy.
func Sleep(t *lua.Thread, d time.Duration) {
	Wait(t, func(ctx context.Context) {
		select {
		case <-time.After(max(d, shortestWait)):
		case <-ctx.Done():
		}
	})
}

// Compute is Wait for a computation that is long, but bounded.
func Compute(t *lua.Thread, fn func()) { suspend(t, forResult, func(context.Context) { fn() }) }
