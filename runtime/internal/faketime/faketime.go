// Package faketime runs tests on testing/synctest's clock, safely under the race detector.
//
// Go 1.26 gives all timers of a bubble one race context, and fires a timer that is
// already due on the thread that receives from it. Two such threads at once crash the
// detector (go.dev/issue/78156). So with -race, the process keeps to one processor while
// any bubble runs. The detector goes by synchronisation, not by overlap, and still works.
package faketime

import (
	"runtime"
	"sync"
	"testing"
	"testing/synctest"
)

// Test is synctest.Test. Parallel tests may call it.
func Test(t *testing.T, body func(*testing.T)) {
	t.Helper()
	if raceDetector {
		enter()
		defer leave()
	}
	synctest.Test(t, body)
}

var bubbles struct {
	sync.Mutex
	running    int
	processors int // GOMAXPROCS before the first of them
}

func enter() {
	bubbles.Lock()
	defer bubbles.Unlock()
	if bubbles.running++; bubbles.running == 1 {
		bubbles.processors = runtime.GOMAXPROCS(1)
	}
}

func leave() {
	bubbles.Lock()
	defer bubbles.Unlock()
	if bubbles.running--; bubbles.running == 0 {
		runtime.GOMAXPROCS(bubbles.processors)
	}
}
