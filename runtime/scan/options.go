package scan

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/finder"
	"github.com/svprobe/svprobe/runtime/internal/gate"
	"github.com/svprobe/svprobe/runtime/prober"
)

const (
	defaultHostConnections = 128
	defaultConnections     = 1024
	defaultMaxRetries      = 20

	// spareFiles are left for reports, data files and name look-ups.
	spareFiles = 48
)

// Options control a Scanner. The zero value gives the defaults.
type Options struct {
	// Prober says how each port is probed.
	Prober prober.Options

	// HostConnections is the most connections open or opening to one host at
	// once. The default is 128.
	HostConnections int

	// Connections is the most connections in all. The default is 1,024. Either
	// way it is lowered to fit the process's limit on open files.
	Connections int

	// MaxRate is the most connections started in a second. Each UDP probe counts
	// as one. By default there is no limit.
	MaxRate float64

	// HostTimeout is how long one target may take. What was learnt by then is
	// kept, and ports not yet started get no event. By default there is no limit.
	HostTimeout time.Duration

	// MaxRetries is the most times that a silent port is tried again: new(1), for
	// example. Within that, the measured loss decides. The default is 20.
	MaxRetries *int

	// With PingPorts or Echo, a host is scanned only if it accepts or refuses a TCP
	// connection to one of those ports, or answers an ICMP echo request. One that does
	// not gets only its last event, with no Reason. Echo does not go with a Dialer.
	PingPorts []uint16
	Echo      bool

	// HostsOnly leaves out every target's ports. With nothing to ping, each host is
	// taken to be up, for the Reason "user-set".
	HostsOnly bool

	// OnSweep, if not nil, is called once in a Run that comes to the hosts which did
	// not answer on their likely ports, since to try all their others may take long.
	OnSweep func()
}

// CheckEcho returns an error if this process may not send ICMP echo requests.
func CheckEcho() error { return finder.CheckEcho() }

// Timing returns the options for one of the presets -T0 to -T5. Level 3 is the
// zero value, and levels up to 2 never overlap probes.
func Timing(level int) (Options, error) {
	single := prober.Options{PortConnections: 1}
	switch level {
	case 0:
		return Options{Prober: single, HostConnections: 1, Connections: 1, MaxRate: 1.0 / 300}, nil
	case 1:
		return Options{Prober: single, HostConnections: 1, Connections: 1, MaxRate: 1.0 / 15}, nil
	case 2:
		return Options{Prober: single, HostConnections: 1, MaxRate: 2.5}, nil
	case 3:
		return Options{}, nil
	case 4:
		return Options{
			Prober:          prober.Options{PortConnections: 16, ConnectTimeout: 2500 * time.Millisecond, Grace: 300 * time.Millisecond},
			HostConnections: 256,
			Connections:     2048,
		}, nil
	case 5:
		return Options{
			Prober: prober.Options{
				PortConnections: 32,
				ConnectTimeout:  1250 * time.Millisecond,
				Grace:           100 * time.Millisecond,
				MaxWait:         3 * time.Second,
			},
			HostConnections: 512,
			Connections:     4096,
			HostTimeout:     15 * time.Minute,
		}, nil
	}
	return Options{}, fmt.Errorf("timing level is %d, and must be from 0 to 5", level)
}

// limits checks the options and returns the bounds that they set.
func (o Options) limits() (gate.Limits, error) {
	switch {
	case o.HostConnections < 0 || o.Connections < 0:
		return gate.Limits{}, errors.New("a number of connections cannot be negative")
	case !(o.MaxRate >= 0):
		return gate.Limits{}, fmt.Errorf("the rate is %v, and must be 0 or more", o.MaxRate)
	case o.HostTimeout < 0:
		return gate.Limits{}, errors.New("the host timeout cannot be negative")
	case o.MaxRetries != nil && *o.MaxRetries < 0:
		return gate.Limits{}, errors.New("the number of retries cannot be negative")
	case o.Echo && o.Prober.Dialer != nil:
		return gate.Limits{}, errors.New("echo requests cannot go through a dialer")
	}
	files := fileLimit()
	all := min(cmp.Or(o.Connections, defaultConnections), max(files-spareFiles, files/4, 1))
	perHost := min(cmp.Or(o.HostConnections, defaultHostConnections), all)
	return gate.Limits{
		Connections:     all,
		HostConnections: perHost,
		Rate:            o.MaxRate,
		Borrowing:       !o.Prober.Sequential && o.Prober.PortConnections != 1 && perHost > 1,
	}, nil
}
