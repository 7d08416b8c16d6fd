package finder

import (
	"github.com/svprobe/svprobe/runtime/internal/neterr"
	"github.com/svprobe/svprobe/runtime/table"
)

// The states of a port, and Nmap's words for the evidence.
const (
	open         = "open"
	closed       = "closed"
	filtered     = "filtered"
	openFiltered = "open|filtered"

	noResponse  = "no-response"
	hostUnreach = "host-unreach"
	netUnreach  = "net-unreach"
)

// Explain returns the state and reason that a network error shows, if it shows any.
func Explain(protocol table.Protocol, err error) (state, reason string) {
	switch neterr.Of(err) {
	case neterr.Refused, neterr.Reset:
		if protocol == table.UDP {
			return closed, "port-unreach"
		}
		return closed, "conn-refused"
	case neterr.Timeout:
		return silentState(protocol), noResponse
	case neterr.HostUnreachable:
		return filtered, hostUnreach
	case neterr.NetUnreachable:
		return filtered, netUnreach
	case neterr.Prohibited:
		return filtered, "admin-prohibited"
	}
	return "", ""
}

func silentState(protocol table.Protocol) string {
	if protocol == table.UDP {
		return openFiltered
	}
	return filtered
}
