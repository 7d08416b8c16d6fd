package console

import (
	"testing"
	"time"
)

func TestProgress(t *testing.T) {
	for want, got := range map[string]string{
		"25% (500/2000), 3 open, 50 ports/s, 0:10 elapsed, ETA 0:30":      progress(500, 3, 2000, 10*time.Second, 0),
		"0% (1/9000), 0 open, 0.5 ports/s, 0:02 elapsed, ETA 4:59:58":     progress(1, 0, 9000, 2*time.Second, 0),
		"0% (0/10), 0 open, 0.0 ports/s, 0:01 elapsed, ETA unknown":       progress(0, 0, 10, time.Second, 0),
		"100% (12/12), 0 open, 12 ports/s, 0:01 elapsed, ETA 0:00":        progress(12, 0, 10, time.Second, 0),
		"600 ports done, 1 open, 10 ports/s, 1:00 elapsed":                progress(600, 1, 0, time.Minute, 0),
		"99% (999/1000), 5 open, 111 ports/s, 0:09 elapsed, waiting on 1": progress(999, 5, 1000, 9*time.Second, lull),
		"10% (1/10), 0 open, 0.1 ports/s, 0:10 elapsed, ETA 1:30":         progress(1, 0, 10, 10*time.Second, lull),
	} {
		if got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}
