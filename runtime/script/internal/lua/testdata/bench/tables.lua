local sum = 0
for _ = 1, 10 do
  local list, map = {}, {}
  for i = 1, 20000 do
    list[#list + 1] = { id = i, weight = i * 7919 % 1009 }
    map["key" .. i % 5000] = i
  end
  for _ = 1, 10 do
    for _, item in ipairs(list) do sum = sum + item.id end
    for _, v in pairs(map) do sum = sum + v end
  end
  local weights = {}
  for i = 1, #list do table.insert(weights, list[i].weight) end
  table.sort(weights, function(a, b) return a > b end)
  while #weights > 0 do sum = sum + table.remove(weights) end
end
print(sum)
