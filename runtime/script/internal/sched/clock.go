package sched

import "time"

// stopwatch measures computing. Elapsed time would blame a script for a busy
// machine or a suspended process, so it is capped by the process's CPU time.
type stopwatch struct {
	start time.Time
	cpu   time.Duration
}

func startStopwatch() stopwatch { return stopwatch{time.Now(), cpuTime()} }

func (w stopwatch) read() time.Duration {
	// Without the slack, a coarse CPU clock would miss all short turns.
	const slack = time.Millisecond
	return min(time.Since(w.start), cpuTime()-w.cpu+slack)
}
