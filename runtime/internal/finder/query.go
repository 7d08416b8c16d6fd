package finder

import (
	"context"
	"errors"
	"io"
	"net"
	"os"
	"sync"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/neterr"
	"github.com/svprobe/svprobe/runtime/internal/transport"
	"github.com/svprobe/svprobe/runtime/table"
)

const (
	// DefaultConnectTimeout is the connect timeout where the user gives none.
	DefaultConnectTimeout = 5 * time.Second

	// PayloadWait is how long a UDP service may take over its reply.
	PayloadWait = time.Second

	maxReply = 8192
)

// Dialer opens connections on the networks "tcp" and "udp".
type Dialer interface {
	DialContext(ctx context.Context, network, address string) (net.Conn, error)
}

// Query asks one port for its state.
type Query struct {
	Dialer   Dialer
	Protocol table.Protocol
	Address  string
	Timeout  time.Duration // for the connection to open

	// A UDP port gets all the Payloads, or else an empty datagram, Sendings times (at
	// least once) from one socket. It has Wait to answer each sending.
	Payloads []*table.Probe
	Sendings int
	Wait     time.Duration

	// Pace, if not nil, is called before each datagram but the first.
	Pace func(context.Context) error

	// Trace, if not nil, is told of each datagram sent, and with no probe of the reply.
	Trace func(probe *table.Probe, data []byte)

	// watch, if not nil, may end a wait for an answer early.
	watch watcher
}

// A watcher calls giveUp when a wait that starts now is over, unless it is stopped first.
type watcher func(giveUp func()) (stop func())

// Port finds the state of a port, knowing nothing of the network. If ctx ends
// first, its cause is the Finding's Err.
func Port(ctx context.Context, q Query) Finding {
	if q.Protocol == table.UDP {
		return q.findUDP(ctx)
	}
	conn, start, err := q.dial(ctx, q.watch)
	if neterr.Of(err) == neterr.Reset {
		conn, err = transport.ResetConn{}, nil // the server accepted and reset before the dialer looked
	}
	if err != nil {
		return q.failure(ctx, err, start)
	}
	return Finding{State: open, Reason: "syn-ack", RTT: since(start), Conn: conn, Opened: time.Now()}
}

func (q *Query) direct() bool {
	_, direct := q.Dialer.(transport.Direct)
	return direct
}

// dial opens the socket, and returns when the try that counted began.
func (q *Query) dial(ctx context.Context, watch watcher) (conn net.Conn, start time.Time, err error) {
	conn, err = neterr.Retry(ctx, q.Address, q.direct(), func() (net.Conn, error) {
		start = time.Now()
		ctx, stop := within(ctx, q.Timeout, watch)
		defer stop()
		conn, err := q.Dialer.DialContext(ctx, q.Protocol.String(), q.Address)
		if errors.Is(err, context.Canceled) && context.Cause(ctx) == os.ErrDeadlineExceeded {
			err = os.ErrDeadlineExceeded
		}
		return conn, err
	})
	return conn, start, err
}

// within returns a context that ends after limit, or sooner if watch says so.
func within(ctx context.Context, limit time.Duration, watch watcher) (context.Context, func()) {
	ctx, cancel := context.WithTimeout(ctx, limit)
	if watch == nil {
		return ctx, cancel
	}
	ctx, giveUp := context.WithCancelCause(ctx)
	stop := watch(func() { giveUp(os.ErrDeadlineExceeded) })
	return ctx, func() {
		stop()
		cancel()
	}
}

func (q *Query) findUDP(ctx context.Context) Finding {
	conn, sent, err := q.dial(ctx, nil)
	if err != nil {
		return q.failure(ctx, err, sent)
	}
	var reader sync.WaitGroup
	defer reader.Wait()
	defer conn.Close()
	var (
		reply   []byte
		readErr error
		heard   = make(chan time.Time, 1)
	)
	reader.Go(func() {
		buffer := make([]byte, maxReply)
		n, err := conn.Read(buffer)
		if reply = buffer[:n]; n == 0 {
			readErr = err // Windows gives an error with a datagram that it cut short
		}
		heard <- time.Now()
	})

	for sending := range max(q.Sendings, 1) {
		if sent, err = q.send(ctx, conn, sending == 0); err != nil {
			return q.failure(ctx, err, sent)
		}
		waiting, stop := within(ctx, q.Wait, q.watch)
		select {
		case at := <-heard:
			stop()
			if readErr != nil {
				return q.failure(ctx, readErr, sent)
			}
			q.trace(nil, reply)
			return Finding{State: open, Reason: "udp-response", RTT: max(at.Sub(sent), 1), Reply: reply}
		case <-waiting.Done():
			stop()
		}
		if ctx.Err() != nil {
			break
		}
	}
	return q.failure(ctx, os.ErrDeadlineExceeded, sent)
}

// send sends the payloads once, and returns when the first of them left.
func (q *Query) send(ctx context.Context, conn net.Conn, first bool) (sent time.Time, err error) {
	payloads := q.Payloads
	if len(payloads) == 0 {
		payloads = []*table.Probe{{}}
	}
	for i, probe := range payloads {
		if q.Pace != nil && (i > 0 || !first) {
			if err := q.Pace(ctx); err != nil {
				return sent, err
			}
		}
		if i == 0 {
			sent = time.Now()
		}
		q.trace(probe, []byte(probe.Payload))
		// A full neighbour table fails a write as a lack of buffers does.
		_, err := neterr.Retry(ctx, q.Address, q.direct(), func() (net.Conn, error) {
			_, err := io.WriteString(conn, probe.Payload)
			return nil, err
		})
		if err != nil {
			return sent, err
		}
	}
	return sent, nil
}

func (q *Query) trace(probe *table.Probe, data []byte) {
	if q.Trace != nil {
		q.Trace(probe, data)
	}
}

// failure returns the state that err shows, or err itself if it shows none.
func (q *Query) failure(ctx context.Context, err error, start time.Time) Finding {
	if cause := transport.Ended(ctx); cause != nil {
		return Finding{Err: cause}
	}
	var f Finding
	if f.State, f.Reason = Explain(q.Protocol, err); f.State == "" {
		f.Err = err
	} else if f.State == closed {
		f.RTT = since(start)
	}
	return f
}

// since is never 0, which a coarse clock could make it, and which means no answer.
func since(start time.Time) time.Duration { return max(time.Since(start), 1) }
