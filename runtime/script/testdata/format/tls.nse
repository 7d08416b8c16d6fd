description = "TLS, and the certificate."
author = "The svprobe authors"
license = "MIT"
categories = { "safe" }
local stdnse = require "stdnse"

portrule = function() return true end

action = function(host, port)
  local s, out = nmap.new_socket(), stdnse.output_table()
  assert(s:connect({ ip = host.ip, targetname = "asked.example" }, port))
  assert(s:send("starttls\n"))
  assert(s:receive())
  assert(s:reconnect_ssl())
  out.sni = select(2, s:receive())
  local cert = s:get_ssl_certificate()
  local curve, last = cert.pubkey.ecdhparams.curve_params, cert.validity.notAfter
  out.names = { cert.subject.commonName, cert.subject.organizationName, cert.issuer.commonName }
  for key, value in pairs(cert.subject) do
    if type(key) == "table" then
      out.unknown = table.concat(key, ".") .. "=" .. value
    end
  end
  out.key = { cert.pubkey.type, cert.pubkey.bits, curve.ec_curve_type, curve.curve, cert.sig_algorithm }
  out.last = { last.year, last.month, last.day, last.hour, last.min, last.sec }
  out.forms = { #cert:digest("sha1"), cert.pem:match("^[^\n]*") }
  out.extensions = {}
  for i, extension in ipairs(cert.extensions) do
    out.extensions[i] = ("%s (%s): %s"):format(extension.name, extension.critical, extension.value)
  end
  s:close()
  out.plain = select(2, s:connect(host, port, "ssl"))
  return out
end
