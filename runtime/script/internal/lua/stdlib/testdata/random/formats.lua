require "dice"
local integers = { 0, 1, -1, 7, 127, 128, -129, 255, 65536, 1 << 40, math.maxinteger, math.mininteger }
local floats = { 0.0, -0.0, 0.5, 1.5, 2.5, 0.1, 1e-5, 123456.789, 999999.5, 1e15, 1e21, 1e300, 9.9999e-5, math.huge }
local flags = { d = "-0+ ", u = "-0", o = "-0#", x = "-0#", X = "-0#", s = "-" }
for _ = 1, 4000 do
  local verb = pick(words "d u o x X s e E f g G a")
  local allowed = {}
  for flag in (flags[verb] or "-0+ #"):gmatch(".") do allowed[#allowed + 1] = flag end
  local format = "%" .. joined(allowed, 2) .. pick { "", "", 1, 8, 30 } .. pick { "", "", ".", ".0", ".1", ".5", ".17" } .. verb
  local v = flags[verb] and pick(integers) or pick(floats) * pick { 1, -1, 1, 3 }
  -- The C library rounds some of these its own way.
  if not (verb == "a" and format:find(".", 1, true) or format:find("#.*[gG]") and math.abs(v) == 999999.5) then
    show(format, v, format:format(v))
  end
end

local options = words "b B h H i3 I5 i j J i9 I16 f d s1 s2 z c2 x Xi4 Xh < > = ! !2 !4"
local bytes = { "\0", "\0", "\1", "\2", "\xff", "\xff", "\x80", "a" }
for _ = 1, 4000 do
  local format = joined(options, 4) -- unpack reads "z" as Lua 5.3 does
  show(format, { pcall(string.pack, format, pick(integers), pick(integers), pick(integers), pick(integers)) },
    { pcall(string.unpack, format:gsub("z", "s1"), joined(bytes, 30), roll(3)) }, { pcall(string.packsize, format) })
end

local units = words "a \x80 \xbf \xc2 \xc0 \xe0 \xed \xf4 \xf8 \xfd \xfe \x90 \xa0 é € \u{10FFFF}"
for _ = 1, 2000 do
  local s, i, lax = joined(units, 5), roll(9) - 4, roll(2) == 1
  show(s, { pcall(utf8.len, s, i, -1, lax) }, { pcall(utf8.codepoint, s, i, -1, lax) }, { pcall(utf8.offset, s, roll(7) - 4, i) })
end
