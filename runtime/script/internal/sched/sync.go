package sched

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
)

// deadlockPatience is how long all threads must stand still before one that
// waits for the others is ended.
const deadlockPatience = 2 * time.Second

type waiter struct {
	thread *Thread
	woken  chan struct{}
}

// queue is a list of waiting threads, oldest first.
type queue struct{ waiters []waiter }

// park suspends the current thread until it is woken.
func (q *queue) park(t *lua.Thread, patience time.Duration) {
	th := Current(t)
	s := th.scheduler
	w := waiter{thread: th, woken: make(chan struct{})}
	q.waiters = append(q.waiters, w)
	defer func() { q.waiters = slices.DeleteFunc(q.waiters, func(other waiter) bool { return other == w }) }()
	suspend(t, forThreads, func(ctx context.Context) {
		stuck := func() bool { return s.queued.Load() == 0 && !w.isWoken() }
		if !s.await(ctx, w.woken, patience, stuck) && ctx.Err() == nil {
			th.Task.Interrupt(errors.New("deadlock: no thread is left to end this wait"))
		}
	})
}

func (w waiter) isWoken() bool {
	select {
	case <-w.woken:
		return true
	default:
		return false
	}
}

// wake resumes the waiter at an index, and returns its thread.
func (q *queue) wake(at int) *Thread {
	w := q.waiters[at]
	q.waiters = slices.Delete(q.waiters, at, at+1)
	close(w.woken)
	return w.thread
}

type mutex struct {
	queue
	object lua.Value
	owner  *Thread
}

func (s *Scheduler) mutex(object lua.Value) *mutex {
	m, _ := lua.DataOf[*mutex](s.mutexes.Get(object))
	return m
}

// MutexOwner returns the thread that holds the mutex of an object, or nil.
func (s *Scheduler) MutexOwner(object lua.Value) *Thread {
	if m := s.mutex(object); m != nil {
		return m.owner
	}
	return nil
}

// TryLock takes the mutex of an object if it is free.
func TryLock(t *lua.Thread, object lua.Value) bool {
	th := Current(t)
	if th.scheduler.mutex(object) != nil {
		return false
	}
	m := &mutex{object: object, owner: th}
	th.held = append(th.held, m)
	th.scheduler.mutexes.Set(object, lua.NewUserdata(m, nil))
	return true
}

// Lock takes the mutex of an object, after those who asked earlier.
func Lock(t *lua.Thread, object lua.Value) {
	if !TryLock(t, object) {
		// Longer than for a condition variable, whose waiter may be the owner.
		Current(t).scheduler.mutex(object).park(t, 2*deadlockPatience)
	}
}

// Unlock releases the mutex of an object, if the current thread holds it.
func Unlock(t *lua.Thread, object lua.Value) bool {
	th := Current(t)
	m := th.scheduler.mutex(object)
	if m == nil || m.owner != th {
		return false
	}
	th.release(m)
	return true
}

func (th *Thread) release(m *mutex) {
	th.held = slices.DeleteFunc(th.held, func(other *mutex) bool { return other == m })
	if len(m.waiters) == 0 {
		th.scheduler.mutexes.Set(m.object, lua.Nil)
		return
	}
	m.owner = m.wake(0)
	m.owner.held = append(m.owner.held, m)
}

func (s *Scheduler) condvar(object lua.Value) *queue {
	q, _ := lua.DataOf[*queue](s.condvars.Get(object))
	return q
}

// UseCondvar makes the end of the thread wake all who wait on an object.
func (th *Thread) UseCondvar(object lua.Value) {
	if th.condvars == nil {
		th.condvars = lua.NewTable()
	}
	th.condvars.Set(object, lua.Bool(true))
}

// Await waits on the condition variable of an object.
func Await(t *lua.Thread, object lua.Value) {
	s := Current(t).scheduler
	q := s.condvar(object)
	if q == nil {
		q = new(queue)
		s.condvars.Set(object, lua.NewUserdata(q, nil))
	}
	defer func() {
		if len(q.waiters) == 0 && s.condvar(object) == q {
			s.condvars.Set(object, lua.Nil)
		}
	}()
	q.park(t, deadlockPatience)
}

// Signal wakes the newest thread that waits on an object, if there is one.
func (s *Scheduler) Signal(object lua.Value) bool {
	q := s.condvar(object)
	if q == nil || len(q.waiters) == 0 {
		return false
	}
	q.wake(len(q.waiters) - 1)
	return true
}

// Broadcast wakes all threads that wait on an object.
func (s *Scheduler) Broadcast(object lua.Value) {
	for s.Signal(object) {
	}
}

func (th *Thread) releaseAll() {
	for len(th.held) > 0 {
		th.release(th.held[len(th.held)-1])
	}
	if th.condvars != nil {
		for object := range th.condvars.All() {
			th.scheduler.Broadcast(object)
		}
	}
}
