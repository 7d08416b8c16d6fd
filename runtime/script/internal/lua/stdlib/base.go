package stdlib

import (
	"io"
	"strings"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/script/internal/lua/number"
)

func openBase(g *lua.Table, intrinsics lua.Intrinsics, options Options) {
	g.SetString("_VERSION", lua.String("Lua 5.4"))
	g.SetString("next", intrinsics.Next)
	g.SetString("pcall", intrinsics.PCall)
	g.SetString("xpcall", intrinsics.XPCall)
	setRelay(g, "assert", baseAssert)
	setRelay(g, "error", baseError)
	setRelay(g, "getmetatable", baseGetmetatable)
	setRelay(g, "setmetatable", baseSetmetatable)
	setRelay(g, "select", baseSelect)
	setRelay(g, "tonumber", baseTonumber)
	setRelay(g, "type", newTypeFunc())
	setRelay(g, "pairs", func(t *lua.Thread) int { return basePairs(t, intrinsics.Next) })
	setRelay(g, "ipairs", func(t *lua.Thread) int { return t.Return(intrinsics.IpairsStep, t.CheckAny(1), lua.Int(0)) })
	setRelay(g, "rawequal", func(t *lua.Thread) int { return result(t, lua.Bool(lua.RawEqual(t.CheckAny(1), t.CheckAny(2)))) })
	setRelay(g, "rawget", func(t *lua.Thread) int { return result(t, t.CheckTable(1).Get(t.CheckAny(2))) })
	setRelay(g, "rawlen", baseRawlen)
	setRelay(g, "rawset", baseRawset)
	g.SetFunc("tostring", baseTostring)
	g.SetFunc("print", func(t *lua.Thread) int { return basePrint(t, options.Stdout) })
	g.SetFunc("warn", newWarnFunc(options.Stderr))
	g.SetFunc("collectgarbage", baseCollectgarbage)
	g.SetFunc("load", baseLoad)
	g.SetFunc("loadfile", baseLoadfile)
	g.SetFunc("dofile", baseDofile)
}

func baseAssert(t *lua.Thread) int {
	switch {
	case t.CheckAny(1).Truthy():
		return t.NumArgs()
	case t.NumArgs() > 1:
		return raiseAt(t, 1, t.Arg(2))
	}
	return t.Errorf("assertion failed!")
}

func baseError(t *lua.Thread) int { return raiseAt(t, t.OptInt(2, 1), t.Arg(1)) }

// raiseAt raises v, and prefixes a string with the line of the call at a level.
func raiseAt(t *lua.Thread, level int64, v lua.Value) int {
	if level > 0 && v.IsString() {
		message := t.Where(clampInt(level)) + v.String()
		t.Reserve(int64(len(message)))
		v = lua.String(message)
	}
	return t.Raise(v)
}

// clampInt narrows a level or index so that it fits an int on any machine.
func clampInt(n int64) int { return int(max(-1<<30, min(n, 1<<30))) }

func baseGetmetatable(t *lua.Thread) int {
	v := t.CheckAny(1)
	if shown := t.State().Metafield(v, "__metatable"); !shown.IsNil() {
		return result(t, shown)
	}
	return result(t, t.State().Metatable(v).Value())
}

func checkMetatable(t *lua.Thread, i int) *lua.Table {
	meta := t.Arg(i).Table()
	if meta == nil && (t.NumArgs() < i || !t.Arg(i).IsNil()) {
		t.TypeError(i, "nil or table")
	}
	return meta
}

func baseSetmetatable(t *lua.Thread) int {
	table, meta := t.CheckTable(1), checkMetatable(t, 2)
	if table.Meta != nil && !table.Meta.GetString("__metatable").IsNil() {
		t.Errorf("cannot change a protected metatable")
	}
	table.Meta = meta
	return result(t, t.Arg(1))
}

func baseSelect(t *lua.Thread) int {
	count := int64(t.NumArgs() - 1)
	if v := t.Arg(1); v.IsString() && strings.HasPrefix(v.String(), "#") {
		return result(t, lua.Int(count))
	}
	n := t.CheckInt(1)
	checkArg(t, n != 0 && n >= -count, 1, "index out of range")
	if n < 0 {
		return int(-n)
	}
	return int(max(0, count-n+1))
}

func baseTonumber(t *lua.Thread) int {
	if t.Arg(2).IsNil() {
		n, _ := t.CheckAny(1).AsNumber()
		return result(t, n)
	}
	base := t.CheckInt(2)
	if !t.Arg(1).IsString() {
		t.TypeError(1, "string")
	}
	checkArg(t, base >= 2 && base <= 36, 2, "base out of range")
	digits, negative := number.CutSign(strings.Trim(t.CheckString(1), number.Space))
	n, ok := number.ParseDigits(digits, uint64(base))
	switch {
	case !ok:
		return result(t, lua.Nil)
	case negative:
		n = -n
	}
	return result(t, lua.Int(n))
}

func baseTostring(t *lua.Thread) int { return result(t, lua.String(t.ToString(t.CheckAny(1)))) }

func newTypeFunc() lua.GoFunc {
	var names [lua.TypeThread + 1]lua.Value
	for i := range names {
		names[i] = lua.String(lua.Type(i).String())
	}
	return func(t *lua.Thread) int { return result(t, names[t.CheckAny(1).Type()]) }
}

func basePairs(t *lua.Thread, next lua.Value) int {
	v := t.CheckAny(1)
	if handler := t.State().Metafield(v, "__pairs"); !handler.IsNil() {
		return t.Return(append(t.Call(handler, v), lua.Nil, lua.Nil, lua.Nil)[:3]...)
	}
	return t.Return(next, v, lua.Nil)
}

func baseRawlen(t *lua.Thread) int {
	v := t.Arg(1)
	if v.IsString() {
		return result(t, lua.Int(len(v.String())))
	}
	if v.Table() == nil {
		t.TypeError(1, "table or string")
	}
	return result(t, lua.Int(v.Table().Len()))
}

func baseRawset(t *lua.Thread) int {
	t.RawSet(t.CheckTable(1), t.CheckAny(2), t.CheckAny(3))
	return result(t, t.Arg(1))
}

func basePrint(t *lua.Thread, w io.Writer) int {
	line := t.NewBuffer(0)
	line.Held = true
	for i := range t.NumArgs() {
		line.AddByte('\t', min(i, 1))
		line.Add(t.ToString(t.Arg(i + 1)))
	}
	line.Add("\n")
	w.Write(line.Bytes) // print has no way to report a failure
	return 0
}

func newWarnFunc(w io.Writer) lua.GoFunc {
	enabled := false
	return func(t *lua.Thread) int {
		if first := t.CheckString(1); t.NumArgs() == 1 && strings.HasPrefix(first, "@") {
			enabled = first == "@on" || enabled && first != "@off"
			return 0
		}
		line := t.NewBuffer(0)
		line.Add("Lua warning: ")
		for i := range t.NumArgs() {
			line.Add(t.CheckString(i + 1))
		}
		if enabled {
			w.Write(append(line.Bytes, '\n'))
		}
		return 0
	}
}

// baseCollectgarbage can measure memory, but Go's collector takes no orders.
func baseCollectgarbage(t *lua.Thread) int {
	switch option := t.OptString(1, "collect"); option {
	case "count":
		return result(t, lua.Float(float64(t.State().MemoryInUse())/1024))
	case "step", "isrunning":
		return result(t, lua.Bool(true))
	case "incremental", "generational":
		return result(t, lua.String("incremental"))
	case "collect", "stop", "restart", "setpause", "setstepmul":
		return result(t, lua.Int(0))
	default:
		return t.ArgError(1, "invalid option '"+option+"'")
	}
}
