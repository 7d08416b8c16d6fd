package scan

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"sync"

	"github.com/svprobe/svprobe/runtime/internal/admit"
	"github.com/svprobe/svprobe/runtime/internal/neterr"
	"github.com/svprobe/svprobe/runtime/internal/transport"
	"github.com/svprobe/svprobe/runtime/prober"
)

// Dialer returns a dialer for follow-up work, such as scripts. It goes through
// the scanner's own dialer and within its limits: a dial waits for room, and a
// connection counts until it is closed. It may be used inside a loop over Run.
func (s *Scanner) Dialer() prober.Dialer { return limitedDialer{s} }

func (o *Options) dialer() prober.Dialer {
	if o.Prober.Dialer != nil {
		return o.Prober.Dialer
	}
	return transport.Direct{Source: o.Prober.Source, Interface: o.Prober.Interface}
}

type limitedDialer struct{ *Scanner }

func (d limitedDialer) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	name, _, err := net.SplitHostPort(address)
	if err != nil {
		return nil, err
	}
	addr, _ := netip.ParseAddr(name)
	share := d.gate.Host(hostKey(Target{Name: name, Addr: addr}))
	admit.Waiting(ctx)
	err = share.Connect(ctx)
	admit.Admitted(ctx)
	if err != nil {
		share.Done()
		return nil, err
	}
	release := sync.OnceFunc(func() {
		share.Disconnect()
		share.Done()
	})

	dialer, direct := d.options.dialer(), d.options.Prober.Dialer == nil
	conn, err := neterr.Retry(ctx, address, direct, func() (net.Conn, error) { return dialer.DialContext(ctx, network, address) })
	if err != nil {
		release()
		return nil, err
	}
	return &limitedConn{Conn: conn, release: release}, nil
}

type limitedConn struct {
	net.Conn
	release func()
}

func (c *limitedConn) Close() error {
	defer c.release()
	return c.Conn.Close()
}

// CloseWrite shuts down the sending side, if the connection can do that.
func (c *limitedConn) CloseWrite() error {
	if half, ok := c.Conn.(interface{ CloseWrite() error }); ok {
		return half.CloseWrite()
	}
	return errors.ErrUnsupported
}
