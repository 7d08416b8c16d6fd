-- Random changes to tables, across the array and hash parts.
require "dice"
for round = 1, 60 do
  local t, list, span = {}, {}, pick { 5, 40, 300, 3000 }
  for step = 1, span * 3 do
    local key = pick { roll(span), roll(span), roll(span) + 0.0, step // 3, span - step // 3, "k" .. roll(span), roll(span) / 4 }
    t[key] = roll(round % 5 + 2) > 1 and step or nil
    local at = roll(#list + 1)
    if roll(3) == 1 then table.remove(list, at) else table.insert(list, at, step) end
    assert((#t == 0 or t[#t] ~= nil) and t[#t + 1] == nil)
  end
  local count, sum = 0, 0
  for k, v in pairs(t) do
    count, sum = count + 1, sum + v * #tostring(k)
    assert(t[k] == v)
    if v % 2 == 0 then t[k] = nil end
  end
  for _, v in function(_, k) return next(t, k) end do sum = sum + v end
  for i, v in ipairs(list) do sum = sum + i * v end
  show(count, sum, #list)
end
