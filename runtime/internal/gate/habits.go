package gate

import (
	"runtime"
	"sync"
	"time"
)

const (
	// patientWait lets the kernel send a lost SYN once more.
	patientWait = 1500 * time.Millisecond

	// Windows tries for 2 s before it believes a refusal.
	patientWaitOnWindows = 2500 * time.Millisecond

	// briefWait is for each of two tries at a host behind a firewall.
	briefWait = 200 * time.Millisecond

	// firewallEvidence is how many silent ports show that a host drops packets
	// on purpose.
	firewallEvidence = 16

	// slack is how many times the host's slowest answer is added to a wait.
	slack = 4
)

// Habits is how one host has answered connections so far, which says how long
// its other ports are worth waiting for. A nil Habits shortens no wait.
type Habits struct {
	mu      sync.Mutex
	slowest time.Duration // 0 until a port answers
	silent  int
}

// Answered records that a port accepted or refused, and how long that took.
func (h *Habits) Answered(took time.Duration) {
	if h != nil {
		h.mu.Lock()
		defer h.mu.Unlock()
		h.slowest = max(h.slowest, took, 1)
	}
}

// Silent records that a port never answered.
func (h *Habits) Silent() {
	if h != nil {
		h.mu.Lock()
		defer h.mu.Unlock()
		h.silent++
	}
}

// Brief reports whether a try that got this wait needs a second, because the
// kernel had no time to make one.
func (h *Habits) Brief(wait time.Duration) bool { return h != nil && wait < patientWait }

// wait returns how long a try deserves. known is false while there is nothing to go on.
func (h *Habits) wait() (wait time.Duration, known bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	firewalled := h.silent >= firewallEvidence
	if wait = patientWait; runtime.GOOS == "windows" {
		wait = patientWaitOnWindows
	} else if firewalled && h.slowest > 0 {
		wait = briefWait
	}
	return wait + slack*h.slowest, firewalled || h.slowest > 0
}

// Watch calls giveUp once a try that starts now has had all that it deserves,
// going by what is known at that time. Call stop when the try ends: it returns
// the wait after which giveUp was called, or 0.
func (h *Habits) Watch(giveUp func()) (stop func() time.Duration) {
	if h == nil {
		return func() time.Duration { return 0 }
	}
	var (
		mu      sync.Mutex
		timer   *time.Timer
		start   = time.Now()
		stopped bool
		given   time.Duration
	)
	due, _ := h.wait()
	mu.Lock()
	defer mu.Unlock()
	timer = time.AfterFunc(due, func() {
		mu.Lock()
		defer mu.Unlock()
		switch wait, known := h.wait(); {
		case stopped:
		case known && wait <= due:
			given = due
			giveUp()
		default:
			due = max(wait, due+briefWait)
			timer.Reset(due - time.Since(start))
		}
	})
	return func() time.Duration {
		mu.Lock()
		defer mu.Unlock()
		stopped = true
		timer.Stop()
		return given
	}
}
