description = "Runs after what it depends on, and sees its changes."
author = "The svprobe authors"
license = "MIT"
categories = { "safe" }
dependencies = { "z-first", "not-selected" }

portrule = function(_, port) return port.service == "renamed" end

action = function(host, port)
  local v = port.version
  return {
    host.registry.note, host.private or "not shared", v.name, v.product, v.version, #v.extrainfo, #v.ostype, v.name_confidence,
    v.service_dtype, v.service_tunnel, v.cpe,
  }
end
