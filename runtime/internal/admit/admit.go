// Package admit lets a dialer that queues its callers say so, which keeps time
// in the queue out of their timeouts.
package admit

import "context"

type key struct{}

// WithObserver returns a context whose dials report joining and leaving the queue.
func WithObserver(ctx context.Context, observe func(queued bool)) context.Context {
	return context.WithValue(ctx, key{}, observe)
}

// Waiting says that the dial has joined the queue.
func Waiting(ctx context.Context) { report(ctx, true) }

// Admitted says that the dial has left the queue and starts now.
func Admitted(ctx context.Context) { report(ctx, false) }

func report(ctx context.Context, queued bool) {
	if observe, ok := ctx.Value(key{}).(func(bool)); ok {
		observe(queued)
	}
}
