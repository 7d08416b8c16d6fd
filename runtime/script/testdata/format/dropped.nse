description = "A failed silent_require leaves the script out."
author = "The svprobe authors"
license = "MIT"
categories = { "safe" }
local stdnse = require "stdnse"
stdnse.silent_require "no-such-module"

prerule = function() return true end
action = function() return "ran" end
