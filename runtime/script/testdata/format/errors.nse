description = "A fault is reported, and giving up is not."
author = "The svprobe authors"
license = "MIT"
categories = { "safe" }

local function yes() return true end
prerule, hostrule, postrule = yes, yes, yes
portrule = function() error("in the rule") end

action = function()
  if SCRIPT_TYPE == "prerule" then
    return never_declared
  elseif SCRIPT_TYPE == "hostrule" then
    nmap.new_try(function() nmap.registry.cleaned = true end)(false, "gave up")
    return "not reached"
  end
  return { nmap.registry.cleaned, nmap.new_try()(true, "passed", "on") }
end
