require "show"

local function three() return 1, 2, 3 end
local function pass(...) return ... end
local function count(...) return select("#", ...) end
show(three(), three())
show((three()), { three(), three() }, { three(), nil }, { (three()) })
show(count(), count(nil), count(nil, nil), count(three(), nil), count(pass()))
show(select(2, three()), select(-1, three()), select(4, three()))
show(pcall(select, 0))
show((function(a, b, ...) local c, d = ... return a, b, c, d, { ... } end)(1, 2, 3))
show((function(a, b, ...) return a, b, ... end)(1))
show(count(table.unpack({}, 1, 5000)))

do -- Assignments read everything before they write anything.
  local a, b, c = 1, 2
  a, b, c = b, a, three()
  show(a, b, c)
  local t, i = {}, 1
  i, t[i] = i + 1, "first"
  t[i], i = "second", i + 1
  local old = t
  t, t.x = {}, 1
  show(old, t, i)
  a = { a, a }
  b = b + 1 + b
  c = nil or c and c + 1
  a = pass(a, a)
  show(a, b, c)
end

do -- Each round of a loop has its own variables.
  local fs = {}
  for i = 1, 2 do fs[#fs + 1] = function() i = i + 10 return i end end
  for _, v in ipairs { "a", "b" } do fs[#fs + 1] = function() return v end end
  local n = 0
  while true do
    local m = n
    fs[#fs + 1] = function() return m end
    n = n + 1
    if n == 2 then break end
  end
  repeat
    local m = n
    fs[#fs + 1] = function() return m end
    n = n + 1
  until m == 3
  ::again::
  local m = n
  fs[#fs + 1] = function() return m end
  n = n + 1
  if n < 6 then goto again end
  local out = {}
  for i, f in ipairs(fs) do out[i] = f() end
  show(out, fs[1]())
end

do -- Upvalues are shared, and survive the growth of the stack.
  local n = 0
  local function deep(d) if d > 0 then deep(d - 1) end n = n + 1 end
  deep(10000)
  local function pair() local v = 0 return function() v = v + 1 end, function() return v end end
  local bump, get = pair()
  bump() bump()
  show(n, get())
end

local function countdown(n, ...) if n == 0 then return ... end return countdown(n - 1, ...) end
show(countdown(500000, "tail", "calls"))

local odd = {}
for i = 1, 6 do
  if i % 2 == 0 then goto continue end
  local shown = i
  odd[#odd + 1] = shown
  ::continue::
end
show(odd)

local object = { n = 1, inner = {} }
function object:add(k) self.n = self.n + k return self end
function object.inner:a_method_whose_name_is_longer_than_forty_bytes() return self == object.inner end
show(object:add(1):add(2).n, object.inner:a_method_whose_name_is_longer_than_forty_bytes())

do
  local show = show
  local _ENV = { x = 1 }
  y = x + 1
  show(_ENV)
end

do -- To-be-closed variables.
  local log = {}
  local function closer(name, fault)
    return setmetatable({}, { __close = function(_, err)
      log[#log + 1] = name .. ":" .. tostring(err)
      if fault then error(fault, 0) end
    end })
  end
  do local a <close>, b <const> = closer "a", 1 local c <close> = closer "c" local d <close> = false end
  show((function() local x <close> = closer "return" return three() end)())
  show((function(...) local x <close> = closer "varargs" return 0, ... end)(4, 5))
  show(pcall(function() local x <close> = closer "outer" local y <close> = closer("inner", "second") error("first", 0) end))
  for _ in next, { 1 }, nil, closer "loop" do break end
  show(log)
  show(pcall(function() local x <close> = {} end))
end

package.preload.sample = function(...) return { ... } end
show(require "sample")
show(require "sample" == package.loaded.sample, package.searchpath("no.such", "a/?.x;b/?.y"))
package.preload.silent = function() end
show((require "silent"), (pcall(require, "no.such.module")))
show(type(loadfile "show.lua"), dofile "show.lua", loadfile "missing.lua")
