-- Random programs, to test how the compiler assigns registers and jumps.
require "dice"
local atoms = words "a b c up 1 2 3 0.5 -1 nil true false 'x' t.x t[1] t[a] ... g id(a) two() none()"
local forms = words [[(@+@) (@-@) (@*@) (@//@) (@%@) (@&@) (@..'y'..@) (@==@) (@~=@) (@<@) (@>=@) (@;and;@) (@;or;@) @;and;@;or;@
  (not;@) (@;and;@) (@;or;@) (@) id(@,@) id(@) t:second(@,@) ({@,@})[2] ({x=@,@}).x select('#',@,@) (function(...);return;@;end)(@)]]
local statements = words [[$=@ $=@ $=@ $,$=@,@ $,$,$=@,@ log(@,@) log(@) local;a=@ local;b,c=@ if;@;then;!;else;!;end
  if;@;then;!;elseif;@;then;!;end do;!;end for;i=1,2;do;!;if;@;then;break;end;!;end for;_,a;in;ipairs{@,@};do;!;end
  repeat;local;c=@;!;until;@;or;true do;if;@;then;goto;L?;end;do;!;end;::L?::;end later[#later+1]=function();return;a,b,c;end
  while;@;do;!;break;end if;@;then;return;@,@;end]]
local targets = words "a b c up g t.x t[1]"

local function expression(depth)
  if depth == 0 or roll(4) == 1 then return " " .. pick(atoms) .. " " end
  return (pick(forms):gsub(";", " "):gsub("@", function() return expression(depth - 1) end))
end
local labels = 0
local function block(depth)
  local parts = {}
  for i = 1, depth == 0 and 0 or roll(3) do
    labels = labels + 1
    parts[i] = pick(statements):gsub(";", " "):gsub("%?", labels):gsub("[@$!]", function(hole)
      return hole == "@" and expression(2) or hole == "$" and pick(targets) or block(depth - 1)
    end)
  end
  return table.concat(parts, "; ") .. "; "
end

-- Operators accept anything, so that most programs run to their end.
local lenient = {}
for name in ("add sub mul idiv mod band lt le"):gmatch("%a+") do lenient["__" .. name] = function() return #name end end
lenient.__concat = function() return "z" end
debug.setmetatable(nil, lenient)
debug.setmetatable(true, lenient)
for name, handler in pairs(lenient) do getmetatable("")[name] = handler end

for _ = 1, 3000 do
  local source = "local up = 4 return function(a, b, c, ...) " .. block(3) .. "return a, b, c, up end"
  local logged = {}
  local env = {
    ipairs = ipairs, select = select, later = {}, t = { 5, x = 6, second = function(_, _, y) return y end },
    id = function(...) return ... end, two = function() return 7, 8 end, none = function() end,
    log = function(...) logged[#logged + 1] = table.pack(...) end,
  }
  local results = table.pack(pcall(assert(load(source, "=program", "t", env))(), 1, 2, nil, 9, 10))
  for _, f in ipairs(env.later) do env.log(f()) end
  show(source, results[1] and results, logged, env.g, env.t.x, env.t[1])
end
