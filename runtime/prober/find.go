package prober

import (
	"context"
	"io"
	"net"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/finder"
	"github.com/svprobe/svprobe/runtime/internal/neterr"
	"github.com/svprobe/svprobe/runtime/internal/transport"
	"github.com/svprobe/svprobe/runtime/table"
)

// find finds the state of a port that no scan has handed over.
func (s *session) find() *finder.Finding {
	f, o := new(finder.Finding), &s.options
	address := s.result.Endpoint.address()
	_, direct := o.Dialer.(transport.Direct)
	var start time.Time
	for try := 0; try < 2; try++ {
		f.Conn, f.Err = neterr.Retry(s.ctx, address, direct, func() (net.Conn, error) {
			ctx, cancel := context.WithTimeout(s.ctx, o.ConnectTimeout)
			defer cancel()
			start = time.Now()
			return o.Dialer.DialContext(ctx, s.result.Endpoint.Protocol.String(), address)
		})
		if f.Err == nil || kindOf(f.Err) != neterr.Timeout || time.Since(start) < o.ConnectTimeout+100*time.Millisecond {
			break
		}
	}
	f.State, f.Reason, f.Opened = string(Open), "syn-ack", time.Now()
	if f.Err != nil && !s.udp() && kindOf(f.Err) == neterr.Reset {
		f.Conn, f.Err = transport.ResetConn{}, nil
	}
	if conn := f.Conn; f.Err == nil && s.udp() {
		defer conn.Close()
		defer context.AfterFunc(s.ctx, func() { conn.Close() })()
		payloads := s.payloads()
		if len(payloads) == 0 {
			payloads = []*table.Probe{{}}
		}
		f.Conn, f.State, f.Reason = nil, string(OpenFiltered), "no-response"
		for try := 0; try < 1 || try < 2 && o.PortConnections == 1; try++ {
			start = time.Now()
			for _, p := range payloads {
				io.WriteString(conn, p.Payload)
			}
			conn.SetReadDeadline(start.Add(time.Second))
			buffer := make([]byte, 8192)
			n, err := conn.Read(buffer)
			if err == nil {
				f.State, f.Reason, f.Reply = string(Open), "udp-response", buffer[:n]
				break
			} else if kindOf(err) != neterr.Timeout {
				f.Err = err
				break
			}
		}
	}
	if cause := transport.Ended(s.ctx); cause != nil && f.Err != nil {
		return &finder.Finding{Err: cause}
	}
	if f.Err != nil {
		state, reason := s.stateAfter(f.Err)
		if f.State, f.Reason = string(state), reason; state != "" {
			f.Err = nil
		}
	}
	if f.State == string(Open) || f.State == string(Closed) {
		f.RTT = max(time.Since(start), 1)
	}
	return f
}
