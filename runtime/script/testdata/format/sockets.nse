description = "TCP and UDP sockets."
author = "The svprobe authors"
license = "MIT"
categories = { "safe" }
local stdnse = require "stdnse"

portrule = function() return true end

action = function(host, port)
  local log, s = {}, nmap.new_socket()
  local function note(label, ok, value) log[#log + 1] = ("%s: %s %s"):format(label, ok, value) end
  local function ask(command)
    s:close()
    assert(s:connect(host, port))
    assert(s:send(command .. "\n"))
  end
  note("unconnected", (pcall(s.receive, s)))
  note("close", s:close())
  note("refused", s:connect(host.ip, tonumber((stdnse.get_script_args("closed")))))
  note("send after", s:send("x"))
  ask "lines"
  local _, _, _, address, number = s:get_info()
  note("peer", address, number == port.number)
  s:set_timeout(2000) -- Nmap can miss a close that comes with the data
  note("short", s:receive_bytes(100))
  note("end", s:receive())
  ask "lines"
  note("surplus", s:receive_lines(1))
  ask "lines"
  note("kept", s:receive_buf("\n", true))
  note("dropped", s:receive_buf("w.", false))
  note("function", s:receive_buf(function(data) return 2, 3 end, true))
  note("rest", s:receive_buf("\n", true))
  ask "hold"
  note("first", s:receive_bytes(1))
  s:set_timeout(50)
  note("silence", s:receive())
  s:close()

  local echo = { number = tonumber((stdnse.get_script_args("udp"))), protocol = "udp" }
  note("udp", s:connect(host, echo))
  s:send("connected")
  note("udp", s:receive())
  s = nmap.new_socket("udp")
  s:bind("127.0.0.1", 0)
  note("sendto", s:sendto(host, echo, "unconnected"))
  note("sendto", s:receive())
  note("from", select(5, s:get_info()) == echo.number)
  return log
end
