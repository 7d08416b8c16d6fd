local nmap = require "nmap"
local stdnse = require "stdnse"

description = [[
Shows whom a TLS server's certificate names, who issued it, and when it expires.

It makes one handshake, and does not check that the certificate can be trusted.
]]
author = "The svprobe authors"
license = "MIT"
categories = { "default", "discovery", "safe" }

portrule = function(_, port)
  return port.version.service_tunnel == "ssl" or port.service == "https" or port.service == "ssl"
end

local function name_of(party)
  return party.commonName or party.organizationName or "(no name)"
end

local function date_of(when)
  if type(when) ~= "table" then
    return "(malformed)"
  end
  return ("%04d-%02d-%02d"):format(when.year, when.month, when.day)
end

action = function(host, port)
  local socket = nmap.new_socket()
  socket:set_timeout(5000)
  if not socket:connect(host, port, "ssl") then
    return nil
  end
  local cert = socket:get_ssl_certificate()
  socket:close()
  if not cert then
    return nil
  end

  local result = stdnse.output_table()
  result.subject = name_of(cert.subject)
  for _, extension in ipairs(cert.extensions or {}) do
    if extension.name == "X509v3 Subject Alternative Name" then
      result.names = extension.value
    end
  end
  result.issuer = name_of(cert.issuer)
  result.expires = date_of(cert.validity.notAfter)
  result.key = ("%s %d"):format(cert.pubkey.type, cert.pubkey.bits)
  result.sha256 = stdnse.tohex(cert:digest("sha256"))
  return result
end
