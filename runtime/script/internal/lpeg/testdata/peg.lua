require "show"
lpeg = require "lpeg"
for name, v in pairs(lpeg) do if name:find("^%u") then _G[name] = v end end
match = lpeg.match
each [[
match("ab", "abc"), match("ab", "ac"), match("", ""), match(true, "a"), match(false, "a"), match(2, "ab"), match(3, "ab"), match(-1, ""), match(-2, "ab"), match(0, "")
match(Cp(), "abc", 2), match(Cp(), "abc", -1), match(Cp(), "abc", 0), match(Cp(), "abc", 9), match(Cp(), "abc", -9), match(1, 12)
match(S"ab"^0, "abba!"), match(S"", "a"), match(R("az", "09")^1, "a1B"), match(R(), "a"), match(R"za", "m"), match((1 - S"xy")^0, "abx")
match(P"ab"^2, "ababab"), match(P"ab"^2, "aba"), match(P"ab"^-2, "ababab"), match(P"ab"^-2, "aba"), match((P"a"^-1)^-3, "aa"), match(P"a"^0 * "a", "aa")
match(P"ab" + "a" + "abc", "abc"), match((P"a" + "ab") * "c", "abc"), match(P"ab" * "c" + "abd", "abd"), match(P"ab" - "abc", "abc"), match(-P"a" * 1, "b")
match(#P"ab" * "a", "ab"), match(#P"b", "a"), match(#C(1), "a"), match(2 * B"b", "ab"), match(B(1), "a"), match(3 * B(P"ab" + "bc"), "abc"), match(1 * B{V"x", x = P"a"}, "a")
B(P"a"^1)
B(C(1))
R"abc"
P()
P(nil)
P(1) * io.stdout
P""^0
(P"a"^0)^1
(#P"a")^0
lpeg.type(P(1)), lpeg.type("a"), lpeg.version(), tostring(P(1)):match("^[^:]*"), getmetatable(P(1)).__add("a", "b"):match("b")
match(C(C(1) * C(C(1) * 1)), "abc")
match(Cc(), ""), match(Cc(nil), ""), match(Cc(1, nil, 3) * Cp(), "")
match(Carg(2) * Carg(1), "", 1, "x", "y")
match(Carg(1), "")
Carg(0)
match(Ct(C(1) * Cg(C(1) * C(1), "k") * Cg(1, 10) * Cc(nil, 5) * Ct(Cg(C(1) * Cp()))), "abcde")
match(Cg(C(1), "x"), "a"), match(Cg(1), "a"), match(Ct(C(Cg(1, "inner"))), "a"), match(Ct"", "")
match(Cg(C(1) * C(1), "x") * Cg(1, "y") * C(Cb"x") * Cb"y", "abc")
match(Cg(1, "x") * Cg(Cb"x" / "%1%1", "x") * C(Cg(1, "x")) * Cb"x", "ab")
match(Cb"x", "")
match(Cf((R"09" / tonumber)^1, function(a, b) return a * 10 + b end), "123")
match(Cf(Ct"" * Cg(C(1) * "=" * C(1) * P","^-1)^0, rawset), "a=1,b=2")
match(Cf(1, print), "a")
match(Cs((P"a" / "A" + P"b" / {} + P"c" / 0 + Cs(P"d" / "%0%0") + Cc(1) * "e" + 1)^0), "abcdef")
match(Cs(Ct(1)), "a")
match((C(1) * C(C(1) * Cc("k", "l")) * Cp()) / "%5 %4 %3 %2 %1 %0 %% %x", "abc")
match(P(1) / "%1", "a")
match((P(1) / 0) / "%1", "a")
match(Ct(1) / "%1", "a")
match(C(1)^0 / 2, "abc"), match(P(2) / 1, "abc"), match(C(1) / 0, "a")
match(C(1) / 2, "a")
P(1) / true
match(C(1) * C(1) / {a = "found"}, "ab"), match(P(1) / {}, "a"), match(P(1) / {a = false}, "a")
match(C(1) * C(1) / function(a, b) return b, a, nil end * (P(1) / function() end) * (P(1) / string.upper), "abcd")
match(Cmt(C(1) * Cp(), function(...) return true, ... end), "ab")
match(P(function(...) return 2, select("#", ...) end) * C(1), "ab")
match(Cmt(1, function() return false end) + Cc"other", "a"), match(Cmt(C(1), function(_, i) return i end), "a")
match(Cs(Cmt(1, function(_, i) return i + 1, "X" end) * 1), "abc")
match(Cmt(Cmt(1, function() return true, 1, 2 end) * Cmt(1, function() return true, 3 end), function(_, _, ...) return true, {...} end), "ab")
match(Cmt(1, function() return true, "dropped" end) * "x" + Cmt(1, function() return true, "kept" end), "ab")
match(Cg(P"="^0, "eq") * "[" * C((1 - Cmt("]" * C(P"="^0) * Cb"eq", function(_, _, a, b) return a == b end))^0), "==[a]=b]==")
match(Cmt(1, function() return 1 end), "a")
match(Cmt(1, function() return 3 end), "a")
match(P(function() error("reached", 0) end) * "a" + "", "")
match({"(" * ((1 - S"()") + V(1))^0 * ")"}, "(a(b)c)d"), match({"even", even = "a" * V"odd" + -1, odd = "a" * V"even"}, "aaaa")
match({"a" * V(1) + ""}, ("a"):rep(100000)), match({"ab" * V(1) + -1}, ("ab"):rep(100000)), match({(1 * V(1))^-1}, ("a"):rep(100000))
match({"a" * V(2) + true, "b" * V(1) + true}, ("ab"):rep(100000)), match({"a" * V(1) + #P"b"}, ("a"):rep(100000) .. "b")
match({Cp() * "z" + 1 * V(1)}, ("a"):rep(100000) .. "z")
local inner = P{"x", x = C"a" * V"y", y = P"b"}; return match({inner * V"y" * inner, y = C"c"}, "abcab")
local call = V"x" * V"x"; return match({call, x = P"a"}, "aa"), match({call, x = P"bb"}, "bbbb")
P{}
P{"x"}
P{"x", x = "text"}
P{P"a", other = 1}
P{V"absent"}
P{V(1) * "a"}
P{"a", a = P"x"^-1 * -V"a"}
P{V"e"^0, e = P"a"^-1}
match(V"x", "")
V(nil)
(pcall(match, {"a" * V(1) * "b" + "c"}, ("a"):rep(100000)))
local t = {}; for name, class in pairs(lpeg.locale()) do t[name] = 0; for c = 0, 255 do t[name] = t[name] + (class:match(string.char(c)) and c or 0) end end; return t
local t = {}; return lpeg.locale(t) == t, lpeg.setmaxstack(1000)
local words = P(false); for i = 1, 2000 do words = words + ("w" .. i .. ";") end; return words:match("w1999;")
]]
