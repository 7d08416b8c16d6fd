package lpeg_test

import (
	"os"
	"testing"

	"github.com/svprobe/svprobe/runtime/script/internal/lua/luatest"
)

func TestPrograms(t *testing.T)       { luatest.CheckPrograms(t) }
func TestRandomPrograms(t *testing.T) { luatest.CheckRandomPrograms(t) }

func TestNmapLibraries(t *testing.T) {
	if _, err := os.Stat("/usr/share/nmap/nselib/re.lua"); err != nil {
		t.Skip("Nmap is not installed")
	}
	const program = "testdata/nmap/users.lua"
	if got, want := luatest.Run(t, program), luatest.RunReference(t, program); got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
}

// FuzzMatch reads its first input as a grammar in postfix notation. It builds
// that a second time with the compiler's shortcuts defeated, by a match-time
// capture before every leaf, and the two must match the same text.
func FuzzMatch(f *testing.F) {
	f.Add("ab.c|*C", "ababc")
	f.Add("aV.b.c|", "aacbb")
	f.Add("1a-+S1G.B.T", "xyza")
	f.Add("aM?b&.1!.P.F1/.%", "ab")
	f.Fuzz(func(t *testing.T, grammar, subject string) {
		luatest.Fuzzed(t, `
			local grammar, subject = ...
			local L = lpeg
			local function pass(_, at, ...) return at, ... end
			local unary = {
				["*"] = function(p) return p ^ 0 end, ["+"] = function(p) return p ^ 1 end,
				["?"] = function(p) return p ^ -2 end, ["!"] = function(p) return -p end,
				["&"] = function(p) return #p end, ["/"] = function(p) return p / 1 end,
				["%"] = function(p) return p / "%1%0" end, ["="] = function(p) return p / pass end,
				G = function(p) return L.Cg(p, "g") end, M = function(p) return L.Cmt(p, pass) end,
				F = function(p) return L.Cf(p, pass) end, C = L.C, S = L.Cs, T = L.Ct, A = L.Cg, R = function(p) return L.P { p } end,
			}
			local meta = getmetatable(L.P(0))
			local binary = { ["."] = meta.__mul, ["|"] = meta.__add, ["-"] = meta.__sub }
			local leaves = { ["0"] = true, ["1"] = 1, ["2"] = 2, ["3"] = "ab", ["<"] = L.B "a", V = L.V(1), P = L.Cp(), B = L.Cb "g" }
			local function build(before)
				local stack = {}
				for c in grammar:gmatch(".") do
					if binary[c] and #stack > 1 then
						local right = table.remove(stack)
						stack[#stack] = binary[c](stack[#stack], right)
					elseif unary[c] and #stack > 0 then
						stack[#stack] = unary[c](stack[#stack])
					else
						stack[#stack + 1] = before * (leaves[c] or c)
					end
				end
				return L.P { stack[#stack] }
			end
			local plain = build(L.P(true))
			plain:match(subject)
			if (plain / 0):match(subject) ~= (build(L.P(function() return true end)) / 0):match(subject) then
				error { bug = "a shortcut changed the match" }
			end`, grammar, subject)
	})
}
