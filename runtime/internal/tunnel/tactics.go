package tunnel

import (
	"errors"

	"github.com/svprobe/svprobe/runtime/internal/laxtls"
	"github.com/svprobe/svprobe/runtime/internal/neterr"
)

// protocols are the ALPN names of services that a probe can name.
var protocols = [...]string{
	"h2", "http/1.1", "http/1.0", "grpc-exp", "mqtt", "dot", "imap", "pop3", "managesieve", "ftp", "irc", "nntp",
	"xmpp-client", "xmpp-server", "postgresql", "tds/8.0", "ntske/1", "coap", "co", "stun.turn", "sip/2", "radius/1.0", "sunrpc", "dicom",
}

// approach is what one handshake offers.
type approach struct {
	hello laxtls.Hello
	alpn  bool
}

// tactics picks the approach. It tries each hello once and ALPN once, so retries end.
type tactics struct {
	approach
	settled      bool // a hello has worked
	exhausted    bool // each has failed
	triedALPN    bool
	requiresALPN bool // the server has refused a hello without it
}

func (t *tactics) offerALPN() bool {
	if t.triedALPN {
		return false
	}
	t.alpn, t.triedALPN = true, true
	return true
}

// settle keeps to a hello that worked.
func (t *tactics) settle(used approach) {
	if !t.settled || used.hello < t.hello {
		t.hello, t.settled = used.hello, true
	}
}

// adapt learns from a failure, and reports whether another approach is worth a try.
func (t *tactics) adapt(used approach, state laxtls.State, err error, datagram bool) bool {
	alert, alerted := errors.AsType[laxtls.Alert](err)
	last := laxtls.Oldest
	if datagram {
		last = laxtls.Older
	}
	switch {
	case alert == laxtls.AlertNoApplicationProtocol && used.alpn:
		t.alpn = false
		return !t.requiresALPN
	case alert == laxtls.AlertNoApplicationProtocol:
		t.requiresALPN = true
		t.offerALPN()
		return t.alpn
	case state.CertificateRequested || alert == laxtls.AlertUnrecognizedName:
		return false // the hello is not the trouble
	case hungUp(err) && !state.Spoke:
		// A busy server hangs up too, and an older hello would misreport its version.
		last = laxtls.Wide
	case datagram && state.Spoke && state.Version == "" && neterr.Of(err) == neterr.Timeout:
		// Some fall silent after the cookie when they find no common cipher.
		last = laxtls.Wide
	case !alerted:
		return false
	}
	switch {
	case used.hello < t.hello:
		return true // another handshake has moved on
	case t.settled || t.exhausted:
		return false
	case used.hello < last:
		t.hello = used.hello + 1
		return true
	}
	t.hello, t.exhausted = laxtls.Usual, true
	return false
}
