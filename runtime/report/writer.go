package report

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/scan"
)

// Writer writes one scan to any number of reports. It is safe for concurrent use.
//
// An output that fails gets nothing more, and the others carry on. From then
// on every method returns the failure.
type Writer struct {
	mu        sync.Mutex
	run       Run
	outputs   []*output
	scanning  map[*scan.Host]*Host
	totals    totals
	buffer    text
	repeating bool // resumed outputs hold what is being written
	err       error
}

type output struct {
	to      io.Writer
	format  formatter
	failed  bool
	resumed bool
}

// formatter appends the parts of one format to a buffer. Rows need only their
// port. A host comes after its rows, with all that is known of it, changes included.
type formatter interface {
	begin(out *text)
	row(out *text, host *Host, port *Port)
	host(out *text, host *hostView)
	silent(out *text, host *hostView) // in place of host, if nothing answered and nobody asked
	phase(out *text, phase Phase, scripts []Script)
	comment(out *text, line string)
	unseen(out *text, host *Host) // as [Baseline.Unseen] yields it, just before the end
	end(out *text, totals *totals)
}

// nothing is embedded by a formatter for the parts that its format lacks.
type nothing struct{}

func (nothing) begin(*text)                  {}
func (nothing) row(*text, *Host, *Port)      {}
func (nothing) phase(*text, Phase, []Script) {}
func (nothing) comment(*text, string)        {}
func (nothing) silent(*text, *hostView)      {}
func (nothing) unseen(*text, *Host)          {}
func (nothing) end(*text, *totals)           {}

type totals struct {
	Totals
	run         *Run
	listedPorts int // of a list of targets
	changes     changeTotals
	end         time.Time
	elapsed     time.Duration
	cause       error // why the scan stopped early
}

// NewWriter starts the reports by writing their headings.
func NewWriter(run Run, outputs ...Output) (*Writer, error) {
	if run.Start.IsZero() {
		run.Start = time.Now()
	}
	w := &Writer{run: run, scanning: make(map[*scan.Host]*Host)}
	w.totals.run, w.totals.Totals = &w.run, run.Earlier
	for _, o := range outputs {
		format, err := newFormatter(o, &w.run)
		if err != nil {
			return nil, err
		}
		if o.Format == XML {
			o.To = &xmlFile{to: o.To, resumed: o.Resumed}
		}
		w.outputs = append(w.outputs, &output{to: o.To, format: format, resumed: o.Resumed})
	}
	w.repeating = true
	w.emit(formatter.begin)
	w.repeating = false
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
		return grepable{run: run}, nil
	case XML:
		return &xmlReport{run: run}, nil
	case JSON:
		return jsonLines{run: run}, nil
	case CSV:
		return csvRows{run: run, continued: o.Continued}, nil
	case HTML:
		return htmlPage{run: run}, nil
	}
	return nil, fmt.Errorf("unknown report format %d", o.Format)
}

// Write reports an event of a scan as early as each format allows.
func (w *Writer) Write(event scan.Event) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	host, port := w.collect(event)
	switch {
	case w.run.Baseline != nil:
		if event.Port == nil {
			w.writeWhole(host)
		}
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
	w.writeWhole(host)
	return w.err
}

// Replay is WriteHost for a host that was finished before a scan was resumed.
// The host is compared and counted, and goes only to outputs that lack it.
func (w *Writer) Replay(host *Host) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.repeating = true
	w.writeWhole(host)
	w.repeating = false
	return w.err
}

// Comment writes a line in the normal, grepable and XML reports, but not on the screen.
func (w *Writer) Comment(line string) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.emit(func(f formatter, out *text) { f.comment(out, printable(line)) })
	return w.err
}

// WriteTarget reports a target that is only listed. Ports of its own get rows,
// so that the report serves as a list of the same targets.
func (w *Writer) WriteTarget(target scan.Target) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	host := &Host{Target: target}
	if w.run.hasOwnPorts(&target) {
		for _, port := range target.Ports {
			endpoint := prober.Endpoint{Port: port.Number, Protocol: port.Protocol}
			host.Ports = append(host.Ports, Port{Result: prober.Result{Endpoint: endpoint, State: stateUnknown}})
		}
	}
	w.totals.Hosts++
	w.totals.listedPorts += len(target.Ports)
	view := newHostView(host, &Run{Kind: TargetList, Listing: ListAll})
	w.emit(func(f formatter, out *text) {
		for _, port := range view.listed {
			f.row(out, host, port)
		}
	})
	w.emitHost(view)
	return w.err
}

// Changed reports whether the [Baseline] has found a change.
func (w *Writer) Changed() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.totals.changes.any()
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
	if w.run.Baseline != nil {
		w.writeUnseen()
	}
	for _, o := range w.outputs {
		if file, ok := o.to.(*xmlFile); ok && !o.failed {
			w.err = errors.Join(w.err, file.join())
		}
	}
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
		done := event.Host
		host.Target, host.End, host.TimedOut = done.Target, done.End, done.TimedOut
		host.Reason, host.RTT, host.AcceptsAll, host.Doubt = done.Reason, done.RTT, done.AcceptsAll, cmp.Or(done.Doubt, host.Doubt)
		host.Stopped = host.Stopped || done.Stopped
		if done.Err != nil {
			host.Doubt = cmp.Or(host.Doubt, "it could not be pinged: "+done.Err.Error())
		}
		host.sortPorts()
		return host, nil
	}
	port := Port{Result: *event.Port}
	cancelled := errors.Is(port.Err, context.Canceled)
	host.Stopped = host.Stopped || cancelled
	if port.State == "" {
		if cancelled {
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

// writeWhole writes a host whose rows have waited for it.
func (w *Writer) writeWhole(host *Host) {
	host.listCounted(w.run.Listing)
	if w.run.Baseline != nil {
		for i := range host.Ports {
			host.Ports[i].Signatures = w.run.signaturesOf(&host.Ports[i])
		}
		w.run.Baseline.Compare(host)
		w.totals.changes.add(host)
	}
	host.sortPorts()
	w.emit(func(f formatter, out *text) {
		for i := range host.Ports {
			if port := &host.Ports[i]; host.listsRow(port, w.run.Listing) {
				f.row(out, host, port)
			}
		}
	})
	w.writeHost(host)
}

func (w *Writer) writeHost(host *Host) {
	view := newHostView(host, &w.run)
	if view.scanned == 0 && host.Stopped && len(host.Scripts) == 0 {
		return // the scan ended before it learnt anything
	}
	w.totals.Hosts++
	w.totals.OpenPorts += view.open
	if view.answer != "" {
		w.totals.Answered++
	}
	shown := view.shown(&w.run)
	if !shown {
		w.emit(func(f formatter, out *text) { f.silent(out, view) })
	}
	if shown && view.status == hostUp {
		w.totals.Up++
	}
	if shown && (len(view.listed) > 0 || len(host.Scripts) > 0 || view.bare || w.run.Listing != ListOpen) {
		w.emitHost(view)
	} else if w.run.Unlisted != nil && !w.repeating {
		w.run.Unlisted(host)
	}
}

// writeUnseen gives a port a row only where a saved report leaves its state open to question.
func (w *Writer) writeUnseen() {
	for host := range w.run.Baseline.Unseen() {
		w.totals.changes.unseen += max(len(host.Ports), 1)
		w.emit(func(f formatter, out *text) {
			for i := range host.Ports {
				if port := &host.Ports[i]; w.run.Saved && port.Reason == NotSeen {
					f.row(out, host, port)
				}
			}
			f.unseen(out, host)
		})
	}
}

func (w *Writer) emitHost(view *hostView) {
	for _, o := range w.outputs {
		if file, ok := o.to.(*xmlFile); ok {
			file.note(view.Host, w.run.Scattered)
		}
	}
	w.emit(func(f formatter, out *text) { f.host(out, view) })
}

// emit gives each output its part in one write, so that reports which share a
// pipe with other processes interleave only between whole parts.
func (w *Writer) emit(part func(formatter, *text)) {
	for _, o := range w.outputs {
		if o.failed || o.resumed && w.repeating {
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
