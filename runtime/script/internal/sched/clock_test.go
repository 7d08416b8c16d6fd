//go:build unix

package sched

import (
	"testing"
	"time"
)

func TestTimeOffTheProcessorIsNotComputing(t *testing.T) {
	watch := startStopwatch()
	watch.start = watch.start.Add(-time.Hour)
	if spent := watch.read(); spent <= 0 || spent >= time.Hour {
		t.Errorf("an hour of standing still counts as %v", spent)
	}
}
