local lpeg = require "lpeg"
local P, S, R, V, C, Ct = lpeg.P, lpeg.S, lpeg.R, lpeg.V, lpeg.C, lpeg.Ct
local space = S " \n" ^ 0
local value = P {
  space * (R "09" ^ 1 / tonumber + '"' * C((1 - P '"') ^ 0) * '"' + P "true" * lpeg.Cc(true) + V "list") * space,
  list = "[" * Ct((V(1) * ("," * V(1)) ^ 0) ^ -1) * "]",
}
local text, n = "[" .. ('[1, 22, "some text", [true, [333]]]'):rep(100, ",\n") .. "]", 0
for _ = 1, 500 do n = n + #value:match(text) end
print(n)
