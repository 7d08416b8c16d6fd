require "show"

local meta = {}
for name in ("add sub mul div mod pow unm idiv band bor bxor shl shr bnot concat len call"):gmatch("%a+") do
  meta["__" .. name] = function(a, b) return name .. ":" .. type(a) .. ":" .. type(b) end
end
local o = setmetatable({}, meta)
show(o + 1, 1 - o, o * o, o / "x", "x" % o, o ^ 1, -o, o // 1)
show(o & 1, 1.5 | o, o ~ 1, o << 1, 1 >> o, ~o, #o, o(1))
show(o .. "a", 1 .. o, "a" .. "b" .. o .. "c" .. "d")

local order = {
  __lt = function(a, b) return a.v < b.v and 1 or nil end,
  __le = function(a, b) return a.v <= b.v end,
  __eq = function(a, b) return a.v == b.v end,
}
local function boxed(v) return setmetatable({ v = v }, order) end
show(boxed(1) < boxed(2), boxed(1) > boxed(2), boxed(1) <= boxed(1), boxed(1) >= boxed(2))
show(boxed(1) == boxed(1), boxed(1) ~= boxed(1), boxed(1) == 1, { v = 1 } == boxed(1), rawequal(boxed(1), boxed(1)))

local base = { greet = "hello", [1] = "one" }
local derived = setmetatable({ off = false }, { __index = setmetatable({}, { __index = base }) })
show(derived.greet, derived[1], derived.none, derived.off, rawget(derived, "greet"))
local doubled = setmetatable({}, {
  __index = function(_, k) return k .. k end,
  __newindex = function(t, k, v) rawset(t, k, v * 2) end,
})
doubled.a, doubled[1] = 1, 2
doubled.a = doubled.a + 1
show(doubled.a, doubled[1], doubled.b, doubled[2])
local store = {}
local proxy = setmetatable({}, {
  __index = store, __newindex = store, __len = function() return #store end,
  __pairs = function() return next, store end,
})
table.insert(proxy, "c") table.insert(proxy, 1, "b") table.insert(proxy, "a") table.sort(proxy)
show(next(proxy), table.concat(proxy, "+"), table.remove(proxy, 1), table.unpack(proxy))
for k, v in pairs(proxy) do show(k, v) end
for k, v in ipairs(proxy) do show(k, v) end

local late = {}
local watched = setmetatable({}, late)
show(watched.x)
late.__index = function() return "now" end
show(watched.x)
late.__index = nil
show(watched.x)

each [[
getmetatable(setmetatable({}, {__metatable = "locked"})), getmetatable("").__index == string, getmetatable(1)
setmetatable(setmetatable({}, {__metatable = 1}), {})
tostring(setmetatable({}, {__tostring = function() return "named" end})), tostring(setmetatable({}, {__name = "N"})):match("^N: 0x")
setmetatable({}, {__call = setmetatable({}, {__call = function(...) return select("#", ...) end})})(1)
local t = {}; setmetatable(t, {__index = t}); return t.x
local t = {}; setmetatable(t, {__newindex = t}); t.x = 1
rawlen(setmetatable({1}, {__len = error})), rawlen("abc"), ("x").y
debug.setmetatable(1, {__index = math}); local n = (2.5):floor(); debug.setmetatable(1, nil); return n
]]
