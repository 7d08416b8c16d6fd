package socket

import (
	"context"
	"net"
	"os"
	"testing"
	"time"
)

// lateConn has its data from the start, but misses the first deadline as a
// connection of a starved process does.
type lateConn struct {
	net.Conn
	expired bool
	data    string
}

func (c *lateConn) SetReadDeadline(time.Time) error {
	c.expired = false
	return nil
}

func (c *lateConn) Read(p []byte) (int, error) {
	if c.expired || c.data == "" {
		return 0, os.ErrDeadlineExceeded
	}
	n := copy(p, c.data)
	c.data = c.data[n:]
	return n, nil
}

func TestDataThatCameInTimeIsRead(t *testing.T) {
	for data, want := range map[string]error{"in time": nil, "": os.ErrDeadlineExceeded} {
		r := reader{conn: &lateConn{expired: true, data: data}, buffer: make([]byte, 4)}
		if err := r.fill(t.Context(), atLeast{bytes: 1}, true); err != want || string(r.data) != data {
			t.Errorf("got %q, %v, want %q, %v", r.data, err, data, want)
		}
	}
}

func TestATimeoutIsTheCause(t *testing.T) {
	ctx, _, release := withTimeout(t.Context(), 0)
	defer release()
	if <-ctx.Done(); context.Cause(ctx) != context.DeadlineExceeded {
		t.Errorf("the cause is %v", context.Cause(ctx))
	}
}
