package main

import (
	"context"
	"os"
	"os/signal"
	"sync"
	"syscall"
	"time"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/console"
)

// briefScan is how long a scan runs before it is watched. Catching signals takes
// two threads, which a scan of one port is often over too soon to need.
const briefScan = 10 * time.Millisecond

// interruption is why a scan stopped when a signal came.
type interruption struct{ signal os.Signal }

func (i interruption) Error() string {
	if i.signal == syscall.SIGTERM {
		return "terminated"
	}
	return "interrupted"
}

// catchSignals lets the first signal end the scan in good order, and the second
// end the process.
func (j *job) catchSignals() {
	j.signalsCaught.Do(func() {
		signals := make(chan os.Signal, 1)
		signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
		go func() {
			j.stop(interruption{<-signals})
			signal.Stop(signals)
		}()
	})
}

// startWatch starts what goes on beside a scan. The function that it returns
// ends that, and leaves no progress on the screen.
func (j *job) startWatch() (end func()) {
	ctx, cancel := context.WithCancel(context.Background())
	ended := make(chan struct{})
	timer := time.AfterFunc(briefScan, func() {
		defer close(ended)
		var logging sync.WaitGroup
		defer logging.Wait()
		logging.Go(func() { j.logUnlistedEvery(ctx) })
		j.catchSignals()
		go console.WatchStdout(ctx, j.stop)
		j.meter.Show(ctx, j.flags.reports.statsEvery, func() int64 { return max(j.sources.Estimate(ctx, j.expander)-j.skipped.Load(), 0) })
	})
	return func() {
		if cancel(); !timer.Stop() {
			<-ended
		}
	}
}
