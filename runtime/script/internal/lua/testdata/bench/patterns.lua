local page = ("HTTP/1.1 200 OK\r\nServer: example/1.22.1\r\nContent-Type: text/html; charset=utf-8\r\n\r\n" ..
  "<html><head><title> An example page </title></head><body><a href='/next?id=42'>next</a></body></html>\n"):rep(5)
local n = 0
for _ = 1, 3000 do
  n = n + #page:match("^HTTP/%d%.%d (%d+)") + #page:match("<[Tt]itle[^>]*>%s*(.-)%s*</")
  for name, value in page:gmatch("([%w-]+): ([^\r\n]*)") do n = n + #name + #value end
  for word in page:gmatch("%a+") do n = n + #word end
  n = n + #page:gsub("%b<>", "") + #page:gsub("%d+", function(digits) return digits + 1 end)
  n = n + (page:find("absent%s") or 0) + page:find("</body>", 1, true)
end
print(n)
