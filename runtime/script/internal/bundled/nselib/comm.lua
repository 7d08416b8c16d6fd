-- The common part of comm, for machines without Nmap's nselib: short
-- conversations. The options are proto, bytes, lines, recv_before, and in
-- milliseconds timeout, connect_timeout and request_timeout.

local nmap = require "nmap"
local shortport = require "shortport"
local stdnse = require "stdnse"

local comm = {}

local REQUEST_TIMEOUT = 6000

local function with(options, changes)
  return setmetatable(changes, { __index = options })
end

local function read(socket, options)
  if options.lines then
    return socket:receive_lines(options.lines)
  end
  return socket:receive_bytes(options.bytes or 1)
end

-- Connects, reads a greeting if options.recv_before is set, and sends data if
-- there is any. Returns the socket, the last reply and the greeting, or nil and
-- an error.
function comm.opencon(host, port, data, options)
  options = options or {}
  local connect_timeout = options.connect_timeout or options.timeout or stdnse.get_timeout(host)
  local request_timeout = options.request_timeout or (options.timeout and 0) or REQUEST_TIMEOUT

  local socket = nmap.new_socket()
  socket:set_timeout(connect_timeout)
  local ok, reply = socket:connect(host, port, options.proto)
  socket:set_timeout(connect_timeout + request_timeout)
  local greeting
  if ok and options.recv_before then
    ok, reply = read(socket, options)
    greeting = ok and reply or nil
  end
  if ok and data and data ~= "" then
    ok, reply = socket:send(data)
    if ok then
      ok, reply = read(socket, options)
    end
  end
  if not ok then
    socket:close()
    return nil, reply, greeting
  end
  return socket, reply, greeting
end

-- Sends data, and returns true and the reply, or nil and an error.
function comm.exchange(host, port, data, options)
  if data == nil or data == "" then
    options = with(options, { recv_before = true })
  end
  local socket, reply = comm.opencon(host, port, data, options)
  if not socket then
    return nil, reply
  end
  socket:close()
  return true, reply
end

-- Is opencon with and without TLS, the likelier first. Returns the socket, the
-- last reply, the protocol that worked and the greeting, or nil and an error.
function comm.tryssl(host, port, data, options)
  options = options or {}
  local known = type(port) == "table" and port or { number = port, protocol = "tcp", state = "open" }
  local protocols = { "tcp", "ssl" }
  if (options.proto or known.protocol) == "udp" then
    protocols = { "udp" }
  elseif options.proto == "ssl" or shortport.ssl(host, known) or not (data or options.recv_before) then
    -- With nothing to send or receive, only a handshake can tell them apart.
    protocols = { "ssl", "tcp" }
  end
  local socket, reply, greeting
  for _, protocol in ipairs(protocols) do
    socket, reply, greeting = comm.opencon(host, port, data, with(options, { proto = protocol }))
    if socket then
      return socket, reply, protocol, greeting
    end
  end
  return nil, reply
end

-- Returns true and what the service says first, or false and an error.
function comm.get_banner(host, port, options)
  local socket, reply = comm.tryssl(host, port, nil, with(options, { recv_before = true }))
  if not socket then
    return false, reply
  end
  socket:close()
  return true, reply
end

return comm
