package gate

import (
	"context"
	"time"
)

const (
	// catchUp is how far a pacer may make up for timers that fired late.
	// Without it, no rate above the timers' resolution could be reached.
	catchUp = 2 * time.Millisecond

	longestInterval = 1000 * time.Hour
)

// pacer spaces out events, first come first served. A wait that is cancelled
// uses up nothing, which matters because overlapped probes are often called off.
type pacer struct {
	interval time.Duration
	turn     semaphore
	next     time.Time // guarded by turn
}

func newPacer(rate float64) pacer {
	if rate <= 0 {
		return pacer{}
	}
	interval := min(float64(time.Second)/rate, float64(longestInterval))
	return pacer{interval: time.Duration(interval), turn: make(semaphore, 1)}
}

func (p *pacer) wait(ctx context.Context) error {
	if p.interval == 0 {
		return nil
	}
	if err := p.turn.take(ctx); err != nil {
		return err
	}
	defer p.turn.give()
	if err := Sleep(ctx, time.Until(p.next)); err != nil {
		return err
	}
	p.advance(time.Now())
	return nil
}

// tryTake is wait if that would return at once. If not, it says when to ask again.
func (p *pacer) tryTake(now time.Time) (ok bool, again time.Time) {
	if p.interval == 0 {
		return true, again
	}
	if !p.turn.tryTake() {
		return false, now.Add(p.interval)
	}
	defer p.turn.give()
	if now.Before(p.next) {
		return false, p.next
	}
	p.advance(now)
	return true, again
}

func (p *pacer) advance(now time.Time) {
	if now.Sub(p.next) > catchUp {
		p.next = now
	}
	p.next = p.next.Add(p.interval)
}

// Sleep waits for d, or returns the reason why ctx ended first.
func Sleep(ctx context.Context, d time.Duration) error {
	if d <= 0 {
		return nil
	}
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}
