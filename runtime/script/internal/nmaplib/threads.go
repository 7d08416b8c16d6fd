package nmaplib

import (
	"errors"
	"fmt"
	"strings"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/script/internal/sched"
)

// maxWorkers is the most worker threads that one job has at once.
const maxWorkers = 2000

func checkObject(t *lua.Thread) lua.Value {
	object := t.Arg(1)
	if object.IsNil() || object.IsNumber() || object.Type() == lua.Bool(true).Type() {
		t.ArgError(1, "object expected")
	}
	return object
}

func (m *Module) mutex(t *lua.Thread) int {
	const lock, tryLock, done = 0, 1, 2
	object := checkObject(t)
	return t.Return(lua.FuncKeeping("mutex", object, func(t *lua.Thread) int {
		switch t.CheckOption(1, "", "lock", "trylock", "done", "running") {
		case lock:
			sched.Lock(t, object)
			return 0
		case tryLock:
			return t.Return(lua.Bool(sched.TryLock(t, object)))
		case done:
			if !sched.Unlock(t, object) {
				t.Errorf("do not have a lock on this mutex")
			}
			return 0
		}
		if owner := m.scheduler.MutexOwner(object); owner != nil {
			return t.Return(owner.Task.Thread().Value())
		}
		return t.Return(lua.Nil)
	}))
}

func (m *Module) condvar(t *lua.Thread) int {
	const wait, signal = 0, 1
	object := checkObject(t)
	sched.Current(t).UseCondvar(object)
	return t.Return(lua.FuncKeeping("condvar", object, func(t *lua.Thread) int {
		switch t.CheckOption(1, "", "wait", "signal", "broadcast") {
		case wait:
			sched.Await(t, object)
		case signal:
			m.scheduler.Signal(object)
		default:
			m.scheduler.Broadcast(object)
		}
		return 0
	}))
}

// CompleteStdnse adds to stdnse the functions that only the engine can supply.
func CompleteStdnse(stdnse *lua.Table) {
	root := func(t *lua.Thread) lua.Value { return t.Task().Thread().Value() }
	stdnse.SetFunc("new_thread", newThread)
	stdnse.SetFunc("silent_require", silentRequire)
	stdnse.SetFunc("base", func(t *lua.Thread) int { return t.Return(root(t)) })
	stdnse.SetFunc("gettid", func(t *lua.Thread) int { return t.Return(lua.String(root(t).String())) })
	stdnse.SetFunc("getid", func(t *lua.Thread) int { return t.Return(lua.String(jobOf(t).Script)) })
	stdnse.SetFunc("isworker", func(t *lua.Thread) int { return t.Return(lua.Bool(sched.Current(t).Parent != nil)) })
	stdnse.SetFunc("gethostport", func(t *lua.Thread) int { return t.Return(jobOf(t).HostTable, jobOf(t).PortTable) })
	stdnse.SetFunc("getinfo", func(t *lua.Thread) int {
		role := "M"
		if sched.Current(t).Parent != nil {
			role = "W"
		}
		return t.Return(lua.String(fmt.Sprintf("%s %s:%x", jobOf(t).Script, role, sched.Current(t).ID)))
	})
}

// newThread returns the worker's coroutine, and a function that gives its
// status and, once it has failed, its error.
func newThread(t *lua.Thread) int {
	job := jobOf(t)
	if job.workers >= maxWorkers {
		t.Errorf("the script has %d threads already", maxWorkers)
	}
	worker := sched.Current(t).NewWorker(t.CheckFunction(1), t.Args(2)...)
	coroutine, failure := worker.Task.Thread(), lua.Nil
	job.workers++
	job.Start(worker, func(err error) {
		job.workers--
		if luaErr, ok := errors.AsType[*lua.Error](err); ok {
			failure = luaErr.Value
		}
	})
	return t.Return(coroutine.Value(), lua.Func("info", func(t *lua.Thread) int {
		return t.Return(lua.String(coroutine.Status()), failure)
	}))
}

func silentRequire(t *lua.Thread) int {
	name := t.CheckString(1)
	results, err := t.PCall(t.State().Globals.GetString("require"), lua.String(name))
	if err == nil {
		return t.Return(results[:min(1, len(results))]...)
	}
	if reason := jobOf(t).SkipReason; reason != "" && strings.Contains(err.Error(), reason) {
		return Skip(t, reason)
	}
	return Skip(t, fmt.Sprintf("it needs the module %s, which cannot be loaded", name))
}
