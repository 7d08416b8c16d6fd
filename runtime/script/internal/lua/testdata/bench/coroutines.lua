local n = 0
for _ = 1, 5000 do
  for i in coroutine.wrap(function() for i = 1, 100 do coroutine.yield(i) end end) do n = n + i end
end
print(n)
