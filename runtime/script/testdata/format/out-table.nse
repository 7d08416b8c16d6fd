description = "Nested tables, and the keys that are dropped."
author = "The svprobe authors"
license = "MIT"
categories = { "safe" }
local stdnse = require "stdnse"

prerule = function() return true end

action = function()
  local ordered = stdnse.output_table()
  ordered.z, ordered.gone = 1, 2
  ordered.a = { 1, 2.0, true, { { "deep" } }, [true] = "dropped", [9] = "dropped" }
  ordered.gone, ordered.empty = nil, {}
  ordered.no = false
  ordered.own = setmetatable({ "item" }, { __tostring = function() return "own text" end })
  ordered.bytes = "a\0\27[1m\t<&>\"\r\n\255"
  return ordered
end
