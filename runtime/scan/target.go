package scan

import (
	"net/netip"
	"time"

	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/table"
)

// Port is a port of either protocol.
type Port struct {
	Number   uint16
	Protocol table.Protocol
}

// Target is a host and the ports to try on it.
type Target struct {
	Name  string     // the host's name, if it was given by name
	Addr  netip.Addr // if it is not valid, the dialer resolves Name
	Ports []Port     // only read, so targets may share one slice
	Named bool       // each port was asked for by name, so reports list it whatever its state

	Label  string       // what an inventory calls the host; never looked up or sent
	PTR    string       // the address's name, if that was looked up
	Others []netip.Addr // Name's other addresses, which are not scanned
}

// Host is a target while it is scanned. All its events point to the same Host.
type Host struct {
	Target
	Start    time.Time
	End      time.Time // set by the time of the last event
	TimedOut bool      // the host's time ran out; set by the time of the last event

	// These are set by the time of the last event, too.
	Reason     string        // Nmap's word for what showed that the host is up; empty if nothing did
	RTT        time.Duration // the smoothed round trip; zero if nothing answered
	AcceptsAll bool          // it accepts on every port, so an open port says little
	Doubt      string        // why open ports may have been missed, in a few words; usually empty
	Stopped    bool          // the scan was cancelled before the host was finished
	Err        error         // why it could not be pinged, so that it may be up after all
}

// Event is a finished port or, if Port is nil, a finished host. Every host
// that was started gets that last event, even in a cancelled scan.
type Event struct {
	Host *Host
	Port *prober.Result
}
