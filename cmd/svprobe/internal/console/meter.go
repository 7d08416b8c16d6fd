package console

import (
	"cmp"
	"fmt"
	"sync/atomic"
	"time"
)

const (
	// quietStart keeps progress, and the work of estimating it, out of short runs.
	quietStart = time.Second
	redraw     = 250 * time.Millisecond
)

// MeterOptions control a Meter.
type MeterOptions struct {
	// Every, if set, is how often a line of progress is printed, wherever stderr
	// goes. Otherwise one line is redrawn, and only on a terminal.
	Every time.Duration

	// Estimate returns the number of ports to scan, or 0 if it cannot tell. It is
	// called at most once, on a goroutine of its own.
	Estimate func() int64
}

// Meter shows how far a scan has got. It is safe for concurrent use.
type Meter struct {
	console           *Console
	options           MeterOptions
	start             time.Time
	done, open, total atomic.Int64

	timer           *time.Timer
	stopping, ended chan struct{}
}

// StartMeter returns a Meter that must be stopped.
func (c *Console) StartMeter(options MeterOptions) *Meter {
	m := &Meter{console: c, options: options, start: time.Now(), stopping: make(chan struct{}), ended: make(chan struct{})}
	m.timer = time.AfterFunc(min(cmp.Or(options.Every, quietStart), quietStart)/2, m.show)
	return m
}

// Count adds a finished port.
func (m *Meter) Count(open bool) {
	m.done.Add(1)
	if open {
		m.open.Add(1)
	}
}

// SetTotal replaces the estimate with the true number of ports.
func (m *Meter) SetTotal(ports int64) { m.total.Store(ports) }

// Stop removes the progress from the screen.
func (m *Meter) Stop() {
	close(m.stopping)
	if !m.timer.Stop() {
		<-m.ended
	}
}

func (m *Meter) show() {
	defer close(m.ended)
	logging := m.options.Every > 0
	if !logging && !takesEscapes(m.console.stderr) {
		return
	}
	defer m.console.setStatus("")
	if m.total.Load() == 0 {
		go func() { m.total.CompareAndSwap(0, m.options.Estimate()) }()
	}
	for wait := cmp.Or(m.options.Every, quietStart) - time.Since(m.start); ; wait = cmp.Or(m.options.Every, redraw) {
		select {
		case <-time.After(wait):
		case <-m.stopping:
			return
		}
		if line := progress(m.done.Load(), m.open.Load(), m.total.Load(), time.Since(m.start)); logging {
			m.console.Notef("%s", line)
		} else {
			m.console.setStatus(line)
		}
	}
}

// progress words the state of a scan. A total of 0 is unknown.
func progress(done, open, total int64, elapsed time.Duration) string {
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
	eta := "unknown"
	if done > 0 {
		eta = clock(float64(total-done) / rate)
	}
	return fmt.Sprintf("%d%% (%d/%d), %s, ETA %s", done*100/total, done, total, pace, eta)
}

// clock writes seconds as M:SS or H:MM:SS.
func clock(seconds float64) string {
	whole := int64(seconds + 0.5)
	if whole < 3600 {
		return fmt.Sprintf("%d:%02d", whole/60, whole%60)
	}
	return fmt.Sprintf("%d:%02d:%02d", whole/3600, whole/60%60, whole%60)
}
