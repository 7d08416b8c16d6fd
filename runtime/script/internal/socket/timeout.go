package socket

import (
	"context"
	"runtime"
	"time"
)

// withTimeout returns a context that ends with the cause DeadlineExceeded once
// the timer has fired and the process has caught up. Scripts run while other
// hosts are probed, and their timeouts are short: a plain timer would jump the
// queue of a busy process, and end a connection that had opened in time.
func withTimeout(parent context.Context, timeout time.Duration) (ctx context.Context, timer *time.Timer, release func()) {
	ctx, cancel := context.WithCancelCause(parent)
	timer = time.AfterFunc(timeout, func() {
		catchUp(ctx)
		cancel(context.DeadlineExceeded)
	})
	return ctx, timer, func() {
		timer.Stop()
		cancel(nil)
	}
}

// catchUp lets the goroutines that the network has woken run, until there are
// too few of them to cause a delay.
func catchUp(ctx context.Context) {
	const pollInterval, maxRounds = 10 * time.Millisecond, 20 // a busy runtime polls this often
	for round := 0; round < maxRounds && ctx.Err() == nil; round++ {
		start := time.Now()
		time.Sleep(pollInterval)
		runtime.Gosched()
		if round > 0 && time.Since(start) < 2*pollInterval {
			return
		}
	}
}
