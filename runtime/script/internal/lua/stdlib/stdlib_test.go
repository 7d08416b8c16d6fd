package stdlib_test

import (
	"fmt"
	"testing"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/script/internal/lua/luatest"
)

func TestPrograms(t *testing.T)       { luatest.CheckPrograms(t) }
func TestRandomPrograms(t *testing.T) { luatest.CheckRandomPrograms(t) }

func TestDifferencesFromC(t *testing.T) {
	for source, want := range map[string]string{
		`os.execute("true")`:                 "test:1: 'execute' is not available: scripts cannot start processes",
		`io.popen("true")`:                   "test:1: 'popen' is not available: scripts cannot start processes",
		`os.exit(0)`:                         "test:1: 'exit' is not available: scripts cannot end the program",
		`string.dump(print)`:                 "test:1: 'dump' is not available: there are no precompiled chunks",
		`return package.loadlib("a", "*")`:   "[nil native libraries are not supported absent]",
		`return load("\27Lua", "=binary")`:   "[nil binary: precompiled chunks are not supported]",
		`return ("%02s|%+x"):format(1, 255)`: "[ 1|ff]",
		`return "6" & 3`:                     "[2]",
		`local s = "" for k in pairs {z = 1, y = 1, x = 1} do s = s .. k end return s`:                        "[zyx]",
		`local t = {"bb", "a", "aa", "b"} table.sort(t, function(a, b) return #a < #b end) return t[1], t[3]`: "[a bb]",
	} {
		s := luatest.NewState(t, lua.Limits{}, nil)
		got := ""
		if err := s.Do(t.Context(), func(th *lua.Thread) { got = fmt.Sprint(th.Call(luatest.Load(t, s, source))) }); err != nil {
			got = err.Error()
		}
		if got != want {
			t.Errorf("%s: got %s, want %s", source, got, want)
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
