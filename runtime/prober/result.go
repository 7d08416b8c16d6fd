package prober

import (
	"context"
	"crypto/x509"
	"net"
	"net/netip"
	"time"

	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/table"
)

// Dialer opens connections. A *net.Dialer is one.
//
// Its error decides the state of a port. One that wraps syscall.ECONNREFUSED
// means closed. A timeout, or one that wraps syscall.EHOSTUNREACH, ENETUNREACH
// or EACCES, means filtered. When the machine is out of sockets or local ports,
// the dial is tried again. Any other error, and any that wraps a *DialerError,
// says nothing about the port and becomes Result.Err.
type Dialer interface {
	DialContext(ctx context.Context, network, address string) (net.Conn, error)
}

// DialerError is how a Dialer says that it failed and the target did not: its
// proxy refused the connection, say, or cannot carry UDP.
type DialerError struct{ Err error }

// Error returns the text of the cause.
func (e *DialerError) Error() string { return e.Err.Error() }

// DialerFault marks the error as one that says nothing about the target.
func (e *DialerError) DialerFault() {}

// Unwrap returns the cause.
func (e *DialerError) Unwrap() error { return e.Err }

// Endpoint is one port of one host.
type Endpoint struct {
	Host     string     // the host's name, if it was given by name; used for SNI
	Addr     netip.Addr // if it is not valid, Host is dialled, and the dialer resolves it
	Port     uint16
	Protocol table.Protocol
}

// State says whether anything listens on a port.
type State string

// The states of a port, spelled as Nmap spells them.
const (
	Open         State = "open"
	Closed       State = "closed"
	Filtered     State = "filtered"
	OpenFiltered State = "open|filtered"
)

// Result is what was learnt about an endpoint.
type Result struct {
	Endpoint Endpoint
	State    State
	Reason   string        // Nmap's word for the evidence, such as "syn-ack"
	RTT      time.Duration // zero if nothing answered

	// Match names the service. For a guess from the port table, Match.Service
	// is the table's name, or empty. Match.GaveUp covers all the replies.
	Match      match.Result
	Probed     bool   // the name comes from a reply, not from the port table
	Confidence int    // 10 for a match, 8 for tcpwrapped, 3 for a guess
	Probe      string // the probe whose reply matched
	Tunnel     bool   // the service runs inside TLS or DTLS
	Excluded   bool   // the table's Exclude line kept probes from the port

	// Serial says that the server was offered a second connection and did not
	// serve it, so follow-up work should use one at a time.
	Serial bool

	// CutShort says that Options.PortTimeout ended the probing, so more may be known
	// of the port than is here.
	CutShort bool

	// Doubt says in a few words why State may be wrong, as when packets were lost.
	// It is empty if there is no reason to think so.
	Doubt string

	Time time.Time // when the port was finished

	Fingerprint string     // the SF-Port text of unrecognised replies, without line breaks
	TLS         *TLS       // nil unless the server spoke TLS or DTLS
	HTTP        *HTTP      // nil without Options.Details
	Software    []Software // every product that the replies show, Match's among them
	Responses   []Response // in probe order; kept only on request

	// Err is why probing stopped early or the state could not be found, such as
	// a cancelled context or a proxy that is down. The rest is what was known by
	// then, and State is empty if that is nothing.
	Err error
}

// TLS describes a TLS or DTLS handshake, as far as it got.
type TLS struct {
	Version           string            // such as "TLS 1.3"
	Certificate       *x509.Certificate // the server's own, not verified; may be nil
	ALPN              string            // the protocol agreed, such as "h2"
	StartTLS          bool              // the connection began in the clear, and was upgraded
	ClientCertificate string            // "requested" or "required", if the server asked for one
	Error             string            // why the handshake failed; empty if it did not
}

// HTTP describes a web server's front page, after any redirects that were followed.
type HTTP struct {
	Status   int
	Title    string
	Server   string // the Server header
	Location string // of a redirect that was not followed
}

// Software is one product on a port, which may have several: a web server, a
// language and an application, say.
type Software struct {
	Product string
	Version string
	CPE     []string
}

// Response is the reply to one probe.
type Response struct {
	Probe string

	// Ordinal tells apart probes that share a name: 1 for the first in the table,
	// and so on. It is 0 if the name is unique.
	Ordinal int

	Tunnel bool // it was read inside TLS or DTLS
	Data   []byte
}
