package stdlib

import "github.com/svprobe/svprobe/runtime/script/internal/lua"

func newCoroutine(intrinsics lua.Intrinsics) *lua.Table {
	m := lua.NewTable()
	m.SetString("yield", intrinsics.Yield)
	m.SetFunc("create", func(t *lua.Thread) int { return result(t, t.NewCoroutine(t.CheckFunction(1)).Value()) })
	m.SetFunc("wrap", coroutineWrap)
	setRelay(m, "resume", coroutineResume)
	setRelay(m, "close", coroutineClose)
	setRelay(m, "status", func(t *lua.Thread) int { return result(t, lua.String(checkCoroutine(t).Status())) })
	setRelay(m, "running", func(t *lua.Thread) int { return t.Return(t.Value(), lua.Bool(t.IsMain())) })
	setRelay(m, "isyieldable", func(t *lua.Thread) int {
		if t.NumArgs() == 0 {
			return result(t, lua.Bool(t.CanYield()))
		}
		return result(t, lua.Bool(checkCoroutine(t).CanYield()))
	})
	return m
}

func checkCoroutine(t *lua.Thread) *lua.Thread {
	co := t.Arg(1).Thread()
	if co == nil {
		t.TypeError(1, "thread")
	}
	return co
}

func coroutineResume(t *lua.Thread) int {
	values, err := t.Resume(checkCoroutine(t), t.Args(2))
	if err != nil {
		return t.Return(lua.Bool(false), err.Value)
	}
	t.Push(lua.Bool(true))
	return 1 + t.Return(values...)
}

func coroutineClose(t *lua.Thread) int {
	if err := t.CloseCoroutine(checkCoroutine(t)); err != nil {
		return t.Return(lua.Bool(false), err.Value)
	}
	return result(t, lua.Bool(true))
}

func coroutineWrap(t *lua.Thread) int {
	co := t.NewCoroutine(t.CheckFunction(1))
	return result(t, lua.Relay("wrap", co.Value(), func(t *lua.Thread) int {
		values, err := t.Resume(co, t.Args(1))
		if err == nil {
			return t.Return(values...)
		}
		if co.Status() == "dead" {
			if later := t.CloseCoroutine(co); later != nil {
				err = later
			}
		}
		return raiseAt(t, 1, err.Value)
	}))
}
