package finder

import (
	"context"
	"net/netip"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/gate"
	"github.com/svprobe/svprobe/runtime/internal/transport"
	"github.com/svprobe/svprobe/runtime/table"
)

// Config says how a scan finds hosts and ports.
type Config struct {
	Gate   *gate.Gate
	Dialer Dialer

	// Relayed says that Dialer has delays and retransmissions of its own, as a proxy
	// does. A TCP port then gets one try, of the whole ConnectTimeout.
	Relayed bool

	// Ping, if not nil, waits until the proxy that Dialer goes through answers.
	Ping func(context.Context) error

	// Patient gives every TCP try the whole ConnectTimeout, which else is only the most.
	Patient        bool
	ConnectTimeout time.Duration
	HostTimeout    time.Duration // 0 is no limit
	MaxTries       int           // at one port

	// With PingPorts or Echo, only the hosts that answer those have their ports tried.
	PingPorts []uint16
	Echo      bool

	// Table gives the UDP payloads, and PayloadWait is how long a service has to answer.
	Table       *table.Table
	PayloadWait time.Duration

	// Sequential sends a UDP port exactly what Nmap does, unless packets are lost.
	Sequential bool

	// Probes returns every probe that the prober would send to a silent UDP port.
	Probes func(port uint16) []*table.Probe

	// OnSweep, if not nil, is called before the first silent host has its other ports tried.
	OnSweep func()
}

// Number is a port of either protocol.
type Number struct {
	Port     uint16
	Protocol table.Protocol
}

// Target is a host, its ports, and where their findings go.
type Target struct {
	Addr  netip.Addr // if it is not valid, Name is dialled
	Name  string
	Key   string // its name at the gate
	Ports int
	Port  func(i int) Number
	Sink  Sink
}

// Sink takes what is found about one host. Its methods are called from many goroutines.
type Sink interface {
	// Start is called before anything is sent, and must not block.
	Start(now time.Time)

	// Trace is as in Query.
	Trace(port Number, probe *table.Probe, data []byte)

	// Probe takes over a port. It calls idle when it has closed its connections, with
	// whether a service was named and the error that cut it short. The port counts as
	// under way until Probe returns.
	Probe(ctx context.Context, port Number, f *Finding, idle func(named bool, err error))

	// End is called last, unless the scan ended before the host's turn came.
	End(Summary)
}

// Summary is what was found about a host as a whole.
type Summary struct {
	Reason     string // Nmap's word for what showed that it is up, if anything did
	RTT        time.Duration
	AcceptsAll bool
	Doubt      string
	Err        error // why it could not be pinged
	TimedOut   bool
	Stopped    bool // the scan ended first
}

// Run finds the ports of targets until that channel is closed or ctx ends, and
// returns when every host that it started has ended.
func Run(ctx context.Context, config Config, targets <-chan Target) {
	newScheduler(ctx, config).run(targets)
}

func newScheduler(ctx context.Context, config Config) *scheduler {
	s := &scheduler{Config: config, ctx: ctx, link: newLink(kernel{}), woken: make(chan struct{}, 1), active: map[*host]struct{}{}}
	s.throttle.rate = firstRate
	_, s.direct = config.Dialer.(transport.Direct)
	if config.Ping != nil {
		s.relay = &relay{ping: config.Ping, timeout: config.ConnectTimeout, changed: make(chan struct{})}
	}
	return s
}

func (s *scheduler) run(targets <-chan Target) {
	defer s.Gate.Watch(s.woken)()
	timer := time.NewTimer(time.Hour)
	defer timer.Stop()

	for cancelled := s.ctx.Done(); ; {
		s.mu.Lock()
		now := time.Now()
		hungry, alarm := s.dispatch(now)
		done, announce := s.done(), s.swept && s.OnSweep != nil
		s.mu.Unlock()
		if announce {
			s.OnSweep()
			s.OnSweep = nil
		}
		if done {
			return
		}

		var source <-chan Target
		if hungry {
			source = targets
		}
		if timer.Stop(); !alarm.IsZero() {
			timer.Reset(alarm.Sub(now))
		}
		select {
		case target, ok := <-source:
			s.locked(func(time.Time) { s.take(target, ok) })
		case <-cancelled:
			cancelled = nil
			s.locked(s.stop)
		case <-s.woken:
		case <-timer.C:
		}
	}
}
