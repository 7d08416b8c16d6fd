-- The common part of shortport, for machines without Nmap's nselib: makers of
-- port rules. Wherever one value is taken, so is a list.

local nmap = require "nmap"

local shortport = {}

local function set_of(values)
  local set = {}
  for _, value in ipairs(type(values) == "table" and values or { values }) do
    set[value] = true
  end
  return set
end

function shortport.port_or_service(numbers, services, protocols, states)
  numbers, services = set_of(numbers), set_of(services)
  protocols, states = set_of(protocols or "tcp"), set_of(states or { "open", "open|filtered" })
  return function(_, port)
    return (numbers[port.number] or services[port.service]) and protocols[port.protocol] and states[port.state] or false
  end
end

function shortport.portnumber(numbers, protocols, states)
  return shortport.port_or_service(numbers, {}, protocols, states)
end

function shortport.service(services, protocols, states)
  return shortport.port_or_service({}, services, protocols, states)
end

function shortport.port_is_excluded(number, protocol)
  return nmap.port_is_excluded(number, protocol or "tcp")
end

-- The rule of a version script, which also heeds the intensity and the probe
-- file's Exclude line.
function shortport.version_port_or_service(numbers, services, protocols, states, rarity)
  local wanted = shortport.port_or_service(numbers, services, protocols, states)
  return function(host, port)
    return wanted(host, port)
      and nmap.version_intensity() >= (rarity or 7)
      and not nmap.port_is_excluded(port.number, port.protocol)
  end
end

-- Takes a list in the syntax of -p, such as "T:80,8000-8100,U:53".
function shortport.port_range(list)
  local ranges, protocol = {}, nil
  for item in list:gsub("%s", ""):gmatch("[^,]+") do
    local letter, rest = item:match("^([TU]):(.*)")
    if letter then
      protocol, item = letter == "T" and "tcp" or "udp", rest
    end
    local low, dash, high = item:match("^(%d*)(%-?)(%d*)$")
    assert(low and item ~= "", "not a port or a range: " .. item)
    low = tonumber(low) or 1
    ranges[#ranges + 1] = { protocol = protocol, low = low, high = dash == "" and low or tonumber(high) or 65535 }
  end
  return function(_, port)
    for _, range in ipairs(ranges) do
      if (range.protocol or port.protocol) == port.protocol and range.low <= port.number and port.number <= range.high then
        return true
      end
    end
    return false
  end
end

shortport.LIKELY_HTTP_PORTS = { 80, 443, 631, 3000, 5000, 8000, 8008, 8080, 8081, 8088, 8443, 8888 }
shortport.LIKELY_HTTP_SERVICES = { "http", "http-alt", "http-proxy", "https", "https-alt", "ipp" }

shortport.http = shortport.port_or_service(shortport.LIKELY_HTTP_PORTS, shortport.LIKELY_HTTP_SERVICES)
shortport.ssh = shortport.port_or_service({ 22, 2222 }, "ssh")

local usually_tls = shortport.port_or_service(
  { 443, 465, 636, 853, 990, 992, 993, 995, 5061, 6697, 8443, 8883 },
  { "ftps", "https", "https-alt", "imaps", "ldaps", "ldapssl", "pop3s", "smtps", "ssl" })

function shortport.ssl(host, port)
  return port.version ~= nil and port.version.service_tunnel == "ssl" or usually_tls(host, port)
end

return shortport
