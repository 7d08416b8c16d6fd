local shortport = require "shortport"
local stdnse = require "stdnse"

description = "Says whom to ask about an rsync server. It sends nothing."
categories = { "safe" }

portrule = shortport.portnumber(873)

action = function(host, port)
  return ("ask %s about %s:%d"):format(stdnse.get_script_args("owner.team"), host.ip, port.number)
end
