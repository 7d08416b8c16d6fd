description = "The libraries that are also built in."
author = "The svprobe authors"
license = "MIT"
categories = { "safe" }
local comm = require "comm"
local shortport = require "shortport"
local stdnse = require "stdnse"

portrule = function() return true end

action = function(host, port)
  local out = {}
  local function note(...)
    local values = table.pack(...)
    for i = 1, values.n do
      values[i] = tostring(values[i])
    end
    out[#out + 1] = table.concat(values, " ")
  end
  local function holds(rule, number, service, protocol, state)
    return not not rule(host, {
      number = number, service = service, protocol = protocol or "tcp", state = state or "open", version = { name_confidence = 10 },
    })
  end
  local web = shortport.port_or_service({ 80, 81 }, "http")
  note(holds(web, 81), holds(web, 5, "http"), holds(web, 5, "ftp"), holds(web, 80, nil, "udp"), holds(web, 80, nil, "tcp", "closed"))
  note(holds(shortport.portnumber(53, { "tcp", "udp" }), 53, nil, "udp", "open|filtered"), holds(shortport.service("ftp"), 21))
  note(holds(shortport.version_port_or_service(1, "a"), 1), holds(shortport.version_port_or_service(1, "a", nil, nil, 8), 1))
  local range = shortport.port_range("T:80-90,U:53")
  note(holds(range, 85), holds(range, 53), holds(range, 53, nil, "udp"), holds(shortport.http, 8080), holds(shortport.ssl, 443), holds(shortport.ssh, 22))

  note(stdnse.tohex("abc"), stdnse.tohex(123456))
  note(stdnse.fromhex("61 62"), (stdnse.fromhex("6")), stdnse.string_or_blank(""))
  note(stdnse.parse_timespec("2m"), stdnse.parse_timespec("500ms"), (stdnse.parse_timespec("1x")), stdnse.get_hostname(host), stdnse.get_timeout(host) // 1)
  note(stdnse.format_output(true, { "a\nb", { name = "group", "c", { "d" }, { name = "inner", "e" } }, { "f" } }))
  note(stdnse.format_output(true, "text"), stdnse.format_output(false, "hidden"), stdnse.format_output(true, {}))
  note(stdnse.format_output(true, { name = "top", "item" }))
  stdnse.registry_add_array({ "helpers", "list" }, "x")
  stdnse.registry_add_array({ "helpers", "list" }, "x")
  note(#stdnse.registry_get({ "helpers", "list" }), stdnse.registry_get({ "no", "such" }))

  note(comm.exchange(host, port, "lines\n", { lines = 2 }))
  note((comm.exchange(host, port, "quiet\n", { timeout = 100 })))
  note(comm.exchange(host, tonumber((stdnse.get_script_args("udp"))), "ping", { proto = "udp" }))
  local socket, reply, protocol = comm.tryssl(host, port, "hold\n")
  note(reply, protocol)
  socket:close()
  socket = comm.opencon(host, port)
  socket:send("lines\n")
  local line = stdnse.make_buffer(socket, "\n")
  note(line(), line(), line(), line())
  return out
end
