// Package proxy opens TCP connections through a SOCKS5 or HTTP CONNECT proxy.
//
// Nothing goes round the proxy. Host names are handed to it unresolved, UDP is
// refused, and if the proxy is down every dial fails.
package proxy

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/neterr"
	"github.com/svprobe/svprobe/runtime/prober"
)

// Dialer is a [prober.Dialer] that goes through a proxy. It is safe for
// concurrent use.
//
// An error wraps a [prober.DialerError] if it is the proxy that failed, and
// otherwise tells the state of the port as [prober.Dialer] describes.
type Dialer struct {
	socks          bool
	address        string
	user, password string
	authenticate   bool
}

// New returns a Dialer for a URL of the form socks5://[USER:PASSWORD@]HOST[:PORT]
// or http://[USER:PASSWORD@]HOST[:PORT]. The ports default to 1080 and 80, and
// socks5h is the same as socks5. Errors never repeat the password.
func New(proxyURL string) (*Dialer, error) {
	parsed, err := url.Parse(proxyURL)
	if err != nil || parsed.Hostname() == "" || strings.Trim(parsed.Path, "/") != "" {
		return nil, errors.New("a proxy is written socks5://[USER:PASSWORD@]HOST:PORT or http://[USER:PASSWORD@]HOST:PORT")
	}
	d, port := &Dialer{}, "80"
	switch parsed.Scheme {
	case "socks5", "socks5h":
		d.socks, port = true, "1080"
	case "http":
	default:
		return nil, fmt.Errorf("proxy scheme %q is not supported: use socks5 or http", parsed.Scheme)
	}
	if parsed.Port() != "" {
		port = parsed.Port()
	}
	if number, err := strconv.ParseUint(port, 10, 16); err != nil || number == 0 {
		return nil, fmt.Errorf("the proxy's port is %s, and must be from 1 to 65535", port)
	}
	d.address = net.JoinHostPort(parsed.Hostname(), port)
	if d.authenticate = parsed.User != nil; d.authenticate {
		d.user = parsed.User.Username()
		d.password, _ = parsed.User.Password()
	}
	if d.socks && max(len(d.user), len(d.password)) > maxSOCKSField {
		return nil, fmt.Errorf("a SOCKS5 user name or password has at most %d bytes", maxSOCKSField)
	}
	return d, nil
}

// DialContext connects to address through the proxy. The network must be TCP.
// A proxy that never answers is given up on only when ctx ends.
func (d *Dialer) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	if !strings.HasPrefix(network, "tcp") {
		return nil, d.failure(fmt.Errorf("cannot carry %s: %w", strings.ToUpper(network), errors.ErrUnsupported))
	}
	host, port, err := splitAddress(address)
	if err != nil {
		return nil, err
	}
	conn, err := (&net.Dialer{KeepAlive: -1}).DialContext(ctx, "tcp", d.address)
	if err != nil {
		if opErr, ok := errors.AsType[*net.OpError](err); ok {
			err = opErr.Err // the rest repeats the address
		}
		if neterr.OutOfPorts(ctx, err, d.address) {
			err = fmt.Errorf("no local port is free: %w", syscall.EADDRINUSE) // which the caller waits out
		}
		return nil, d.failure(err)
	}
	stop := context.AfterFunc(ctx, func() { _ = conn.SetDeadline(time.Unix(1, 0)) })
	if d.socks {
		err = d.connectSOCKS(conn, host, port)
	} else {
		err = d.connectHTTP(conn, host, port)
	}
	if !stop() && err == nil {
		err = ctx.Err()
	}
	if err != nil {
		_ = conn.Close()
		return nil, err
	}
	return conn, nil
}

// splitAddress refuses a host that could forge a part of either protocol.
func splitAddress(address string) (host string, port uint16, err error) {
	host, portText, err := net.SplitHostPort(address)
	if err != nil {
		return "", 0, err
	}
	number, err := strconv.ParseUint(portText, 10, 16)
	unsafe := strings.ContainsFunc(host, func(c rune) bool { return c <= ' ' || c > '~' || c == '%' })
	if err != nil || host == "" || len(host) > maxSOCKSField || unsafe {
		return "", 0, fmt.Errorf("cannot ask a proxy for %q", address)
	}
	return host, uint16(number), nil
}

// failure blames the proxy.
func (d *Dialer) failure(err error) error {
	return &prober.DialerError{Err: fmt.Errorf("proxy %s: %w", d.address, err)}
}

// unanswered judges a failure to read the verdict on a request. A proxy that is
// still trying when time runs out has met a filtered port.
func (d *Dialer) unanswered(err error) error {
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return err
	}
	return d.failure(fmt.Errorf("no reply to the request: %w", err))
}

// verdict passes on what the proxy found out about the port.
func (d *Dialer) verdict(cause error) error {
	return fmt.Errorf("through proxy %s: %w", d.address, cause)
}
