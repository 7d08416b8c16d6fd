package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"strconv"
	"time"

	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/scan"
)

const (
	// maxFaultLines is how many ports' errors are printed. The reports have them all.
	maxFaultLines = 20
	// maxDialerFaults is how many ports in a row the proxy may fail before the scan gives up.
	maxDialerFaults = 100
	// maxTracedBytes is how much of a probe or a reply a trace shows.
	maxTracedBytes = 256
)

// faults keeps a failure that hits every port from filling the screen.
type faults struct {
	printed     map[string]bool
	dialerInRow int
}

// observe tells the user what the reports do not, or not yet.
func (j *job) observe(ctx context.Context, event scan.Event) {
	port := event.Port
	if port == nil {
		if event.Host.TimedOut {
			j.term.Notef("%s: the host timeout ran out; its results are those so far", cmp.Or(event.Host.Name, event.Host.Addr.String()))
		}
		return
	}
	j.meter.Count(port.State == prober.Open)
	if ctx.Err() == nil {
		j.noteFault(port)
	}
	if j.run.Verbosity == 0 {
		return
	}
	if port.State == prober.Open {
		j.term.Notef("%s is open: %s", endpointText(port.Endpoint), cmp.Or(port.Match.Service, "unknown"))
	}
	if port.Excluded && port.State == prober.Open {
		j.term.Notef("%s was sent nothing, since the probe file excludes it; --allports overrides that", endpointText(port.Endpoint))
	}
	for _, at := range port.Match.GaveUp {
		j.term.Notef("%s: the signature at %s:%d ran out of steps, and counts as no match", endpointText(port.Endpoint), at.File, at.Line)
	}
}

// noteFault fails the run if a port could not be tried.
func (j *job) noteFault(port *prober.Result) {
	dialerErr, byDialer := errors.AsType[*prober.DialerError](port.Err)
	if !byDialer {
		j.faults.dialerInRow = 0
	} else if !errors.Is(dialerErr, errors.ErrUnsupported) {
		if j.faults.dialerInRow++; j.faults.dialerInRow == maxDialerFaults {
			j.stop(fmt.Errorf("gave up after the proxy failed for %d ports in a row", maxDialerFaults))
		}
	}
	if !byDialer && (port.Err == nil || port.State != "" || errors.Is(port.Err, context.DeadlineExceeded)) {
		return
	}
	cause := port.Err
	if opErr, ok := errors.AsType[*net.OpError](cause); ok && !byDialer {
		cause = opErr.Err // the rest repeats the endpoint
	}
	key := cause.Error()
	if !byDialer {
		key += port.Endpoint.Host + port.Endpoint.Addr.String()
	}
	if j.faults.printed == nil {
		j.faults.printed = make(map[string]bool)
	}
	if j.faults.printed[key] || len(j.faults.printed) == maxFaultLines {
		return
	}
	j.faults.printed[key] = true
	j.term.Failf("%s: %v", endpointText(port.Endpoint), cause)
	if len(j.faults.printed) == maxFaultLines {
		j.term.Notef("further ports that cannot be tried are only in the reports, with the state \"unknown\"")
	}
}

func (j *job) trace(step prober.Step) {
	line := fmt.Appendf(nil, "[%7.3fs] %s", time.Since(j.run.Start).Seconds(), endpointText(step.Endpoint))
	if step.Tunnel {
		line = append(line, " ssl"...)
	}
	if step.Probe != "" {
		line = append(append(line, ' '), step.Probe...)
	}
	line = append(append(line, ": "...), step.Text...)
	if len(step.Data) > 0 {
		line = fmt.Appendf(line, " %+q", step.Data[:min(len(step.Data), maxTracedBytes)])
	}
	if len(step.Data) > maxTracedBytes {
		line = append(line, "..."...)
	}
	j.term.Notef("%s", line)
}

func endpointText(e prober.Endpoint) string {
	return net.JoinHostPort(cmp.Or(e.Host, e.Addr.String()), strconv.Itoa(int(e.Port))) + "/" + e.Protocol.String()
}
