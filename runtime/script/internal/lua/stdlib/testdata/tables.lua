require "show"
each [[
#{}, #{1, 2, 3}, #{1, nil, 3}, #{n = 1}, #{1, 2, nil}, #{[1] = 1, [2] = 2}
{[1] = "a", "b"}, {"a", [2] = "b", x = 1; "c"}, {[1.0] = 1, [2 ^ 53] = 2, [0.5] = 3, [true] = 4, [false] = 5}
local t = {}; for i = 100, 1, -1 do t[i] = i end; return #t, t[1], t[100]
local t = {}; t[("x"):rep(50)] = 1; t[("y"):rep(3)] = 2; return t[("x"):rep(25) .. ("x"):rep(25)], t.yyy
local t = {1, 2, 3, a = 1, b = 2}; for k in pairs(t) do t[k] = nil end; return next(t)
local t, n = {1, 2, 3, a = 1}, 0; local k = next(t); while k do t[k] = nil; n = n + 1; k = next(t, k) end; return n
local t, n = {}, 0; for i = 1, 5000 do t[i] = i; t[i - 3] = nil end; for _, v in pairs(t) do n = n + v end; return n
local n = 0; for _, v in ipairs({1, false, nil, 4}) do n = n + 1 end; return n
local t = {1, 2}; table.insert(t, 3); table.insert(t, 1, 0); table.insert(t, 5, 4); table.insert(t, 3, 9); return t
table.insert({1}, 3, 0)
table.insert({1}, 0, 0)
table.insert({})
table.insert(nil, 1)
local t = {1, 2, 3, 4}; return table.remove(t), table.remove(t, 1), table.remove(t, 3), t
table.remove({}), table.remove({}, 0), table.remove({[0] = "zero"})
(pcall(table.remove, {1}, 3))
table.concat({}), table.concat({1, 2.5, "x"}, ", "), table.concat({1, 2, 3}, "-", 2), table.concat({1, 2, 3}, "-", 3, 2)
table.concat({1, {}})
table.concat({1}, "", 1, 2)
table.concat({[math.maxinteger] = "z"}, "-", math.maxinteger, math.maxinteger)
table.pack(), table.pack(1, nil, 3), table.unpack({1, 2, 3}, -1, 1)
table.unpack({}, 1, 1e8)
table.unpack({}, math.mininteger, math.maxinteger)
table.unpack(nil)
table.move({1, 2, 3}, 1, 3, 2), table.move({1, 2, 3}, 2, 3, 1), table.move({1, 2}, 1, 2, 3, {}), table.move({1}, 2, 1, 5)
table.move({}, 0, math.maxinteger, 1)
table.move({}, 1, 2, math.maxinteger)
local t = {5, 2.5, 9, -1, 2}; table.sort(t); return t
local t = {"b", "a", "C"}; table.sort(t, function(a, b) return a > b end); return t
local t = {}; for i = 1, 1000 do t[i] = i * 7919 % 1000 end; table.sort(t); for i = 1, 1000 do assert(t[i] == i - 1) end
(pcall(table.sort, {1, "a"}))
table.sort({1, 2}, 3)
]]
