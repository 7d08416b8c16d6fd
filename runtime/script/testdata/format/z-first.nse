description = "Names a service."
author = "The svprobe authors"
license = "MIT"
categories = { "safe" }

portrule = function() return true end

action = function(host, port)
  host.registry.note, host.private = "left in the registry", "shared"
  local v = port.version
  v.name, v.product, v.version, v.cpe = "renamed", "Pro\1duct\200", 1.5, { "cpe:/a:x:y" }
  v.extrainfo, v.ostype = ("x"):rep(1000), ("x"):rep(1000)
  nmap.set_port_version(host, port)
end
