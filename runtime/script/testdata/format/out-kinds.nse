description = "What an action may return."
author = "The svprobe authors"
license = "MIT"
categories = { "safe" }

local function yes() return true end
prerule, hostrule, portrule, postrule = yes, yes, yes, yes

action = function()
  if SCRIPT_TYPE == "prerule" then
    return { key = "structure" }, "text"
  elseif SCRIPT_TYPE == "hostrule" then
    return "two\nlines\n"
  elseif SCRIPT_TYPE == "portrule" then
    return nil, "only text"
  end
end
