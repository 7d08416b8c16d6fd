package target

import (
	"context"
	"iter"
)

// pending is a value that a look-up may still be completing.
type pending[T any] struct {
	value *T
	done  <-chan struct{} // nil if there is nothing to wait for
}

// inOrder overlaps look-ups. It pulls up to window items ahead on another
// goroutine, and yields each, in order, once it is done. When ctx ends or the
// loop is left, that goroutine ends as soon as items lets it.
func inOrder[T any](ctx context.Context, window int, items func(context.Context) iter.Seq[pending[T]]) iter.Seq[*T] {
	return func(yield func(*T) bool) {
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		queue := make(chan pending[T], window)
		go func() {
			defer close(queue)
			for item := range items(ctx) {
				select {
				case queue <- item:
				case <-ctx.Done():
				}
				if ctx.Err() != nil {
					return
				}
			}
		}()
		for {
			var next pending[T]
			select {
			case next = <-queue:
			case <-ctx.Done():
			}
			if next.done != nil {
				select {
				case <-next.done:
				case <-ctx.Done():
				}
			}
			if next.value == nil || ctx.Err() != nil || !yield(next.value) {
				return
			}
		}
	}
}

// start runs a look-up, and returns a channel that is closed when it is done.
func start(lookUp func()) <-chan struct{} {
	done := make(chan struct{})
	go func() {
		defer close(done)
		lookUp()
	}()
	return done
}
