package prober

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"time"

	"github.com/svprobe/svprobe/runtime/clientcert"
	"github.com/svprobe/svprobe/runtime/internal/finder"
	"github.com/svprobe/svprobe/runtime/internal/planner"
	"github.com/svprobe/svprobe/runtime/internal/transport"
	"github.com/svprobe/svprobe/runtime/table"
)

const (
	maxIntensity           = 9
	defaultGrace           = 500 * time.Millisecond
	defaultPortConnections = 12
)

// Options control a Prober. The zero value gives the defaults.
type Options struct {
	// Services names the ports that no signature does. It may be nil.
	Services *table.Services

	// Dialer opens every connection, on the networks "tcp" and "udp". The
	// default is a net.Dialer.
	Dialer Dialer

	// Source and Interface are the local address and the network interface that
	// connections leave from. Either may be left out, and neither goes with a Dialer.
	Source    netip.Addr
	Interface string

	// Intensity is the highest rarity, from 0 to 9, of the probes sent to a
	// port that they do not list: new(2), for example. The default is 7.
	Intensity *int

	// Sequential sends exactly Nmap's probes, in its order, with its waits.
	Sequential bool

	// AllPorts also probes the ports of the table's Exclude line.
	AllPorts bool

	// ServerName is sent in TLS handshakes in place of Endpoint.Host.
	ServerName string

	// ClientCertificate is offered to TLS servers that ask for one. It may be nil.
	ClientCertificate *clientcert.Certificate

	// Details also asks a named service for its front page, or for the
	// certificate behind STARTTLS.
	Details bool

	// Expect is a service, or a word of a product, in any case. The probes that can
	// name it are sent first, and a match that does name it ends the port at once.
	Expect string

	// GreetingWait is how long a server has to speak first, before it is sent
	// anything. By default that depends on the port.
	GreetingWait time.Duration

	// PortTimeout is the longest spent on one port once it is found open. The
	// default is 30 s and some round trips, or with Sequential none. A negative
	// one is no limit.
	PortTimeout time.Duration

	// Grace is how long an unanswered probe may hold up a match from a probe
	// ranked after it. A few round trips are added. The default is 500 ms.
	Grace time.Duration

	// MaxWait caps each probe's wait for a reply. By default the table decides.
	MaxWait time.Duration

	// ConnectTimeout is how long a connection may take to open. A TLS handshake
	// gets 3 s more. The default is 5 s.
	ConnectTimeout time.Duration

	// PortConnections is the most connections open to one port at once. With 1,
	// probes never overlap. The default is 12, which a port gets only once it has
	// shown that it serves that many.
	PortConnections int

	// KeepResponses fills in Result.Responses.
	KeepResponses bool

	// LongFingerprints shows 1,300 bytes of each reply in a fingerprint and not
	// 900, as Nmap does under --version-trace.
	LongFingerprints bool

	// Version is the scanner's version, for fingerprints.
	Version string

	// Trace is told of each step of probing. It is called from many goroutines
	// at once, and never after the Probe call that it describes has returned.
	Trace func(Step)
}

// Step is one thing that happened while an endpoint was probed.
type Step struct {
	Endpoint Endpoint
	Probe    string // empty if the step belongs to no probe
	Tunnel   bool   // it happened inside TLS or DTLS
	Text     string // for people to read, in printable ASCII; the wording may change
	Data     []byte // what was sent or read, if anything; valid only during the call
}

// withDefaults checks the options and fills in those that are unset.
func (o Options) withDefaults() (Options, error) {
	intensity := planner.DefaultIntensity
	if o.Intensity != nil {
		intensity = *o.Intensity
	}
	switch {
	case intensity < 0 || intensity > maxIntensity:
		return o, fmt.Errorf("intensity is %d, and must be from 0 to %d", intensity, maxIntensity)
	case o.Grace < 0 || o.GreetingWait < 0 || o.MaxWait < 0 || o.ConnectTimeout < 0:
		return o, errors.New("a grace, wait or timeout cannot be negative")
	case o.PortConnections < 0:
		return o, errors.New("the number of connections per port cannot be negative")
	}
	o.Intensity = &intensity
	o.Grace = cmp.Or(o.Grace, defaultGrace)
	o.ConnectTimeout = cmp.Or(o.ConnectTimeout, finder.DefaultConnectTimeout)
	o.PortConnections = cmp.Or(o.PortConnections, defaultPortConnections)
	o.Expect = strings.ToLower(o.Expect)
	o.Version = cmp.Or(o.Version, "svprobe")
	if o.Sequential {
		o.PortConnections, o.PortTimeout = 1, cmp.Or(o.PortTimeout, -1)
	}
	direct := transport.Direct{Source: o.Source.Unmap(), Interface: o.Interface}
	if o.Dialer == nil {
		o.Dialer = direct
	} else if direct != (transport.Direct{}) {
		return o, errors.New("a source address or an interface cannot be set for a proxy or another dialer")
	}
	return o, direct.Check()
}
