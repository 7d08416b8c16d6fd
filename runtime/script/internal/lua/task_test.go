package lua_test

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/script/internal/lua/luatest"
)

func stateWithWait(t *testing.T, limits lua.Limits) *lua.State {
	s := luatest.NewState(t, limits, nil)
	s.Globals.SetFunc("wait", func(t *lua.Thread) int {
		t.Suspend()
		return t.Return(t.Args(1)...)
	})
	return s
}

// finish resumes a task until it ends, and returns its results or its error.
func finish(k *lua.Task) (outcome string, resumes int) {
	for resumes = 1; k.Resume() < lua.Done; {
		resumes++
	}
	if k.Err() != nil {
		return k.Err().Error(), resumes
	}
	return fmt.Sprint(k.Values()), resumes
}

func TestSuspendAtAnyDepth(t *testing.T) {
	for source, want := range map[string]string{
		`return wait(1, 2)`:     "[1 2]",
		`return pcall(wait, 1)`: "[true 1]",
		`return coroutine.wrap(function() coroutine.yield(wait(1) + 1) end)()`: "[2]",
		`return ("a"):gsub(".", function() return wait("b") end)`:              "[b 1]",
		`return setmetatable({}, {__index = function() return wait(3) end}).x`: "[3]",
		`return lpeg.match(lpeg.P(1) / wait, "x")`:                             "[x]",
		`package.preload.m = wait; return require "m"`:                         "[m :preload:]",
		`return xpcall(error, wait, "e", 0)`:                                   "[false e]",
	} {
		s := stateWithWait(t, lua.Limits{})
		if got, resumes := finish(s.NewTask(luatest.Load(t, s, source))); got != want || resumes != 2 {
			t.Errorf("%s: got %s after %d resumes, want %s after 2", source, got, resumes, want)
		}
	}
}

func TestRootYieldReachesTheHost(t *testing.T) {
	s := stateWithWait(t, lua.Limits{})
	k := s.NewTask(luatest.Load(t, s, `return pcall(coroutine.yield, ...)`), lua.Int(1))
	if status := k.Resume(); status != lua.Yielded || fmt.Sprint(k.Values()) != "[1]" {
		t.Fatalf("got status %d and %v", status, k.Values())
	}
	if status := k.Resume(lua.Int(2)); status != lua.Done || fmt.Sprint(k.Values()) != "[true 2]" {
		t.Fatalf("got status %d and %v", status, k.Values())
	}
}

func TestPreemptedTasksDoNotDisturbEachOther(t *testing.T) {
	s := stateWithWait(t, lua.Limits{TimeSlice: time.Millisecond})
	waiter := s.NewTask(luatest.Load(t, s, `
		local n = 0
		while not released do n = n + #(("ab"):rep(50):gsub("a", string.upper)) end
		return n % 100`))
	if status := waiter.Resume(); status != lua.Preempted {
		t.Fatalf("got status %d: %v", status, waiter.Err())
	}
	finish(s.NewTask(luatest.Load(t, s, `released = ("x"):gsub("x", "y")`)))
	if got, _ := finish(waiter); got != "[0]" {
		t.Errorf("got %s", got)
	}
}

func TestDoHonoursItsContext(t *testing.T) {
	s := stateWithWait(t, lua.Limits{})
	ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
	defer cancel()
	err := s.Do(ctx, func(th *lua.Thread) { th.Call(luatest.Load(t, s, `while true do end`)) })
	if !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
	err = s.Do(t.Context(), func(th *lua.Thread) { th.Call(luatest.Load(t, s, `wait()`)) })
	if err == nil || err.Error() != "test:1: attempt to wait outside a script thread" {
		t.Errorf("got %v", err)
	}
}

func TestGoPanicIsALuaError(t *testing.T) {
	s := stateWithWait(t, lua.Limits{})
	s.Globals.SetFunc("broken", func(t *lua.Thread) int { return t.Return(t.Args(1)[5]) })
	got, _ := finish(s.NewTask(luatest.Load(t, s, "\nbroken()")))
	if !strings.HasPrefix(got, "test:2: internal error: ") {
		t.Errorf("got %s", got)
	}
}

func TestNoGoroutineOutlivesItsState(t *testing.T) {
	const tasks = 50
	before := runtime.NumGoroutine()
	s, released := stateWithWait(t, lua.Limits{}), 0
	s.Globals.SetFunc("hold", func(t *lua.Thread) int {
		defer func() { released++ }()
		t.Suspend()
		return 0
	})
	main := luatest.Load(t, s, `
		for i = 1, 100 do coroutine.wrap(coroutine.yield)() end
		while true do pcall(coroutine.wrap(hold)) end`)
	for range tasks {
		s.NewTask(main).Resume()
	}
	s.NewTask(main) // never started
	s.Close()
	// Other tests' timers may add a goroutine or two, but not one for each task.
	if after := runtime.NumGoroutine(); after > before+tasks/10 || released != tasks {
		t.Errorf("%d goroutines became %d, and %d of %d tasks cleaned up", before, after, released, tasks)
	}
}
