description = "The host and port tables, and what the nmap module says of the scan."
author = "The svprobe authors"
license = "MIT"
categories = { "safe" }

portrule = function() return true end

action = function(host, port)
  local again = nmap.get_port_state({ ip = host.ip }, { number = port.number, protocol = "tcp" })
  local first = nmap.get_ports(host, nil, "tcp", "open")
  return {
    host.ip, host.name, host.bin_ip, host.times.timeout, port.protocol, port.state, port.reason,
    again.number == port.number, first.number == port.number,
    tostring(nmap.get_ports(host, first, "tcp", "open")), tostring(nmap.get_port_state(host, { number = 1, protocol = "udp" })),
    nmap.verbosity(), nmap.debugging(), nmap.timing_level(), nmap.version_intensity(), nmap.address_family(),
    select(2, nmap.resolve("127.0.0.1")), #nmap.get_random_bytes(5), tostring(nmap.fetchfile("no-such-file")),
  }
end
