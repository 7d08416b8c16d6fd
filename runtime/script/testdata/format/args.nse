description = "Script arguments."
author = "The svprobe authors"
license = "MIT"
categories = { "safe" }
local stdnse = require "stdnse"

prerule = function() return true end

action = function()
  local get = stdnse.get_script_args
  return {
    get("args.own"), get("args.short"), get("args.flag"), get({ "absent", "quoted" }), tostring((get("absent"))),
    type(get("number")), get("list"), nmap.registry.args[1],
  }
end
