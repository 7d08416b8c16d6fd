package nmapargs

import (
	"fmt"
	"strconv"
	"strings"
)

// maxTypos is how far a flag may be from one that is suggested in its place.
const maxTypos = 2

// advice says what to use in place of an Nmap flag that svprobe lacks. It
// returns "" for any other name.
func advice(name string) string {
	switch name {
	case "sS", "sA", "sW", "sM", "sN", "sF", "sX", "sI", "b", "scanflags":
		return "it sends no raw packets; use -sT, the default, or pipe in the output of masscan"
	case "sY", "sZ", "sO":
		return "it scans only TCP and UDP; use -sT or -sU"
	case "PP", "PM", "PA", "PU", "PY", "PO", "PR", "disable-arp-ping", "discovery-ignore-rst":
		return "it finds live hosts by connecting to them or by an echo request; use -PS or -PE"
	case "sP":
		return "use -sn"
	case "P0", "PN":
		return "use -Pn"
	case "sR":
		return "use --script rpcinfo"
	case "unique":
		return "it drops repeats that are near each other; use sort -u for the rest"
	case "O", "osscan-limit", "osscan-guess", "max-os-tries", "fuzzy":
		return "it has no OS fingerprinting; use the OS that services state, which every report shows, or nmap -O"
	case "A":
		return "it has no OS fingerprinting or traceroute; use -sC for the rest of -A"
	case "traceroute", "iflist", "route-dst":
		return "it knows nothing of routes; use traceroute or ip route"
	case "iR":
		return "it scans only what you name; use -iL"
	case "f", "ff", "mtu", "D", "g", "source-port", "data", "data-string", "data-length", "ip-options", "ttl",
		"spoof-mac", "badsum", "adler32", "send-eth", "send-ip", "privileged":
		return "it makes ordinary connections and needs no root; leave the flag out, or use -S, -e or --proxy to connect from elsewhere"
	case "proxies":
		return "use --proxy, with one SOCKS5 or HTTP proxy"
	case "min-rate", "min-parallelism", "min-hostgroup":
		return "it goes as fast as its limits allow; use -T4, or raise --max-connections and --host-connections"
	case "max-parallelism", "M", "max-hostgroup":
		return "use --max-connections or --host-connections"
	case "scan-delay", "max-scan-delay":
		return "use --max-rate"
	case "min-rtt-timeout", "max-rtt-timeout", "initial-rtt-timeout", "defeat-rst-ratelimit", "defeat-icmp-ratelimit":
		return "it measures round trips and loss itself; use --connect-timeout and --max-retries"
	case "port-ratio":
		return "use --top-ports"
	case "randomize-hosts", "rH":
		return "it takes hosts in the order given; use shuf on the list"
	case "packet-trace":
		return "use -v or --version-trace"
	case "oS", "oM", "oH", "o", "stylesheet", "webxml":
		return "use -oN, -oG, -oX, --json, --csv or --html"
	case "script-updatedb":
		return "it reads the scripts themselves where there is no script.db; use nmap --script-updatedb to write one"
	case "script-trace":
		return "use -d"
	}
	return ""
}

// unknown returns the error for a flag, as it was written and by its name.
func (s *Set) unknown(written, name string) error {
	if instead := advice(name); instead != "" {
		return fmt.Errorf("Nmap's %s is not in svprobe: %s", written, instead) //lint:ignore ST1005 Nmap is a name
	}
	if quoted := strconv.Quote(written); quoted[1:len(quoted)-1] != written {
		written = quoted
	}
	if name == "oJ" {
		return fmt.Errorf("unknown flag %s: use --json=FILE", written)
	}
	var nearest *Flag
	fewest := min(maxTypos, len(name)/3) + 1
	for i := range s.flags {
		flag := &s.flags[i]
		typos := distance(strings.ToLower(name), strings.ToLower(flag.Name()))
		if len(name) > 3 && strings.HasPrefix(flag.Name(), name) {
			typos = 1
		}
		if typos < fewest && (len(flag.Name()) > 2 || typos == 0) {
			nearest, fewest = flag, typos
		}
	}
	if nearest != nil {
		return fmt.Errorf("unknown flag %s: did you mean %s?", written, nearest)
	}
	return fmt.Errorf("unknown flag %s: see svprobe --help", written)
}

// distance is the number of bytes to add, drop or change to turn a into b.
func distance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
