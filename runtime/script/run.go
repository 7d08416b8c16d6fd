package script

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/script/internal/nmaplib"
	"github.com/svprobe/svprobe/runtime/script/internal/output"
	"github.com/svprobe/svprobe/runtime/script/internal/sched"
)

// failureText is Nmap's output for a script that fails, which readers of its
// reports look for.
const failureText = "ERROR: Script execution failed (use -d to debug)"

func sortOutput(scripts []report.Script) {
	slices.SortStableFunc(scripts, func(a, b report.Script) int { return cmp.Compare(a.ID, b.ID) })
}

// runAlone runs a phase that has no host.
func (e *Engine) runAlone(ctx context.Context, kind rule) []report.Script {
	var results []report.Script
	for level := range e.levels {
		b := e.beginLevel(ctx, level, string(kind))
		b.startAll(e.levels[level], target{kind: kind, results: &results})
		b.wait()
	}
	sortOutput(results)
	return results
}

func (e *Engine) beginLevel(ctx context.Context, level int, subject string) *batch {
	if e.options.Verbosity > 0 && len(e.levels) > 1 {
		e.log.printf("starting runlevel %d of %d for %s", level+1, len(e.levels), subject)
	}
	return e.newBatch(ctx)
}

// target is what one kind of rule is asked about.
type target struct {
	kind    rule
	host    *nmaplib.Host
	port    *report.Port
	before  prober.Result // the port as the runlevel found it
	results *[]report.Script
}

func (e *Engine) runHostLevel(ctx context.Context, level int, host *report.Host, known *nmaplib.Host) {
	targets := []target{{kind: hostRule, host: known, results: &host.Scripts}}
	e.scheduler.Lock()
	for i := range host.Ports {
		if port := &host.Ports[i]; port.State == prober.Open || port.State == prober.OpenFiltered {
			targets = append(targets, target{kind: portRule, host: known, port: port, before: port.Result, results: &port.Scripts})
		}
	}
	e.scheduler.Unlock()
	b := e.beginLevel(ctx, level, cmp.Or(host.Target.Name, host.Target.Addr.String()))
	for _, on := range targets {
		b.startAll(e.levels[level], on)
	}
	b.wait()
}

func (b *batch) startAll(scripts []*script, on target) {
	for _, s := range scripts {
		if slices.Contains(s.rules, on.kind) {
			b.startOne(s, &on)
		}
	}
}

func (b *batch) startOne(s *script, on *target) {
	e, job := b.engine, &nmaplib.Job{Host: on.host, Port: on.port}
	var result *report.Script
	b.start(s, job, func(t *lua.Thread) {
		var args []lua.Value
		if on.host != nil {
			job.HostTable = on.host.Value()
			args = append(args, job.HostTable)
		}
		if on.port != nil {
			job.PortTable = e.nmap.PortValue(&on.before)
			args = append(args, job.PortTable)
		}
		globals := s.runTopLevel(t, on.kind)
		if t.Call1(globals.GetString(string(on.kind)), args...).Truthy() || s.forced {
			returned := append(t.Call(globals.GetString("action"), args...), lua.Nil, lua.Nil)
			result = output.Render(t, s.Name, returned[0], returned[1])
		}
		// Stock scripts that need raw packets ask first, and give up in silence.
		if result == nil && job.AskedForPrivilege && !sched.Current(t).Waited {
			e.logSkip(s, skipError(nmaplib.NeedsRawPackets))
		}
	}, func(err error) {
		if err != nil && b.ctx.Err() == nil && e.logFailure(s, job, err) {
			result = &report.Script{ID: s.Name, Output: failureText}
		}
		if result != nil {
			*on.results = append(*on.results, *result)
		}
	})
}

// logFailure tells of the error that ended a thread, and reports whether it is
// a fault to show in the script's output too.
func (e *Engine) logFailure(s *script, job *nmaplib.Job, err error) (fault bool) {
	if reason, skipped := errors.AsType[skipError](asSkip(job, err)); skipped {
		e.logSkip(s, reason)
		return false
	}
	thrown, _ := errors.AsType[*lua.Error](err)
	if message, ok := nmaplib.TryMessage(thrown.Value); ok {
		if e.options.Debug > 0 {
			e.log.printf("script %s gave up: %s", job, message)
		}
		return false
	}
	if e.options.Debug > 0 {
		e.log.printf("script %s failed: %v\n%s", job, err, thrown.Traceback)
		return false
	}
	e.log.printf("script %s failed: %v", job, err)
	return !errors.Is(err, sched.ErrTimeout)
}
