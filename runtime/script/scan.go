package script

import (
	"context"
	"iter"
	"slices"
	"sync"
	"time"

	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/scan"
)

// hostsAtOnce is the most hosts whose scripts run at once.
const hostsAtOnce = 64

// ScanOptions say which hosts of a scan get scripts, and for how long.
type ScanOptions struct {
	// HostTimeout, if positive, bounds a host's scan and scripts together.
	HostTimeout time.Duration
	// AssumeUp also runs scripts on hosts where no port answered.
	AssumeUp bool
	// Written, if set, is told the outcome of each write, from several goroutines.
	Written func(error)
}

// Scan runs scripts before a scan, on each of its hosts and after it, and
// reports the results. Unless ctx ends first, it also closes the engine.
func (e *Engine) Scan(ctx context.Context, events iter.Seq[scan.Event], reports *report.Writer, options ScanOptions) {
	written := options.Written
	if written == nil {
		written = func(error) {}
	}
	written(reports.WriteScripts(report.PreScan, e.PreScan(ctx)))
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
				e.scannedHost(ctx, host, options)
			}
			host.Stopped = host.Stopped || ctx.Err() != nil
			written(reports.WriteHost(host))
			<-room
		})
	}
	hosts.Wait()
	if ctx.Err() == nil {
		results := e.PostScan(ctx)
		e.Close()
		written(reports.WriteScripts(report.PostScan, results))
	}
}

func (e *Engine) scannedHost(ctx context.Context, host *report.Host, options ScanOptions) {
	if !options.AssumeUp && !slices.ContainsFunc(host.Ports, showsLife) {
		return
	}
	if options.HostTimeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, options.HostTimeout-host.End.Sub(host.Start))
		defer cancel()
	}
	e.Host(ctx, host)
	host.End, host.TimedOut = time.Now(), ctx.Err() == context.DeadlineExceeded
}

func showsLife(port report.Port) bool {
	return port.State == prober.Open || port.State == prober.OpenFiltered || port.State == prober.Closed
}
