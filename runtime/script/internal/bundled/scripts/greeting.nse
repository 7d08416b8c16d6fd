local comm = require "comm"

description = [[
Shows the first line that a TCP service sends without being asked.

It sends nothing but a TLS handshake where the service needs one, and waits two
seconds.
]]
author = "The svprobe authors"
license = "MIT"
categories = { "discovery", "safe" }

portrule = function(_, port) return port.protocol == "tcp" end

action = function(host, port)
  local socket, greeting = comm.opencon(host, port, nil, {
    proto = port.version.service_tunnel == "ssl" and "ssl" or "tcp",
    recv_before = true,
    timeout = 2000,
  })
  if socket then
    socket:close()
    return greeting:sub(1, 200):match("[^\r\n]+")
  end
end
