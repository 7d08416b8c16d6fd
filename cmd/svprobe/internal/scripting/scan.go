package scripting

import (
	"context"
	"iter"
	"sync"

	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/scan"
)

// hostsAtOnce is the most hosts whose scripts run at once.
const hostsAtOnce = 64

// Scan runs scripts before a scan, on each of its hosts and after it, and
// reports the results. It tells written the outcome of each write.
func Scan(ctx context.Context, scripts Runner, events iter.Seq[scan.Event], reports *report.Writer, written func(error)) {
	written(reports.WriteScripts(report.PreScan, scripts.PreScan(ctx)))
	var hosts sync.WaitGroup
	room := make(chan struct{}, hostsAtOnce)
	for event := range events {
		host := reports.Collect(event)
		if host == nil {
			continue
		}
		room <- struct{}{}
		hosts.Go(func() {
			if ctx.Err() == nil && !host.TimedOut {
				scripts.Host(ctx, host)
			}
			host.Stopped = host.Stopped || ctx.Err() != nil
			written(reports.WriteHost(host))
			<-room
		})
	}
	hosts.Wait()
	if ctx.Err() == nil {
		written(reports.WriteScripts(report.PostScan, scripts.PostScan(ctx)))
	}
}
