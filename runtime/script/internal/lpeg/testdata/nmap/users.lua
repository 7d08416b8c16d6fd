-- Exercises the libraries of an installed Nmap that are built on LPeg.
package.path = "/usr/share/nmap/nselib/?.lua"
require "lpeg"
package.loaded.stdnse = {
  module = function()
    local module = setmetatable({}, { __index = _G })
    module._M = module
    return module
  end,
  debug1 = function() end,
}
package.loaded.unittest = { testing = function() return false end }
local re, json, utility = require "re", require "json", require "lpeg-utility"

print(re.match("220 mail ready; 8BITMIME", "(%A* {%a+})*"))
print(re.find("Server: example/1.22", "%d+ ('.' %d+)*"))
print(re.gsub("a=1&b=22", "{%l} '=' {%d+}", "%2:%1"))
print(re.match("<1,<2,3>>", "list <- '<' item (',' item)* '>'  item <- {%d} / list"))
print(re.match("END one two END rest", "{:mark: %u+ :} { (!=mark .)* } =mark"))
local record = re.compile("{| {:first: %w+ :} ',' {~ (. -> upper)^2 ~} |} !.", { upper = string.upper }):match("ab,cd")
print(record.first, record[1])
print(re.compile("{%d+} => even", { even = function(_, at, n) return n % 2 == 0 and at, n end }):match("42"))
print(pcall(re.compile, "a <- b"))

for _, text in ipairs {
  '{"a": [1, -2.5e3, true, null, "x\\n\\u00e9"]}', "[]", "[[[[1]]], {}]", '{"a": 1,}', "[1 2]", '"\\x"', "", ("["):rep(20),
} do
  local ok, v = json.parse(text)
  print(text, ok, ok and json.generate(v) or (tostring(v):gsub("^.*: ", "")))
end

local fingerprint = 'SF-Port1-TCP:V=7%r(NULL,5,"a\\x01\\r\\n\\"")%r(Get\nSF:Request,2,"\\\\\\0");'
print(("%q %q"):format(utility.get_response(fingerprint, "NULL"), utility.parse_fp(fingerprint).GetRequest))
print(utility.caseless("Server"):match("SERVER: x"), utility.anywhere(utility.caseless "x"):match(("a"):rep(5000) .. "X"))
print(utility.split("a,b,,c", package.loaded.lpeg.P ","))
