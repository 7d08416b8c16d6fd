package tunnel

import (
	"errors"

	"github.com/svprobe/svprobe/runtime/internal/laxtls"
)

// Conn is a connection whose handshake is done. It tells its Client what a server
// says only afterwards: in TLS 1.3, or in a renegotiation, that it wants a
// client certificate.
type Conn struct {
	*laxtls.Conn
	client *Client
	noted  laxtls.State
}

// Read returns the data of one record.
func (c *Conn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	state := c.State()
	// Only an alert is a refusal. A hang-up may be the service's answer to a probe.
	var refusal error
	if alert, ok := errors.AsType[laxtls.Alert](err); ok && !state.Accepted {
		refusal = alert
	}
	if refusal != nil || state.Accepted != c.noted.Accepted || state.CertificateRequested != c.noted.CertificateRequested {
		c.client.mu.Lock()
		defer c.client.mu.Unlock()
		c.client.note(state, refusal)
		c.noted = state
	}
	return n, err
}
