require "show"
local create, resume, yield, status, wrap = coroutine.create, coroutine.resume, coroutine.yield, coroutine.status, coroutine.wrap

local co = create(function(a, b) return yield(yield(a + b, "first")) end)
show(status(co), resume(co, 1, 2))
show(resume(co, "x", "y"))
show(resume(co, 1, nil))
show(status(co), resume(co))

co = wrap(function()
  show(pcall(function() return "got", yield(1) end))
  show(pcall(pcall, function() yield(2) error("late", 0) end))
  show(xpcall(function() yield(3) error("late", 0) end, function(e) return e .. "!" end))
  show(pcall(yield, 4))
  return "end"
end)
show(co(), co("a"), co(), co(), co("b"))

local waits = {}
for name in ("add lt le eq concat len index newindex call close"):gmatch("%a+") do
  waits["__" .. name] = function() return yield(name) end
end
co = wrap(function()
  local a, b = setmetatable({}, waits), setmetatable({}, waits)
  local c <close> = a
  a.x = 1
  for v in function() return yield("iterator") end do show(v) break end
  show(a + 1, a < b, a >= b, a ~= b, "x" .. a .. "y" .. b, #a, a.x, a())
end)
local asked = {}
repeat
  local name = co(#asked)
  asked[#asked + 1] = name
until not name
show(asked)

local outer
outer = create(function()
  show(status(outer), coroutine.isyieldable(), select(2, coroutine.running()), resume(outer))
  wrap(function() show(status(outer), resume(outer)) end)()
end)
resume(outer)
show(coroutine.isyieldable(), select(2, coroutine.running()), pcall(yield))

local function walk(depth) if depth == 0 then yield(1) else walk(depth - 1) walk(depth - 1) end end
local leaves = 0
for n in wrap(function() walk(10) end) do leaves = leaves + n end
show(leaves)

co = create(function() local t = nil; return t.x end)
show(resume(co))
show(debug.traceback(co), status(co), coroutine.close(co))
show(pcall(wrap(function() error("wrapped") end)))
show(pcall(function() wrap(function() error({ 1 }) end)() end))
show(pcall(function() local f = wrap(function() end) f() f() end))
show(resume(create(function() table.sort({ 2, 1 }, yield) end)))
show(resume(create(yield), 1, 2))
show(resume(create(string.upper), "go"))

local get
co = create(function()
  local x <close> = setmetatable({}, { __close = function(_, e) show("closed", e) end })
  local kept = "kept"
  get = function() return kept end
  yield()
end)
resume(co)
show(coroutine.close(co), status(co), get())
show(pcall(coroutine.close, coroutine.running()))
show(pcall(resume, 1))
