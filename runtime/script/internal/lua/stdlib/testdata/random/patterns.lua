require "dice"
local pieces = words "a a b b . . %a %d %s %W [ab] [^a] [a-c] [%d-] * * + + - - ? ( ) (a) (.-) (%w*) () ^ $ %1 %2 %bab %f[a] %f[^a] [ ] % 1"
local letters = { "a", "a", "b", "b", "c", "1", " ", "-", "]", "\0" }
local function all(s, p)
  local found = {}
  for a, b in s:gmatch(p) do found[#found + 1] = { a, b } end
  return found
end
for _ = 1, 5000 do
  local p, s = joined(pieces, 6), joined(letters, 10)
  show(p, s, { pcall(string.find, s, p, roll(8) - 4) }, { pcall(string.match, s, p) }, { pcall(all, s, p) },
    { pcall(string.gsub, s, p, pick { "<%0>", "%1", "", string.upper }, roll(6)) })
end
