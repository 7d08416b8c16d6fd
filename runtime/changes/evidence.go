package changes

import (
	"slices"

	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/report"
)

// verdict is what a result proves about a port.
type verdict uint8

const (
	unsure verdict = iota
	open
	shut
)

func standing(host *report.Host, port *report.Port) verdict {
	switch port.State {
	case prober.Open:
		if isNamed(port) || port.Doubt == "" && !host.AcceptsAll {
			return open
		}
	case prober.Closed:
		if port.Doubt == "" {
			return shut
		}
	case prober.Filtered, "closed|filtered":
		// Silence proves nothing where packets were lost, or the wait was cut short.
		if port.Doubt == "" && port.Err == nil && host.Doubt == "" && !host.TimedOut {
			return shut
		}
	}
	return unsure
}

// isNamed reports whether a reply said what the service is. A server that is
// busy hangs up as a TCP wrapper does.
func isNamed(port *report.Port) bool {
	return port.Probed && port.Match.Service != "tcpwrapped" && port.Match.Service != "unknown"
}

// isSure reports whether a host was scanned to the end, with no reason for doubt.
func isSure(host *report.Host) bool { return !host.Stopped && !host.TimedOut && host.Doubt == "" }

// isBare reports whether none of a host's ports has a result.
func isBare(host *report.Host) bool { return len(host.Ports) == 0 && len(host.Unlisted) == 0 }

func answered(host *report.Host) bool {
	answers := func(state prober.State) bool { return state == prober.Open || state == prober.Closed }
	for i := range host.Ports {
		if answers(host.Ports[i].State) {
			return true
		}
	}
	return host.Reason != "" && host.Reason != "user-set" ||
		slices.ContainsFunc(host.Unlisted, func(group report.PortGroup) bool { return answers(group.State) })
}
