require "show"
each [===[
"\a\b\f\n\r\t\v\\\"\'", '\65\0661\x41\u{41}\u{20AC}\u{7FFFFFFF}', "a\z   b", [[a\n]], [==[]]]=]]==]
1 --[[ a ]] + --[==[ ]] ]==] 2 -- the rest
2 ^ 3 ^ 2, -2 ^ 2, not 1 == 2, 1 .. 2 .. 3, 1 + 2 * 3 - 4 / 2, 1 | 2 ~ 3 & 4 << 1, #"ab" + 1, - - 1, 1 < 2 == true
nil and 1, false or nil, 1 and 2, nil or 3, 1 or error(), nil and 1 or 2, not (1 and nil), (1 < 2) and (2 > 3)
x = = 1
x = 1 1
f(
return "abc
return "\q"
return "\256"
return "\xZ"
return "\u{110000000}"
return [=[ a
return [=a
--[[ a
return 1e
return 0x
return 12ab
if x then
for x do end
for 1 in x do end
local function end
local x <foo> = 1
local x <const> = 1; x = 2
local x <close> = nil; return function() x = 1 end
local a <close>, b <close>
function f() return ... end
goto nowhere
do goto l; local x; ::l:: print(x) end
::a:: ::a::
break
x = }
a.b:c = 1
(a) = 1
f() = 1
return return
x = @
]===]
show(load("x = {\n1,\n2", "=chunk"))
show(load("while true do\n\n", "@some/file.lua"))
show(load("x = 1\ny = ", nil))
show(load("return [[\r\na\r\nb\n\rc\rd]], 'a\\\nb'")())
show(load("local a" .. (",a"):rep(200), "=many"))
show(load("return 1", "=text", "b"))
show(load("return x", "=env", "t", { x = 5 })())
show(pcall(load("return x", "=env", "t", nil)))
local pieces = { "return ", "1 ", "+ 2" }
show(load(function() return table.remove(pieces, 1) end)())
show(pcall(load, function() error("no more", 0) end))
show(#load("return {" .. ("1,"):rep(70000) .. "}")())
local constants = {}
for i = 1, 70000 do constants[i] = "n = n + " .. i end
show(load("local n = 0 " .. table.concat(constants, " ") .. " return n")())
