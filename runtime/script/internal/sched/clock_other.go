//go:build !unix

package sched

import "time"

// cpuTime makes do with the time of day.
func cpuTime() time.Duration { return time.Duration(time.Now().UnixNano()) }
