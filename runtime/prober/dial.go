package prober

import (
	"context"
	"net"
	"os"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/gate"
	"github.com/svprobe/svprobe/runtime/internal/neterr"
)

// stalledDial is how late a dial's timeout must be noticed to be put down to
// this machine and not to the port.
const stalledDial = 100 * time.Millisecond

// dial opens the socket, and returns when its last try began. If it is finding
// a TCP port's state, it waits only as long as the host's other ports suggest.
func (s *session) dial(ctx context.Context, dialer Dialer, finding bool) (conn net.Conn, start time.Time, err error) {
	var habits *gate.Habits
	if finding && !s.udp() && s.lease != nil {
		habits = s.lease.Habits
	}
	var lost time.Duration // in tries that got no answer
	for try, stalled := 1, false; ; try++ {
		var wait time.Duration
		conn, err = neterr.Retry(ctx, s.address, s.direct, func() (conn net.Conn, err error) {
			start = time.Now()
			conn, wait, err = s.dialOnce(ctx, dialer, habits)
			return conn, err
		})
		took := time.Since(start)
		if err == nil || kindOf(err) == neterr.Refused {
			habits.Answered(lost + took)
		}
		if err == nil || kindOf(err) != neterr.Timeout || ended(ctx) != nil {
			return conn, start, err
		}
		if !stalled && took > wait+stalledDial {
			stalled = true
		} else if try >= 2 || !habits.Brief(wait) {
			habits.Silent()
			return nil, start, err
		}
		lost += took
		if err := s.lease.Pace(ctx); err != nil {
			return nil, start, err
		}
	}
}

// dialOnce makes one try, and returns how long that was allowed to take.
func (s *session) dialOnce(ctx context.Context, dialer Dialer, habits *gate.Habits) (net.Conn, time.Duration, error) {
	network, wait := s.result.Endpoint.Protocol.String(), s.options.ConnectTimeout
	ctx, cancel := context.WithTimeout(ctx, wait)
	defer cancel()
	stop := habits.Watch(cancel)
	conn, err := dialer.DialContext(ctx, network, s.address)
	if shortened := stop(); shortened > 0 && err != nil && kindOf(err) == neterr.Other {
		return nil, shortened, os.ErrDeadlineExceeded
	}
	return conn, wait, err
}
