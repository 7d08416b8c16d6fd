local n = 0
for i = 1, 100000 do
  local packet = string.pack(">I2 I4 s1", i & 0xffff, i, "payload")
  local _, id, body = string.unpack(">I2 I4 s1", packet)
  local line = ("%s #%d %02x"):format(body:upper(), id, packet:byte(2)) .. " " .. body:sub(2, 4)
  n = n + #table.concat({ line, tostring(i) }, ",")
end
print(n)
