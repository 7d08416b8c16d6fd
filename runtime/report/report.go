// Package report writes the results of a scan: as Nmap's normal, grepable and
// XML reports, as JSON Lines and as CSV.
//
// Reports stream. JSON and CSV get a line as soon as a port is known, the
// others a block as soon as a host is, and nothing is kept of a finished host.
// Whatever a server sent stays text: it cannot put a control code, markup, a
// forged field or a spreadsheet formula into any format.
package report

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/table"
)

// Format is a kind of report.
type Format int

// The formats.
const (
	Normal   Format = iota // Nmap's -oN
	Screen                 // Normal, with a short heading for a reader who typed the command
	Grepable               // Nmap's -oG
	XML                    // Nmap's -oX
	JSON                   // one object a line
	CSV                    // one row a port, under a header row
)

// Output is a report to write.
type Output struct {
	Format Format
	To     io.Writer
	Color  bool // use terminal colours; only Screen has any
	// Continued says that To already holds a report, so CSV gets no second header row.
	Continued bool
}

// Listing chooses the ports that get a line of their own. The rest are counted.
type Listing int

// The listings.
const (
	// ListUsual lists open ports, ports asked for by name, and others if they are few.
	ListUsual Listing = iota
	// ListOpen lists only ports that are or may be open, and only hosts that have any.
	ListOpen
	// ListAll lists every port.
	ListAll
)

// Run describes a scan, for the headings of its reports. Any field may be left out.
type Run struct {
	Version  string   // of the scanner
	Args     []string // the command line, with any secrets already removed
	Start    time.Time
	Probes   *table.Table    // the signatures in force
	Services *table.Services // the port table in force
	Ports    []scan.Port     // tried on targets that name none

	Listing   Listing
	Reasons   bool // give the normal report a REASON column
	AssumeUp  bool // report a host even if nothing answered and no port was asked for by name
	Verbosity int
}

// Writer writes one scan to any number of reports. It is safe for concurrent use.
//
// An output that fails gets nothing more, and the others carry on. From then
// on every method returns the failure.
type Writer struct {
	mu       sync.Mutex
	run      Run
	outputs  []*output
	scanning map[*scan.Host]*Host
	totals   totals
	buffer   text
	err      error
}

type output struct {
	to     io.Writer
	format formatter
	failed bool
}

// formatter appends the parts of one format to a buffer. A format has either
// rows, which need only their port, or hosts.
type formatter interface {
	begin(out *text)
	row(out *text, host *Host, port *Port)
	host(out *text, host *hostView)
	phase(out *text, phase Phase, scripts []Script)
	end(out *text, totals *totals)
}

type totals struct {
	hosts, up, answered int
	openPorts           int
	end                 time.Time
	elapsed             time.Duration
	cause               error // why the scan stopped early
}

// NewWriter starts the reports by writing their headings.
func NewWriter(run Run, outputs ...Output) (*Writer, error) {
	if run.Start.IsZero() {
		run.Start = time.Now()
	}
	w := &Writer{run: run, scanning: make(map[*scan.Host]*Host)}
	for _, o := range outputs {
		format, err := newFormatter(o, &w.run)
		if err != nil {
			return nil, err
		}
		w.outputs = append(w.outputs, &output{to: o.To, format: format})
	}
	w.emit(formatter.begin)
	if w.err != nil {
		return nil, w.Close(w.err)
	}
	return w, nil
}

func newFormatter(o Output, run *Run) (formatter, error) {
	switch o.Format {
	case Normal:
		return &normal{run: run}, nil
	case Screen:
		return &normal{run: run, screen: true, color: o.Color}, nil
	case Grepable:
		return grepable{run}, nil
	case XML:
		return xmlReport{run}, nil
	case JSON:
		return jsonLines{run}, nil
	case CSV:
		return csvRows{run, o.Continued}, nil
	}
	return nil, fmt.Errorf("unknown report format %d", o.Format)
}

// Write reports an event of a scan as early as each format allows.
func (w *Writer) Write(event scan.Event) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	host, port := w.collect(event)
	switch {
	case port != nil:
		w.writeRow(host, port)
	case event.Port == nil:
		w.writeHost(host)
	}
	return w.err
}

// Collect is Write for a caller that amends results before they are reported.
// It writes nothing. After a host's last event it returns the host, to be given
// to [Writer.WriteHost], and otherwise nil.
func (w *Writer) Collect(event scan.Event) *Host {
	w.mu.Lock()
	defer w.mu.Unlock()
	if host, _ := w.collect(event); event.Port == nil {
		return host
	}
	return nil
}

// WriteHost reports a whole host.
func (w *Writer) WriteHost(host *Host) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	host.sortPorts()
	for i := range host.Ports {
		w.writeRow(host, &host.Ports[i])
	}
	w.writeHost(host)
	return w.err
}

// WriteScripts reports the output of scripts that belong to no host.
func (w *Writer) WriteScripts(phase Phase, scripts []Script) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(scripts) > 0 {
		w.emit(func(f formatter, out *text) { f.phase(out, phase, scripts) })
	}
	return w.err
}

// Close ends the reports, and leaves their io.Writers open. If the scan stopped
// early, cause says why, and the reports record it.
func (w *Writer) Close(cause error) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.totals.end = time.Now()
	w.totals.elapsed = w.totals.end.Sub(w.run.Start)
	w.totals.cause = cause
	w.emit(func(f formatter, out *text) { f.end(out, &w.totals) })
	return w.err
}

// collect adds an event to its host. It returns the port if the event has one
// that is worth reporting.
func (w *Writer) collect(event scan.Event) (*Host, *Port) {
	host := w.scanning[event.Host]
	if host == nil {
		host = &Host{Target: event.Host.Target, Start: event.Host.Start}
		w.scanning[event.Host] = host
	}
	if event.Port == nil {
		delete(w.scanning, event.Host)
		host.End, host.TimedOut = event.Host.End, event.Host.TimedOut
		host.sortPorts()
		return host, nil
	}
	port := Port{Result: *event.Port}
	if port.State == "" {
		if errors.Is(port.Err, context.Canceled) {
			return host, nil
		}
		port.State = stateUnknown
	}
	host.add(&port, w.run.Listing)
	return host, &port
}

func (w *Writer) writeRow(host *Host, port *Port) {
	if host.listsRow(port, w.run.Listing) {
		w.emit(func(f formatter, out *text) { f.row(out, host, port) })
	}
}

func (w *Writer) writeHost(host *Host) {
	view := newHostView(host, &w.run)
	if view.scanned == 0 && !host.TimedOut && len(host.Scripts) == 0 {
		return // the scan ended before it learnt anything
	}
	w.totals.hosts++
	w.totals.openPorts += view.open
	if view.answer != "" {
		w.totals.answered++
	}
	if view.silent() && !w.run.AssumeUp && w.run.Listing != ListAll {
		return
	}
	w.totals.up++
	if len(view.listed) > 0 || len(host.Scripts) > 0 || w.run.Listing != ListOpen {
		w.emit(func(f formatter, out *text) { f.host(out, view) })
	}
}

// emit gives each output its part in one write, so that reports which share a
// pipe with other processes interleave only between whole parts.
func (w *Writer) emit(part func(formatter, *text)) {
	for _, o := range w.outputs {
		if o.failed {
			continue
		}
		w.buffer = w.buffer[:0]
		if part(o.format, &w.buffer); len(w.buffer) == 0 {
			continue
		}
		if _, err := o.to.Write(w.buffer); err != nil {
			o.failed = true
			w.err = errors.Join(w.err, err)
		}
	}
}
