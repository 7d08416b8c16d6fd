// Package notes tells a person, while a scan runs, what its reports do not, or
// not yet: ports that could not be tried, and doubts about hosts. A failure that
// hits every port does not fill the screen.
package notes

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

// Printer shows one line for each call.
type Printer interface {
	Notef(format string, args ...any)
	// Failf is for a line that means that the run has failed.
	Failf(format string, args ...any)
}

// Observer writes the notes on one scan.
type Observer struct {
	To      Printer
	Verbose bool      // also tell of each open port
	Start   time.Time // of the scan, for Trace

	printed      map[string]bool
	dialerInRow  int
	dialerWorked time.Time // when last

	doubts     map[*scan.Host]string // of hosts under way, a port's
	doubtLines int
}

// Observe takes each event of the scan, from one goroutine. Once ctx has ended,
// ports' errors are no faults. It returns an error when the scan should be given
// up, because its proxy is down.
func (o *Observer) Observe(ctx context.Context, event scan.Event) (err error) {
	port := event.Port
	if port == nil {
		o.observeHost(event.Host)
		return nil
	}
	if port.Doubt != "" {
		if o.doubts == nil {
			o.doubts = make(map[*scan.Host]string)
		}
		o.doubts[event.Host] = port.Doubt
	}
	if ctx.Err() == nil {
		err = o.notePortError(port)
	}
	if o.Verbose {
		o.describe(port)
	}
	return err
}

func (o *Observer) describe(port *prober.Result) {
	if port.State == prober.Open {
		o.To.Notef("%s is open: %s", endpointText(port.Endpoint), cmp.Or(port.Match.Service, "unknown"))
	}
	if port.Excluded && port.State == prober.Open {
		o.To.Notef("%s was sent nothing, since the probe file excludes it; --allports overrides that", endpointText(port.Endpoint))
	}
	for _, at := range port.Match.GaveUp {
		o.To.Notef("%s: the signature at %s:%d ran out of steps, and counts as no match", endpointText(port.Endpoint), at.File, at.Line)
	}
}

func (o *Observer) observeHost(host *scan.Host) {
	name := cmp.Or(host.Name, host.Addr.String())
	if host.TimedOut {
		o.To.Notef("%s: the host timeout ran out; its results are those so far", name)
	}
	if host.Err != nil {
		o.printFault(host.Err.Error(), "%s: cannot ping it: %v", name, host.Err)
	}
	doubt := o.doubts[host]
	delete(o.doubts, host)
	switch {
	case host.Doubt != "":
		doubt = "open ports may have been missed: " + host.Doubt
	case host.AcceptsAll:
		doubt = "it accepts on every port, so an open port says little"
	}
	if doubt == "" {
		return
	}
	if o.doubtLines++; o.doubtLines <= maxDoubtLines {
		o.To.Notef("%s: %s", name, doubt)
	} else if o.doubtLines == maxDoubtLines+1 {
		o.To.Notef("further doubts are only in the reports")
	}
}

// notePortError fails the run if a port could not be tried.
func (o *Observer) notePortError(port *prober.Result) (giveUp error) {
	_, byDialer := errors.AsType[dialerFault](port.Err)
	if !byDialer {
		o.dialerInRow, o.dialerWorked = 0, port.Time
	} else if !errors.Is(port.Err, errors.ErrUnsupported) {
		if o.dialerInRow++; o.dialerInRow >= maxDialerFaults && port.Time.Sub(o.dialerWorked) >= dialerOutage {
			giveUp = fmt.Errorf("gave up after the proxy failed for %d ports in a row", maxDialerFaults)
		}
	}
	if !byDialer && (port.Err == nil || port.State != "" || errors.Is(port.Err, context.DeadlineExceeded)) {
		return nil
	}
	cause := port.Err
	if opErr, ok := errors.AsType[*net.OpError](cause); ok && !byDialer {
		cause = opErr.Err // the rest repeats the endpoint
	}
	key := cause.Error()
	if !byDialer {
		key += port.Endpoint.Host + port.Endpoint.Addr.String()
	}
	o.printFault(key, "%s: %v", endpointText(port.Endpoint), cause)
	return giveUp
}

// printFault fails the run with a line, unless one with that key has been printed.
func (o *Observer) printFault(key, format string, args ...any) {
	if o.printed == nil {
		o.printed = make(map[string]bool)
	}
	if o.printed[key] || len(o.printed) == maxFaultLines {
		return
	}
	o.printed[key] = true
	o.To.Failf(format, args...)
	if len(o.printed) == maxFaultLines {
		o.To.Notef("further ports that cannot be tried are only in the reports, with the state \"unknown\"")
	}
}

// Trace shows a step of the prober's. It is safe for concurrent use if To is.
func (o *Observer) Trace(step prober.Step) {
	line := fmt.Appendf(nil, "[%7.3fs] %s", time.Since(o.Start).Seconds(), endpointText(step.Endpoint))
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
	o.To.Notef("%s", line)
}

func endpointText(e prober.Endpoint) string {
	return net.JoinHostPort(cmp.Or(e.Host, e.Addr.String()), strconv.Itoa(int(e.Port))) + "/" + e.Protocol.String()
}
