package lua_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/script/internal/lua/luatest"
)

// checkContained runs a faulty line 2 beside a waiting task, which must go on
// unharmed. It returns the error that run gives the faulty task.
func checkContained(t *testing.T, limits lua.Limits, line string, run func(*lua.Task)) error {
	t.Helper()
	s := stateWithWait(t, limits)
	bystander := s.NewTask(luatest.Load(t, s, `local s = ("x"):rep(1000); wait(); return #(s .. s)`))
	for bystander.Resume() == lua.Preempted {
	}
	k := s.NewTask(luatest.Load(t, s, "\n"+line))
	run(k)
	if k.Err() == nil || !strings.Contains(k.Err().Error(), "test:2:") {
		t.Errorf("%s: got %.200v, want an error on line 2", line, k.Err())
	}
	if got, _ := finish(bystander); got != "[2000]" {
		t.Errorf("%s: the other task gave %s", line, got)
	}
	return k.Err()
}

func runToEnd(k *lua.Task) { finish(k) }

func TestEndlessWorkIsInterrupted(t *testing.T) {
	errTimeout := errors.New("timed out")
	for _, line := range []string{
		`while true do end`,
		`repeat until false`,
		`::a:: goto a`,
		`for i = 1, math.huge do end`,
		`for i = 1.0, math.huge do end`,
		`for _ in os.clock do end`,
		`local function f() return f() end f()`,
		`local function f(n) if n > 0 then f(n - 1) f(n - 1) end end f(99)`,
		`while true do pcall(function() while true do end end) end`,
		`local function f() pcall(f) pcall(f) end f()`,
		`while true do xpcall(error, function() while true do end end) end`,
		`while true do coroutine.resume(coroutine.create(function() while true do end end)) end`,
		`while true do load(function() while true do end end) end`,
		`local x <close> = setmetatable({}, {__close = function() while true do end end}) while true do end`,
		`local x <close> = setmetatable({}, {__close = function() while true do end end}) error("first")`,
		`local function f() local x <close> = setmetatable({}, {__close = f}) error("again") end f()`,
		`local t = {("0"):rep(1e6)} for i = 2, 1e5 do t[i] = t[1] end string.char(table.unpack(t))`,
		`local t = {("0"):rep(1e6), ("0"):rep(1e6)} for i = 3, 4e5 do t[i] = t[2] end math.max(table.unpack(t))`,
		`("a"):rep(100):find(("a*"):rep(50) .. "b")`,
		`("a"):rep(100):match(("a-"):rep(50) .. "b")`,
		`("a"):rep(100):gsub(("a?"):rep(100) .. ("a"):rep(100), "")`,
		`("("):rep(1e7):gmatch("%b()")()`,
		`("a"):rep(1e7):find("a*b")`,
		`("a"):rep(1e7):find("(.*)%1b")`,
		`table.move({}, 1, math.maxinteger - 1, 2)`,
		`table.insert(setmetatable({}, {__len = function() return 1 << 62 end}), 1, 1)`,
		`debug.setmetatable(nil, {__index = function() return "" end}) table.concat(nil, "", 1, 1 << 62)`,
		`lpeg.match({"a" * lpeg.V(1) * "b" + "a" * lpeg.V(1) * "c" + ""}, ("a"):rep(100))`,
		`local p = lpeg.Cg(0, "x") for i = 1, 99 do p = p * lpeg.Cg(lpeg.Cb "x" * lpeg.Cb "x" / 1, "x") end (p * lpeg.Cb "x"):match("")`,
		`local g = {[99] = lpeg.P(0)} for i = 1, 98 do g[i] = "a" * lpeg.V(i + 1) + "b" * lpeg.V(i + 1) end lpeg.B(g)`,
	} {
		err := checkContained(t, lua.Limits{TimeSlice: 2 * time.Millisecond}, "wait() do end "+line, func(k *lua.Task) {
			for k.Resume() == lua.Preempted {
			}
			for range 10 {
				k.Resume()
			}
			k.Interrupt(errTimeout)
			k.Resume()
		})
		if !errors.Is(err, errTimeout) {
			t.Errorf("%s: got %v", line, err)
		}
	}
}

func TestEndlessRecursionIsAnError(t *testing.T) {
	luatest.SkipIfShort(t)
	for line, want := range map[string]string{
		`local function f() f() end f()`:                                                            "stack overflow",
		`local function f(...) return f(1, ...) end f(table.unpack({}, 1, 499950))`:                 "stack overflow",
		`local function f() assert(pcall(f)) end f()`:                                               "stack overflow",
		`return setmetatable({}, {__index = function(t, k) return t[k] end}).x`:                     "stack overflow",
		`return setmetatable({}, {__add = function(a, b) return a + b end}) + 1`:                    "stack overflow",
		`local t = {} setmetatable(t, {__call = t}) t()`:                                            "chain too long",
		`tostring(setmetatable({}, {__tostring = tostring}))`:                                       "C stack overflow",
		`local function f() ("a"):gsub(".", f) end f()`:                                             "C stack overflow",
		`local function f() table.sort({1, 2}, f) end f()`:                                          "C stack overflow",
		`local function f() coroutine.wrap(f)() end f()`:                                            "C stack overflow",
		`package.preload.m = function() require "m" end require "m"`:                                "C stack overflow",
		`local p p = lpeg.P(function() return p:match("") end) p:match("")`:                         "C stack overflow",
		`local t = {} for i = 1, 1e4 do t[i] = pcall end error(select(-1, pcall(table.unpack(t))))`: "C stack overflow",
		`assert(load("return " .. ("("):rep(1e5)))`:                                                 "nested syntax levels",
		`assert(load("return " .. ("{"):rep(1e5)))`:                                                 "nested syntax levels",
		`assert(load(("do "):rep(1e5)))`:                                                            "nested syntax levels",
		`assert(load("return " .. ("-"):rep(1e5, " ") .. "x"))`:                                     "nested syntax levels",
		`assert(load("return x" .. (".x"):rep(1e5)))`:                                               "too long",
		`assert(load("return x" .. ("+x"):rep(1e5)))`:                                               "too long",
		`assert(load("if x" .. (" or x"):rep(1e5) .. " then end"))`:                                 "too long",
		`assert(load("x" .. ("()"):rep(1e5)))`:                                                      "too long",
		`("a"):rep(1e5):match(("a?"):rep(1e5))`:                                                     "pattern too complex",
		`lpeg.match({"a" * lpeg.V(1) * "b"}, ("a"):rep(1e5))`:                                       "backtrack stack overflow",
		`lpeg.match({lpeg.C("a" * lpeg.V(1)) + ""}, ("a"):rep(2000))`:                               "nesting too deep",
		`local p = lpeg.P "a" while true do p = p * p end`:                                          "pattern too large",
		`return lpeg.P "ab" ^ math.maxinteger`:                                                      "pattern too large",
	} {
		if err := checkContained(t, lua.Limits{}, line, runToEnd); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %.200v, want %q", line, err, want)
		}
	}
}

func TestHugeAllocationsEndOnlyTheirTask(t *testing.T) {
	luatest.SkipIfShort(t)
	const fill = `local t = {} for i = 1, math.huge do t[i] = `
	for _, line := range []string{
		`local s = ("x"):rep(1 << 30)`,
		`local s = "x" while true do s = s .. s end`,
		`string.pack("c1000000000", "")`,
		`local s = ("x"):rep(1e4) s:gsub(".", s)`,
		`local s = ("x"):rep(1e4) table.concat(setmetatable({}, {__index = function() return s end}), "", 1, 1e9)`,
		`local s = ("x"):rep(1e5) local function f() s:gsub(".", f) end f()`,
		`local s = ("x"):rep(1e5) local function f() ("%s%s"):format(s, setmetatable({}, {__tostring = f})) end f()`,
		`local s = ("x"):rep(1e4) lpeg.Cs((lpeg.P(1) / s)^0):match(s)`,
		`local s = ("x"):rep(1e4) lpeg.match(lpeg.Cmt(1, function() return true, s:upper() end)^0, s)`,
		`lpeg.match(lpeg.Cp() * (1 * lpeg.Cp())^0, ("x"):rep(1e6))`,
		`table.sort(setmetatable({}, {__len = function() return 1 << 30 end}))`,
		`table.move(setmetatable({}, {__index = rawequal}), 1, 1e9, 1, {})`,
		`load(function() return ("x"):rep(1e4) end) error("not enough memory")`,
		fill + `i end`,
		fill + `{} end`,
		fill + `"x" .. i end`,
		fill + `function() return i end end`,
		fill + `coroutine.create(print) end`,
		fill + `("x"):rep(1e4):gmatch(".") end`,
		fill + `lpeg.Cc(("x"):rep(1e4)) * 1 end`,
		fill + `load("return 1") end`,
		`local t = {} for i = 1, math.huge do t[-i] = i end`,
		`local t = {} while true do table.insert(t, 1) end`,
		`local t = {} while true do pcall(function() t = {t} end) end`,
		`kept = {} while true do kept = {kept} end`,
	} {
		if err := checkContained(t, lua.Limits{Memory: 4 << 20}, line, runToEnd); err == nil || !strings.Contains(err.Error(), "not enough memory") {
			t.Errorf("%s: got %.200v", line, err)
		}
	}
}

func TestGarbageDoesNotCount(t *testing.T) {
	luatest.SkipIfShort(t)
	s := stateWithWait(t, lua.Limits{Memory: 4 << 20})
	got, _ := finish(s.NewTask(luatest.Load(t, s, `
		local queue = {}
		for i = 1, 300000 do
			queue[i], queue[i - 10] = {("x"):rep(100)}, nil
		end
		return #queue[300000][1]`)))
	if got != "[100]" {
		t.Errorf("got %s", got)
	}
}
