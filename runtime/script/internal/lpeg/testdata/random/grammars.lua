require "dice"
local env = setmetatable({}, { __index = require "lpeg" })
function env.list(...) return { ... }, select("#", ...) end
function env.odd(_, at, ...) return at % 2 == 1, ... end
function env.pair(a, b) return { a, b } end

local leaves = words [[P"a" P"b" P"ab" P"ba" P(1) P(2) P(-1) S"ab" S"bc" P(true) P(false) Cp() Cc("k") Cc(1,2) C(1) B"a" V"r" Cb"g"]]
local forms = words [[(@*@) (@*@) (@*@) (@+@) (@+@) (@-@) (@)^0 (@)^1 (@)^-1 (@)^-2 (-@) (#(P"a"^0*"b")) C(@) Cs(@) Ct(@) Cg(@) Cg(@,"g")
  (@/"<%0>") (@/"%1") (@/1) (@/0) (@/list) (@/{a="A"}) Cf(@,pair) Cmt(@,odd)]]
local function expression(depth)
  if depth == 0 or roll(6) == 1 then return pick(leaves) end
  return (pick(forms):gsub("@", function() return expression(depth - 1) end))
end

for _ = 1, 4000 do
  local source = ("P{%s, r = %s}"):format(expression(4), expression(2))
  local ok, p = pcall(load("return " .. source, "=grammar", "t", env))
  show(source, ok)
  for _ = 1, ok and 4 or 0 do
    local s = joined({ "a", "a", "b", "c" }, 6)
    show(s, pcall(p.match, p, s))
  end
end
