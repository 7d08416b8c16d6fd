description = "Each rule runs in its phase, in new globals."
author = "The svprobe authors"
license = "MIT"
categories = { "safe" }

runs = (rawget(_ENV, "runs") or 0) + 1

local function yes() return true end
prerule, hostrule, portrule, postrule = yes, yes, yes, yes

action = function(...)
  local seen = nmap.registry.phases or {}
  nmap.registry.phases = seen
  seen[SCRIPT_TYPE] = (seen[SCRIPT_TYPE] or 0) + 1
  local text = ("%s %s from %s: %d arguments, run %d"):format(
    SCRIPT_NAME, SCRIPT_TYPE, SCRIPT_PATH:match("format[/\\]+(.*)"), select("#", ...), runs)
  if SCRIPT_TYPE == "postrule" then
    return ("%s, after %d %d %d"):format(text, seen.prerule, seen.hostrule, seen.portrule)
  end
  return text
end
