package console

import (
	"cmp"
	"context"
	"fmt"
	"sync/atomic"
	"time"
)

const (
	// quietStart keeps progress, and the work of estimating it, out of short runs.
	quietStart = time.Second
	redraw     = 250 * time.Millisecond

	// The last few ports of a scan are often silent ones, which take far longer
	// than the rate suggests. After a lull, a count of them replaces the ETA.
	lull     = 2 * time.Second
	fewPorts = 100
)

// Meter shows how far a scan has got. It is safe for concurrent use.
type Meter struct {
	console           *Console
	start             time.Time
	done, open, total atomic.Int64
}

// NewMeter returns a Meter for a scan that starts now.
func (c *Console) NewMeter() *Meter { return &Meter{console: c, start: time.Now()} }

// Count adds a finished port.
func (m *Meter) Count(open bool) {
	m.done.Add(1)
	if open {
		m.open.Add(1)
	}
}

// SetTotal replaces the estimate with the true number of ports.
func (m *Meter) SetTotal(ports int64) { m.total.Store(ports) }

// Show redraws a line of progress, if stderr is a terminal, until ctx ends. If
// every is set, it prints a new line that often, wherever stderr goes.
//
// It may call estimate, once and on another goroutine, for the number of ports
// to scan, which is 0 if it cannot be told.
func (m *Meter) Show(ctx context.Context, every time.Duration, estimate func() int64) {
	if every == 0 && !takesEscapes(m.console.stderr) {
		return
	}
	defer m.console.setStatus("")
	first := cmp.Or(every, quietStart)
	estimating := time.AfterFunc(min(first, quietStart)/2, func() {
		if m.total.Load() == 0 {
			m.total.CompareAndSwap(0, estimate())
		}
	})
	defer estimating.Stop()
	shown, changed := int64(-1), m.start
	for wait := first; ; wait = cmp.Or(every, redraw) {
		select {
		case <-time.After(wait):
		case <-ctx.Done():
			return
		}
		if done := m.done.Load(); done != shown {
			shown, changed = done, time.Now()
		}
		if line := progress(shown, m.open.Load(), m.total.Load(), time.Since(m.start), time.Since(changed)); every > 0 {
			m.console.Notef("%s", line)
		} else {
			m.console.setStatus(line)
		}
	}
}

// progress words the state of a scan. A total of 0 is unknown.
func progress(done, open, total int64, elapsed, sinceResult time.Duration) string {
	rate := float64(done) / elapsed.Seconds()
	decimals := 0
	if rate < 10 {
		decimals = 1
	}
	pace := fmt.Sprintf("%d open, %.*f ports/s, %s elapsed", open, decimals, rate, clock(elapsed.Seconds()))
	if total == 0 {
		return fmt.Sprintf("%d ports done, %s", done, pace)
	}
	total = max(total, done)
	left, outlook := total-done, "ETA unknown"
	if sinceResult >= lull && 0 < left && left <= min(done, fewPorts) {
		outlook = fmt.Sprintf("waiting on %d", left)
	} else if done > 0 {
		outlook = "ETA " + clock(float64(left)/rate)
	}
	return fmt.Sprintf("%d%% (%d/%d), %s, %s", done*100/total, done, total, pace, outlook)
}

// clock writes seconds as M:SS or H:MM:SS.
func clock(seconds float64) string {
	whole := int64(seconds + 0.5)
	if whole < 3600 {
		return fmt.Sprintf("%d:%02d", whole/60, whole%60)
	}
	return fmt.Sprintf("%d:%02d:%02d", whole/3600, whole/60%60, whole%60)
}
