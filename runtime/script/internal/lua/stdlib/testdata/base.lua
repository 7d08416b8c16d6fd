require "show"
each [[
7.5 // 2, -7.5 % 2, "7.5" + 1, "7.5" - 1, "1.5" * 2, "3" / 2, -"1.5", "2" ^ 2
local before = collectgarbage("count"); local s = ("x"):rep(1 << 20); return collectgarbage("count") > before + 512
collectgarbage(), collectgarbage("isrunning"), type(collectgarbage("step"))
collectgarbage("often")
warn("@off"), warn("not ", "shown")
warn("text", {})
local a, b = 1, 2; local f, g = function() return a end, function() return b end; debug.upvaluejoin(f, 1, g, 1); b = 3; return f()
debug.upvaluejoin(show, 99, show, 1)
local a = 1; local function f() return a end; return debug.setupvalue(f, 1, 2), a, debug.getupvalue(f, 2)
os.setlocale("C"), os.setlocale("no such locale")
local function name() return debug.getinfo(1, "n").name end; local t = setmetatable({}, {__index = name, __concat = name, __len = name, __sub = name}); return t.x, t .. t, #t, t - 1
]]
