require "show"
each [[
missing.x
missing()
local a = {}; return a.b.c
local a = {}; a.b.c = 1
local a = {}; return a:m()
local a; return a:m()
local a; return (function() return a.x end)()
local a; return (function() a() end)()
local a = {}; return a + 1
local a = {}; return 1 - a.x
local a = {}; return -a
local a = {}; return a & 1
local a = {}; return "x" .. a
local a; return a .. "x" .. "y"
#missing
#5
{} < {}
1 < "2"
nil > 1
("x")()
local t = {}; t[nil] = 1
local t = {}; t[0 / 0] = 1
setmetatable({}, {__name = "Thing"}) + 1
for k in 5 do end
for k in pairs(nil) do end
ipairs()
next({}, "absent")
error("plain")
error("bare", 0)
error({code = 1})
error()
error(42)
local function f() error("caller", 2) end; f()
assert(false)
assert(nil, "why")
assert(1, 2, 3)
assert()
("x"):rep({})
string.rep()
string.rep("x", 1.5)
local t = {rep = string.rep}; return t:rep(1)
pcall(string.rep)
setmetatable(1, {})
setmetatable({}, 1)
pcall(pcall, error, "inner")
pcall()
pcall(nil)
xpcall(error, function(e) return e .. "!", "dropped" end, "handled")
xpcall(function(...) return ... end, print, 1, 2)
xpcall(function() local x = nil + 1 end, function(e) return debug.getinfo(2, "l").currentline end)
(xpcall(error, error))
local function f() return 1 + f() end; local ok, e = pcall(f); return ok, e:match("stack overflow")
local function f() return 1 + f() end; return xpcall(f, function(e) return e:match("stack overflow") end)
tostring(setmetatable({}, {__tostring = function() return {} end}))
]]

local function lineOf(f) return (select(2, pcall(f)):match(":(%d+):")) end
show(lineOf(function()
  local t = {}
  return 1 +
    t.x
end))
show(lineOf(function()
  local t = { a = {} }
  return t.a
    .b
    .c
end))

local function named(a, b)
  local c = 3
  local info = debug.getinfo(1, "nSlu")
  show(info.name, info.namewhat, info.what, info.short_src, info.linedefined, info.currentline, info.nparams)
  show(debug.setlocal(1, 3, "changed"), c, debug.getlocal(1, 2))
  show(debug.getinfo(2, "S").what, debug.getinfo(print).what, debug.getinfo(100))
  print((debug.traceback("message"):match("^(.-main chunk)")))
end
named(1, 2)
show(debug.getupvalue(function() return named end, 1))
show(debug.traceback(true))
