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
	// The scan gives up when the proxy has failed maxDialerFaults ports in a row, and has
	// either never worked or failed for dialerOutage. A hiccup can fail that many at once.
	maxDialerFaults = 100
	dialerOutage    = 10 * time.Second
	// maxDoubtLines is how many hosts' doubts are printed. The reports have them all.
	maxDoubtLines = 10
	// maxTracedBytes is how much of a probe or a reply a trace shows.
	maxTracedBytes = 256
)

// dialerFault is an error of the proxy's, which says nothing about the port.
type dialerFault interface {
	error
	DialerFault()
}

// faults keeps a failure that hits every port from filling the screen.
type faults struct {
	printed      map[string]bool
	dialerInRow  int
	dialerWorked time.Time // when last

	doubts     map[*scan.Host]string // of hosts under way, a port's
	doubtLines int
}

// observe tells the user what the reports do not, or not yet.
func (j *job) observe(ctx context.Context, event scan.Event) {
	port := event.Port
	if port == nil {
		j.observeHost(event.Host)
		return
	}
	if port.Doubt != "" {
		if j.faults.doubts == nil {
			j.faults.doubts = make(map[*scan.Host]string)
		}
		j.faults.doubts[event.Host] = port.Doubt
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

func (j *job) observeHost(host *scan.Host) {
	name := cmp.Or(host.Name, host.Addr.String())
	if f := &j.flags.finding; f.hostsOnly || f.pinging && host.Reason == "" {
		for range host.Ports {
			j.meter.Count(false) // they are in the total, and get no events
		}
	}
	if host.TimedOut {
		j.term.Notef("%s: the host timeout ran out; its results are those so far", name)
	}
	if host.Err != nil {
		j.printFault(host.Err.Error(), "%s: cannot ping it: %v", name, host.Err)
	}
	doubt := j.faults.doubts[host]
	delete(j.faults.doubts, host)
	switch {
	case host.Doubt != "":
		doubt = "open ports may have been missed: " + host.Doubt
	case host.AcceptsAll:
		doubt = "it accepts on every port, so an open port says little"
	}
	if doubt == "" {
		return
	}
	if j.faults.doubtLines++; j.faults.doubtLines <= maxDoubtLines {
		j.term.Notef("%s: %s", name, doubt)
	} else if j.faults.doubtLines == maxDoubtLines+1 {
		j.term.Notef("further doubts are only in the reports")
	}
}

// noteFault fails the run if a port could not be tried.
func (j *job) noteFault(port *prober.Result) {
	_, byDialer := errors.AsType[dialerFault](port.Err)
	if f := &j.faults; !byDialer {
		f.dialerInRow, f.dialerWorked = 0, port.Time
	} else if !errors.Is(port.Err, errors.ErrUnsupported) {
		if f.dialerInRow++; f.dialerInRow >= maxDialerFaults && port.Time.Sub(f.dialerWorked) >= dialerOutage {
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
	j.printFault(key, "%s: %v", endpointText(port.Endpoint), cause)
}

// printFault fails the run with a line, unless one with that key has been printed.
func (j *job) printFault(key, format string, args ...any) {
	if j.faults.printed == nil {
		j.faults.printed = make(map[string]bool)
	}
	if j.faults.printed[key] || len(j.faults.printed) == maxFaultLines {
		return
	}
	j.faults.printed[key] = true
	j.term.Failf(format, args...)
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
