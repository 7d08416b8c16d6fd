package stdlib

import (
	"strings"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
)

func newDebug() *lua.Table {
	m := lua.NewTable()
	m.SetFunc("traceback", debugTraceback)
	m.SetFunc("getinfo", debugGetinfo)
	setRelay(m, "getlocal", func(t *lua.Thread) int { return accessLocal(t, false) })
	setRelay(m, "setlocal", func(t *lua.Thread) int { return accessLocal(t, true) })
	setRelay(m, "getupvalue", func(t *lua.Thread) int { return accessUpvalue(t, false) })
	setRelay(m, "setupvalue", func(t *lua.Thread) int { return accessUpvalue(t, true) })
	setRelay(m, "upvaluejoin", debugUpvaluejoin)
	setRelay(m, "getregistry", func(t *lua.Thread) int { return result(t, t.State().Registry.Value()) })
	setRelay(m, "getmetatable", func(t *lua.Thread) int { return result(t, t.State().Metatable(t.CheckAny(1)).Value()) })
	setRelay(m, "setmetatable", func(t *lua.Thread) int {
		t.State().SetMetatable(t.Arg(1), checkMetatable(t, 2))
		return result(t, t.Arg(1))
	})
	setRelay(m, "gethook", func(t *lua.Thread) int { return result(t, lua.Nil) })
	setRefusal(m, "sethook", "there are no hooks")
	return m
}

// subjectThread returns the coroutine that argument 1 may give, and the
// position of the argument after it.
func subjectThread(t *lua.Thread) (co *lua.Thread, arg int) {
	if co := t.Arg(1).Thread(); co != nil {
		return co, 2
	}
	return t, 1
}

func debugTraceback(t *lua.Thread) int {
	co, arg := subjectThread(t)
	message, isText := t.Arg(arg).AsString()
	if isText {
		message += "\n"
	} else if !t.Arg(arg).IsNil() {
		return result(t, t.Arg(arg))
	}
	level := int64(0)
	if co == t {
		level = 1
	}
	return result(t, lua.String(message+co.Traceback(clampInt(t.OptInt(arg+1, level)))))
}

func debugGetinfo(t *lua.Thread) int {
	co, arg := subjectThread(t)
	options := t.OptString(arg+1, "flnSrtu")
	checkArg(t, strings.Trim(options, "flnSrtuL") == "", arg+1, "invalid option")
	info, found := lua.Describe(t.Arg(arg)), true
	if !t.Arg(arg).IsFunction() {
		info, found = co.Frame(clampInt(t.CheckInt(arg)))
	}
	if !found {
		return result(t, lua.Nil)
	}
	fields := lua.NewTableSize(0, 8)
	set := func(option, name string, v lua.Value) {
		if strings.Contains(options, option) {
			fields.SetString(name, v)
		}
	}
	set("S", "source", lua.String(info.Source))
	set("S", "short_src", lua.String(info.ShortSource))
	set("S", "linedefined", lua.Int(info.FirstLine))
	set("S", "lastlinedefined", lua.Int(info.LastLine))
	set("S", "what", lua.String(info.What))
	set("l", "currentline", lua.Int(info.CurrentLine))
	set("u", "nups", lua.Int(info.Upvalues))
	set("u", "nparams", lua.Int(info.Params))
	set("u", "isvararg", lua.Bool(info.IsVararg))
	if info.NameWhat != "" {
		set("n", "name", lua.String(info.Name))
	}
	set("n", "namewhat", lua.String(info.NameWhat))
	set("t", "istailcall", lua.Bool(info.IsTailCall))
	set("f", "func", info.Func)
	return result(t, fields.Value())
}

// accessVariable returns a variable's name and value, or assigns it the last argument.
func accessVariable(t *lua.Thread, name string, slot *lua.Value, assign bool) int {
	switch {
	case name == "" || assign && slot == nil:
		return result(t, lua.Nil)
	case assign:
		*slot = t.Arg(t.NumArgs())
		return result(t, lua.String(name))
	case slot == nil:
		return t.Return(lua.String(name), lua.Nil)
	}
	return t.Return(lua.String(name), *slot)
}

func accessLocal(t *lua.Thread, assign bool) int {
	co, arg := subjectThread(t)
	level, n := clampInt(t.CheckInt(arg)), clampInt(t.CheckInt(arg+1))
	_, found := co.Frame(level)
	checkArg(t, found, arg, "level out of range")
	if assign {
		t.CheckAny(arg + 2)
	}
	name, slot := co.Local(level, n)
	return accessVariable(t, name, slot, assign)
}

func accessUpvalue(t *lua.Thread, assign bool) int {
	if assign {
		t.CheckAny(3)
	}
	name, slot := lua.Upvalue(t.CheckFunction(1), clampInt(t.CheckInt(2)))
	if slot == nil {
		return 0
	}
	return accessVariable(t, name, slot, assign)
}

func debugUpvaluejoin(t *lua.Thread) int {
	for _, arg := range []int{1, 3} {
		_, slot := lua.Upvalue(t.CheckFunction(arg), clampInt(t.CheckInt(arg+1)))
		checkArg(t, slot != nil, arg+1, "invalid upvalue index")
	}
	lua.JoinUpvalue(t.Arg(1), int(t.CheckInt(2)), t.Arg(3), int(t.CheckInt(4)))
	return 0
}
