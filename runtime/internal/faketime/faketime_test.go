package faketime

import (
	"runtime"
	"sync"
	"testing"
	"time"
)

// With -race and several processors, this crashes under a bare synctest.Test.
func TestTimersThatAreAlreadyDue(t *testing.T) {
	const rounds = 2000
	Test(t, func(t *testing.T) {
		start := time.Now()
		var receivers sync.WaitGroup
		for range 16 {
			receivers.Go(func() {
				for range rounds {
					<-time.After(0)
					<-time.After(time.Hour)
				}
			})
		}
		receivers.Wait()
		if passed := time.Since(start); passed != rounds*time.Hour {
			t.Errorf("%v passed, want %d hours", passed, rounds)
		}
	})
}

func TestProcessorsComeBackAfterTheLastBubble(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	enter()
	enter()
	leave()
	if got := runtime.GOMAXPROCS(0); got != 1 {
		t.Errorf("%d processors while a bubble runs, want 1", got)
	}
	leave()
	if got := runtime.GOMAXPROCS(0); got != 3 {
		t.Errorf("%d processors after the last bubble, want 3", got)
	}
}
