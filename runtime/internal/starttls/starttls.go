// Package starttls asks a service that begins in the clear to go over to TLS. It
// sends no credentials, and reads at most 64 KiB. Time is the caller's to bound.
package starttls

import (
	"bufio"
	"io"
)

const (
	maxBytes = 64 << 10

	xmppServerPort = 5269
)

// failure is a reason that a dialogue did not lead to TLS.
type failure string

func (f failure) Error() string { return string(f) }

const (
	// ErrTryAgain says that the Dialogue has changed, and may do better on a new
	// connection. It is returned at most four times.
	ErrTryAgain failure = "the server wants to be addressed in another way"

	errRefused failure = "the server does not offer STARTTLS"
)

// Dialogue is the way to ask one endpoint.
type Dialogue struct {
	// Farewell ends the session politely, inside TLS or out. It may be empty.
	Farewell string

	talk func(*peer) error
}

// For returns the dialogue for a service, as a probe file names it, or nil if
// there is none. XMPP has to name the server, and tries each of names.
func For(service string, port uint16, names ...string) *Dialogue {
	const quit = "QUIT\r\n"
	switch service {
	case "smtp", "smtp-proxy", "submission":
		return &Dialogue{quit, func(p *peer) error { return smtp(p, "EHLO", "LHLO") }}
	case "lmtp":
		return &Dialogue{quit, func(p *peer) error { return smtp(p, "LHLO", "EHLO") }}
	case "ftp", "ftp-proxy":
		return &Dialogue{quit, ftp}
	case "nntp", "nntp-proxy":
		return &Dialogue{quit, nntp}
	case "pop3", "pop3-proxy":
		return &Dialogue{quit, pop3}
	case "imap", "imap-proxy":
		return &Dialogue{"b LOGOUT\r\n", imap}
	case "sieve":
		return &Dialogue{"LOGOUT\r\n", sieve}
	case "ldap":
		return &Dialogue{ldapUnbind, ldap}
	case "postgresql":
		return &Dialogue{"", postgreSQL}
	case "mysql":
		return &Dialogue{"", mySQL}
	case "xmpp-client", "xmpp-server", "xmpp", "jabber":
		return &Dialogue{"", newXMPP(service == "xmpp-server" || service != "xmpp-client" && port == xmppServerPort, names).talk}
	}
	return nil
}

// Run holds the dialogue on a new connection. If it succeeds, the server is
// waiting for a TLS hello.
func (d *Dialogue) Run(conn io.ReadWriter) error { return d.talk(newPeer(conn)) }

// peer is the server. After an error it reads as empty, so that a dialogue needs
// only one check, at its end.
type peer struct {
	in  *bufio.Reader
	out io.Writer
	err error
}

func newPeer(conn io.ReadWriter) *peer {
	return &peer{in: bufio.NewReader(io.LimitReader(conn, maxBytes)), out: conn}
}

func (p *peer) send(text string) {
	if p.err == nil {
		_, p.err = io.WriteString(p.out, text)
	}
}

// until reads through the next delimiter.
func (p *peer) until(delimiter byte) (text string) {
	if p.err == nil {
		text, p.err = p.in.ReadString(delimiter)
	}
	return text
}

// bytes reads that many. After an error it returns zeros.
func (p *peer) bytes(size int) []byte {
	data := make([]byte, min(size, maxBytes))
	if p.err == nil {
		_, p.err = io.ReadFull(p.in, data)
	}
	return data
}

// verdict ends a dialogue.
func (p *peer) verdict(agreed bool) error {
	if p.err == nil && !agreed {
		return errRefused
	}
	return p.err
}
