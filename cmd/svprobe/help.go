package main

const help = `svprobe finds open ports and names what runs on them. Scan only what you may.

Usage: svprobe [flags] TARGET...
       svprobe match [flags] [FILE...]    name saved responses; see its --help

Examples:
  svprobe localhost                       the 1,000 most common TCP ports
  svprobe -p 22,80,443 10.0.0.0/24 -oA office
  svprobe --json db1:5432 '[::1]:22' ns1:53/udp https://intranet
  masscan -p1-65535 10.0.0.0/16 -oL - | svprobe --csv

Targets: names, addresses, CIDR, 10.0.1-9.*, HOST:PORT[/udp] and URLs
  -iL FILE               read a list, or a report of masscan, naabu or Nmap
                         (with no targets, or with "-", stdin is read)
  --exclude LIST, --excludefile FILE      leave out these hosts
  --shard I/N            scan only part I of N
  -6                     use the IPv6 address of a name
  --dns-servers LIST     look up names there
Ports:
  -p LIST                such as 22,80-90  -  http*  T:25,U:53
  -F, --top-ports N      the 100, or N, most common ports
  --exclude-ports LIST   leave out these ports
  -sT, -sU               TCP (the default), UDP, or both
Probing:
  --version-intensity N  0 to 9 (7); --version-light is 2, --version-all 9
  --sequential           send just Nmap's probes, in its order, with its waits
  --allports             also probe the printer ports, 9100-9107
  --sni NAME             the name to send in TLS handshakes
  --proxy URL            connect only through socks5://... or http://...
Pace (a TIME is 500ms, 30s, 5m or 1h):
  -T0 to -T5             from one connection in 5 minutes to impatient (-T3)
  --max-rate N           new connections a second
  --port-connections N, --host-connections N, --max-connections N
                         connections at once to a port, to a host, and in all
  --connect-timeout TIME, --max-wait TIME the wait for a connection, for a reply
  --grace TIME           how long an unanswered probe may hold up a match
  --host-timeout TIME    leave a host after this long, keeping its results
Reports (a FILE of "-" is stdout):
  -oN, -oG, -oX FILE     Nmap's normal, grepable or XML report; -oA BASE for all
  --json[=FILE], --csv[=FILE]             a line for each port, once it is known
  --responses            keep the raw replies in JSON, for svprobe match
  --open, --all-states   list only open ports, or every port
  -Pn                    also report hosts on which nothing answered
  --reason               show the evidence for each state
  --append-output        add to report files instead of replacing them
  -v, --version-trace    tell of each open port, or each probe, on stderr
  --stats-every TIME     print progress even when stderr is not a terminal
  --no-color             the same as setting NO_COLOR
Signatures:
  --versiondb FILE, --servicedb FILE      replace the probes, or the port table
  --extra-probes FILE    add probes and signatures to those in force
  --datadir DIR          look there first for data files
  -V, --version          show the version and the signatures in force
` + scriptHelp + `
-sV and -n are accepted, and always in effect. The exit status is 0 if the scan
ran, 1 if it could not or some input was bad, and 2 for wrong usage.
`
