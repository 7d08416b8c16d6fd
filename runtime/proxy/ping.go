package proxy

import (
	"context"
	"io"
	"net"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/neterr"
)

// Ping waits until the proxy itself answers, or hangs up on, a request that involves no
// other host. A scan uses it to tell a silent port from a proxy with no worker free.
func (d *Dialer) Ping(ctx context.Context) error {
	conn, err := (&net.Dialer{KeepAlive: -1}).DialContext(ctx, "tcp", d.address)
	if err != nil {
		return d.failure(err)
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.SetDeadline(time.Unix(1, 0)) })()
	request := "OPTIONS * HTTP/1.1\r\nHost: " + d.address + "\r\nMax-Forwards: 0\r\n\r\n" // RFC 9110, 9.3.7
	if d.socks {
		request = string([]byte{socksVersion, 1, methodNone})
	}
	if _, err = io.WriteString(conn, request); err == nil {
		_, err = conn.Read(make([]byte, 1))
	}
	if kind := neterr.Of(err); err == nil || kind == neterr.EOF || kind == neterr.Reset {
		return nil
	}
	return d.failure(err)
}
