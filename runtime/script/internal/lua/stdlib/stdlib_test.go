package stdlib_test

import (
	"fmt"
	"testing"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/script/internal/lua/luatest"
)

func TestPrograms(t *testing.T)       { luatest.CheckPrograms(t) }
func TestRandomPrograms(t *testing.T) { luatest.CheckRandomPrograms(t) }

// outcome runs source as a task of its own, and returns its results or its error.
func outcome(t *testing.T, s *lua.State, source string) (got string) {
	if err := s.Do(t.Context(), func(th *lua.Thread) { got = fmt.Sprint(th.Call(luatest.Load(t, s, source))) }); err != nil {
		return err.Error()
	}
	return got
}

// Each of these is an error in Lua 5.4, and works in the 5.3 of Nmap up to 7.93.
func TestWhatLua53Allows(t *testing.T) {
	for source, want := range map[string]string{
		`return string.unpack("Bz", "\1abc")`:           "[1 abc 6]",
		`return string.unpack("z", "abc", 4)`:           "[ 5]",
		`return (pcall(string.unpack, "zB", "abc"))`:    "[false]",
		`return ("a b"):gmatch("%a", true)()`:           "[a]",
		`for k in next, {7}, nil, "x" do return k end`:  "[1]",
		`for i = 1, 3, 0 do return i end return "none"`: "[none]",
	} {
		if got := outcome(t, luatest.NewState(t, lua.Limits{}, nil), source); got != want {
			t.Errorf("%s gives %s, want %s", source, got, want)
		}
	}
}

func TestDifferencesFromC(t *testing.T) {
	for source, want := range map[string]string{
		`os.execute("true")`:                 "test:1: 'execute' is not available: scripts cannot start processes",
		`io.popen("true")`:                   "test:1: 'popen' is not available: scripts cannot start processes",
		`os.exit(0)`:                         "test:1: 'exit' is not available: scripts cannot end the program",
		`string.dump(print)`:                 "test:1: 'dump' is not available: there are no precompiled chunks",
		`return package.loadlib("a", "*")`:   "[nil native libraries are not supported absent]",
		`return load("\27Lua", "=binary")`:   "[nil binary: precompiled chunks are not supported]",
		`return ("%02s|%+x"):format(1, 255)`: "[ 1|ff]",
		`local t = setmetatable({{}}, {__mode = "v", __gc = error}) collectgarbage() return #t`: "[1]",
		`return "6" & 3`: "[2]",
		`local s = "" for k in pairs {z = 1, y = 1, x = 1} do s = s .. k end return s`:                        "[zyx]",
		`local t = {"bb", "a", "aa", "b"} table.sort(t, function(a, b) return #a < #b end) return t[1], t[3]`: "[a bb]",
	} {
		if got := outcome(t, luatest.NewState(t, lua.Limits{}, nil), source); got != want {
			t.Errorf("%s: got %s, want %s", source, got, want)
		}
	}
}

func TestOpenFilesAreBounded(t *testing.T) {
	s := luatest.NewState(t, lua.Limits{}, nil)
	const hoard = `
		for i = 1, 1000 do
			local f, fault = io.open("stdlib.go")
			if not f then return i - 1, fault end
			kept[#kept + 1] = f
		end`
	const refusal = " stdlib.go: Too many open files]"
	for _, step := range []struct{ source, want string }{
		{`kept = {} for i = 1, 300 do assert(io.open("stdlib.go")) end`, "[]"},
		{hoard, "[64" + refusal}, {hoard, "[64" + refusal}, {hoard, "[64" + refusal}, {hoard, "[64" + refusal},
		{hoard, "[0" + refusal},
		{`return io.tmpfile() == nil, (pcall(io.lines, "stdlib.go"))`, "[true false]"},
		{`kept[1]:close()` + hoard, "[1" + refusal},
		{`kept = {}` + hoard, "[64" + refusal},
	} {
		if got := outcome(t, s, step.source); got != step.want {
			t.Fatalf("%s: got %s, want %s", step.source, got, step.want)
		}
	}
}

func FuzzPattern(f *testing.F) {
	f.Add("key = value", "(%w+)%s*=%s*(.-)$", "%2=%1")
	f.Add("f(a(b)) aa", "%f[%a]()[^%d-]?%b()(.)%2*", "%%%0")
	f.Fuzz(func(t *testing.T, subject, pattern, replacement string) {
		luatest.Fuzzed(t, `
			local s, p, replacement = ...
			local same, count = s:gsub(p, "%0")
			if same ~= s then error { bug = "replacing matches by themselves changed the text" } end
			if p:find(")", 1, true) == nil and (count > 0) ~= (s:find(p) ~= nil) then error { bug = "find and gsub disagree" } end
			if p:sub(1, 1) ~= "^" then
				for _ in s:gmatch(p) do count = count - 1 end
				if count ~= 0 then error { bug = "gmatch and gsub disagree" } end
			end
			s:match(p, -#replacement)
			s:gsub(p, replacement)`, subject, pattern, replacement)
	})
}

func FuzzPack(f *testing.F) {
	f.Add(">!4 bXi4 I3 s1 z c2", "\x01\x00\x00\x00abc\x02hiz\x00ok")
	f.Add("<i16 d f x j", "\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff0123456789012345678901")
	f.Fuzz(func(t *testing.T, format, data string) {
		luatest.Fuzzed(t, `
			local format, data = ...
			local values = { format:unpack(data) }
			local again = { format:unpack(format:pack(table.unpack(values))) }
			for i, v in ipairs(values) do
				if v == v and v ~= again[i] then error { bug = "value " .. i .. " changed" } end
			end
			if format:packsize() ~= values[#values] - 1 then error { bug = "wrong size" } end`, format, data)
	})
}

func FuzzFormat(f *testing.F) {
	f.Add("%-+8.3d|%#x|%5.2s", "255")
	f.Add("%#g %a %099.99f %q %c %%", "1e10")
	f.Fuzz(func(t *testing.T, format, arg string) {
		luatest.Fuzzed(t, `
			local format, arg = ...
			local v = tonumber(arg) or arg
			if load(("return %q"):format(v))() ~= v then error { bug = "%q changed a value" } end
			format:format(v, v, v, v, v, v)`, format, arg)
	})
}

func FuzzDate(f *testing.F) {
	f.Add("!%c %Ey %Od %U %V %%", int64(1e9))
	f.Add("*t", int64(-1))
	f.Fuzz(func(t *testing.T, format string, seconds int64) {
		luatest.Fuzzed(t, `
			local format, seconds = ...
			local year = os.date("!*t", seconds).year
			if tonumber(os.date("!%Y", seconds)) ~= year then error { bug = "two years for one time" } end
			local fields = os.date(format, seconds)
			if type(fields) == "table" then os.time(fields) end`, format, fmt.Sprint(seconds))
	})
}
