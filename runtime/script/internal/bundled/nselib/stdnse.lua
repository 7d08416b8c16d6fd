-- The common part of stdnse, for machines without Nmap's nselib. The engine
-- adds new_thread, silent_require, base, getid and the like.

local nmap = require "nmap"

local stdnse = { sleep = nmap.socket.sleep }

-- Messages

local function define_logger(name, current_level)
  local function log(level, ...)
    if type(level) ~= "number" then
      return log(1, level, ...)
    end
    if current_level() >= level then
      local host, port = stdnse.gethostport()
      local target = host and (" " .. host.ip .. (port and ":" .. port.number or "")) or ""
      nmap.log_write("stdout", ("[%s%s] %s"):format(stdnse.getid(), target, string.format(...)))
    end
  end
  stdnse[name], stdnse["print_" .. name] = log, log
  for level = 1, 5 do
    stdnse[name .. level] = function(...) return log(level, ...) end
  end
end
define_logger("debug", nmap.debugging)
define_logger("verbose", nmap.verbosity)

-- Arguments

local function argument(name)
  local args = nmap.registry.args
  if args[name] then
    return args[name]
  end
  for i = 1, #args do
    if args[i] == name then
      return 1
    end
  end
end

-- Returns one value for each name or list of alternative names. "script.key"
-- also finds "key", and an argument given without a value is 1.
function stdnse.get_script_args(...)
  local values = table.pack(...)
  for i = 1, values.n do
    local names, value = type(values[i]) == "table" and values[i] or { values[i] }, nil
    for _, name in ipairs(names) do
      value = value or argument(name) or argument(name:match("[^.]*$"))
    end
    values[i] = value
  end
  return table.unpack(values, 1, values.n)
end

-- Time

local SECONDS = { [""] = 1, ms = 0.001, s = 1, m = 60, h = 3600 }

-- Returns the seconds in a text such as "500ms" or "2m", or nil and a reason.
function stdnse.parse_timespec(text)
  local count, unit = tostring(text):match("^([%d.]+)(%a*)$")
  if not (count and tonumber(count) and SECONDS[unit]) then
    return nil, ("%q is not a time"):format(tostring(text))
  end
  return tonumber(count) * SECONDS[unit]
end

function stdnse.clock_ms() return nmap.clock() * 1e3 end

function stdnse.clock_us() return nmap.clock() * 1e6 end

-- Returns a socket timeout in milliseconds that suits the host's round trip.
function stdnse.get_timeout(host, longest, shortest)
  longest, shortest = longest or 8000, shortest or 1000
  if type(host) ~= "table" or not host.times then
    return longest
  end
  local scaled = host.times.timeout * (longest + 6000) / 7
  return math.max(shortest, math.min(scaled, longest))
end

-- Text

function stdnse.get_hostname(host)
  if type(host) ~= "table" then
    return host
  end
  return host.targetname or (host.name ~= "" and host.name) or host.ip
end

-- Writes a string or a number in hex. options.separator goes between groups of
-- options.group digits, counted from the right.
function stdnse.tohex(value, options)
  local digits
  if type(value) == "number" then
    digits = ("%x"):format(value)
  else
    digits = value:gsub(".", function(c) return ("%02x"):format(c:byte()) end)
  end
  if not (options and options.separator) then
    return digits
  end
  local size, groups = options.group or 2, {}
  local first = (#digits - 1) % size + 1
  for last = first, #digits, size do
    groups[#groups + 1] = digits:sub(math.max(1, last - size + 1), last)
  end
  return table.concat(groups, options.separator)
end

-- Reads hex digits, ignoring white space. Returns nil and a reason for anything else.
function stdnse.fromhex(text)
  local digits = text:gsub("%s", "")
  if digits:find("%X") or #digits % 2 == 1 then
    return nil, "expected pairs of hex digits"
  end
  return (digits:gsub("..", function(pair) return string.char(tonumber(pair, 16)) end))
end

function stdnse.format_mac(bytes) return stdnse.tohex(bytes, { separator = ":" }) end

function stdnse.string_or_blank(text, blank)
  if text and text ~= "" then
    return text
  end
  return blank or "<blank>"
end

-- Returns a function that reads the socket up to each match of a pattern.
function stdnse.make_buffer(socket, separator)
  local held, failure = "", nil
  return function()
    while true do
      local first, last = held:find(separator)
      if first then
        local piece = held:sub(1, first - 1)
        held = held:sub(last + 1)
        return piece
      elseif failure then
        local rest = held
        held = ""
        if rest == "" then
          return nil, failure
        end
        return rest
      end
      local ok, data = socket:receive()
      if ok then
        held = held .. data
      else
        failure = data
      end
    end
  end
end

-- Output

-- Returns a table whose keys are shown in the order in which they were set.
function stdnse.output_table()
  local values, keys = {}, {}
  local meta = { __index = values }
  function meta.__newindex(_, key, value)
    if values[key] == nil and value ~= nil then
      keys[#keys + 1] = key
    elseif value == nil then
      for i = #keys, 1, -1 do
        if keys[i] == key then
          table.remove(keys, i)
        end
      end
    end
    values[key] = value
  end
  function meta.__pairs()
    local i = 0
    return function()
      i = i + 1
      return keys[i], values[keys[i]]
    end
  end
  function meta.__len() return #keys end
  function meta.__call() return #keys > 0 end
  return setmetatable({}, meta)
end

local function add_lines(lines, data, indent, prefix)
  if #data == 0 then
    return
  end
  local warning = nmap.debugging() > 0 and data.warning
  if data.name then
    lines[#lines + 1] = indent .. prefix .. data.name .. (warning and " (WARNING: " .. warning .. ")" or "")
  elseif warning then
    lines[#lines + 1] = indent .. prefix .. "(WARNING: " .. warning .. ")"
  end
  for _, item in ipairs(data) do
    if type(item) == "table" then
      add_lines(lines, item, indent .. "  ", prefix)
    elseif type(item) == "string" then
      for line in (item .. "\n"):gmatch("(.-)\r?\n") do
        lines[#lines + 1] = indent .. "  " .. prefix .. line
      end
    end
  end
end

-- Formats a string or nested lists, which may have a name, as indented lines.
-- A failure is shown only when debugging.
function stdnse.format_output(succeeded, data, indent)
  if not succeeded and nmap.debugging() == 0 then
    return nil
  end
  local lines = {}
  add_lines(lines, type(data) == "table" and data or { data }, indent or "", succeeded and "" or "ERROR: ")
  return #lines > 0 and "\n" .. table.concat(lines, "\n") .. "\n" or nil
end

-- The registry

local function registry_slot(path)
  local holder = nmap.registry
  for i = 1, #path - 1 do
    holder[path[i]] = holder[path[i]] or {}
    holder = holder[path[i]]
  end
  return holder, path[#path]
end

function stdnse.registry_get(path)
  local value = nmap.registry
  for _, key in ipairs(path) do
    value = value and value[key]
  end
  return value
end

function stdnse.registry_add_array(path, value, allow_duplicates)
  local holder, key = registry_slot(path)
  holder[key] = holder[key] or {}
  for _, present in ipairs(holder[key]) do
    if present == value and not allow_duplicates then
      return
    end
  end
  table.insert(holder[key], value)
end

function stdnse.registry_add_table(path, name, value)
  local holder, key = registry_slot(path)
  holder[key] = holder[key] or {}
  holder[key][name] = value
end

-- Libraries

-- Returns the _ENV of a library, after passing it to each further argument.
function stdnse.module(name, ...)
  local env = { _NAME = name, _PACKAGE = name:match("^(.*)%.") }
  env._M = env
  for _, prepare in ipairs({ ... }) do
    prepare(env)
  end
  package.loaded[name] = env
  return env
end

function stdnse.seeall(env) setmetatable(env, { __index = _G }) end

return stdnse
