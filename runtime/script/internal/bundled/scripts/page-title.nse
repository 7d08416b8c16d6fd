local nmap = require "nmap"
local shortport = require "shortport"
local stdnse = require "stdnse"

description = [[
Shows the title of a web server's front page, or where it redirects to.

It sends one GET request and follows no redirect. The argument page-title.path
names another page.
]]
author = "The svprobe authors"
license = "MIT"
categories = { "default", "discovery", "safe" }

portrule = shortport.http

local MAX_PAGE, MAX_TITLE = 256 * 1024, 200
local ENTITIES = { amp = "&", apos = "'", gt = ">", lt = "<", nbsp = " ", quot = '"' }

local function fetch(host, port, path)
  local name = stdnse.get_hostname(host)
  if name:find(":") then
    name = "[" .. name .. "]"
  end
  local secure = port.version.service_tunnel == "ssl" or port.service == "https"
  if port.number ~= (secure and 443 or 80) then
    name = name .. ":" .. port.number
  end

  local socket = nmap.new_socket()
  local try = nmap.new_try(function() socket:close() end)
  local deadline = nmap.clock_ms() + 10000
  socket:set_timeout(5000)
  try(socket:connect(host, port, secure and "ssl" or "tcp"))
  try(socket:send(("GET %s HTTP/1.0\r\nHost: %s\r\nUser-Agent: svprobe\r\n\r\n"):format(path, name)))
  local reply = ""
  repeat
    local ok, data = socket:receive()
    reply = reply .. (ok and data or "")
  until not ok or #reply >= MAX_PAGE or nmap.clock_ms() > deadline or reply:lower():find("</title", 1, true)
  socket:close()
  return reply
end

local function decode(entity)
  local code = tonumber(entity:match("^#(%d+)$") or "") or tonumber(entity:match("^#[xX](%x+)$") or "", 16)
  return code and code >= 0 and code <= 0x10FFFF and utf8.char(code) or ENTITIES[entity]
end

-- Plain searches keep the time linear, whatever the page holds.
local function title_of(page)
  local lower = page:lower()
  local tag = lower:find("<title[%s>]")
  local first = tag and lower:find(">", tag, true)
  local last = first and lower:find("</title", first, true)
  if last then
    local text = page:sub(first + 1, last - 1):gsub("%s+", " "):sub(1, MAX_TITLE)
    return (text:gsub("^ ", ""):gsub(" $", ""):gsub("&(#?%w+);", decode))
  end
end

action = function(host, port)
  local reply = fetch(host, port, stdnse.get_script_args(SCRIPT_NAME .. ".path") or "/")
  local status = reply:match("^HTTP/%d%.%d (%d%d%d)")
  if not status then
    return nil
  end
  local result = stdnse.output_table()
  result.status = status
  result.title = title_of(reply)
  if status:find("^3") then
    result.redirect = reply:match("\n[Ll]ocation:[ \t]*([^\r\n]*)")
  end
  return result, result.redirect and "redirects to " .. result.redirect or result.title or "no title (status " .. status .. ")"
end
