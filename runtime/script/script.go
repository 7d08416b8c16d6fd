// Package script runs scripts in Nmap's format on the results of a scan.
//
// [Load] selects and checks the scripts. Then call [Engine.PreScan] once,
// [Engine.Host] for each finished host, and [Engine.PostScan] once.
//
// A fault in a script ends that script alone, and a script cannot start a
// process. Otherwise scripts are trusted code: they can read and write files,
// and connect to any address.
package script

import (
	"cmp"
	"context"
	"net"
	"slices"
	"time"

	"github.com/svprobe/svprobe/runtime/clientcert"
	"github.com/svprobe/svprobe/runtime/datafile"
	"github.com/svprobe/svprobe/runtime/ports"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/script/internal/nmaplib"
	"github.com/svprobe/svprobe/runtime/script/internal/sched"
	"github.com/svprobe/svprobe/runtime/table"
)

const (
	defaultTimeout = 15 * time.Minute
	// defaultBusy is far more than any sound script computes between two waits.
	defaultBusy = 5 * time.Second
	// defaultPortThreads is what Nmap allows in all, so no service is pressed
	// harder than it is by Nmap.
	defaultPortThreads = 20
	// maxJobs is the most scripts under way at once, not counting their workers.
	maxJobs = 1000
)

// Options say which scripts to run, and what they are told about the scan.
// Only Scripts is required.
type Options struct {
	// Scripts is a list in the syntax of --script, such as "default,./mine.nse".
	Scripts string

	// Args is in the syntax of --script-args. It overrides ArgsFile, which is
	// the path of a file in the same syntax.
	Args, ArgsFile string

	// Search finds scripts, libraries and their data. The default is the usual
	// search order.
	Search *datafile.Search

	// Dialer opens the scripts' connections. The default is a net.Dialer, and
	// that of a scan.Scanner keeps them within the scan's limits.
	Dialer prober.Dialer

	// Direct says that Dialer connects from this machine and not through a
	// proxy, so scripts may also do what no Dialer can: look up names, bind
	// sockets, and use UDP without connecting. It is implied if Dialer is nil.
	Direct bool

	// ClientCertificate is offered to TLS servers that ask for one.
	ClientCertificate *clientcert.Certificate

	// PortThreads is the most scripts and workers that have sockets open to one
	// port at once. The default is 20. A port that is marked Serial gets one.
	PortThreads int

	// Timeout is how long one script may take on one target. The default is 15
	// minutes, and a negative value sets no limit.
	Timeout time.Duration

	// Services names the ports that no signature does.
	Services *table.Services

	// Excluded holds the ports that version scripts are to leave alone.
	Excluded ports.Set

	// Intensity (default 7), Timing (default 3), Verbosity, Debug and IPv6 are
	// for scripts to read. With Debug, a failure is logged with a traceback and
	// leaves no output.
	Intensity, Timing *int
	Verbosity, Debug  int
	IPv6              bool

	// Log is given each line that scripts print, and one for each script that
	// fails or is skipped. A line holds no control codes. Calls do not overlap.
	Log func(line string)

	busy time.Duration // tests shorten defaultBusy
}

// Info describes a script.
type Info struct {
	Name, Path   string
	Description  string
	Authors      []string
	License      string
	Categories   []string
	Dependencies []string
}

// Engine runs a selection of scripts, which share one Lua state. It is safe
// for concurrent use.
type Engine struct {
	options   Options
	scheduler *sched.Scheduler
	nmap      *nmaplib.Module
	log       *logger
	levels    [][]*script // by runlevel, and then by name
	jobs      chan struct{}
}

// Load selects the scripts and runs the top level of each. A script that needs
// what this package lacks is left out, with a line to Options.Log. Any other
// fault in a script is an error. Close the Engine after use.
func Load(ctx context.Context, options Options) (*Engine, error) {
	if err := options.fillDefaults(); err != nil {
		return nil, err
	}
	args, err := readArgs(options.ArgsFile, options.Args)
	if err != nil {
		return nil, err
	}
	e := &Engine{
		options: options, log: &logger{emit: options.Log}, jobs: make(chan struct{}, maxJobs),
		scheduler: sched.New(sched.Limits{Timeout: options.Timeout, Busy: options.busy}),
	}
	e.openLibraries(args)
	if err := e.loadSelection(ctx); err != nil {
		e.Close()
		return nil, err
	}
	return e, nil
}

func (o *Options) fillDefaults() (err error) {
	if o.Dialer == nil {
		o.Dialer, o.Direct = &net.Dialer{}, true
	}
	if o.PortThreads <= 0 {
		o.PortThreads = defaultPortThreads
	}
	if o.Log == nil {
		o.Log = func(string) {}
	}
	o.Timeout, o.busy = cmp.Or(o.Timeout, defaultTimeout), cmp.Or(o.busy, defaultBusy)
	o.Intensity, o.Timing = cmp.Or(o.Intensity, new(7)), cmp.Or(o.Timing, new(3))
	if o.Search == nil {
		o.Search, err = datafile.NewSearch("")
	}
	return err
}

// Scripts describes the scripts that will run, in order of name.
func (e *Engine) Scripts() []Info {
	var all []Info
	for _, s := range slices.Concat(e.levels...) {
		all = append(all, s.Info)
	}
	slices.SortFunc(all, func(a, b Info) int { return cmp.Compare(a.Name, b.Name) })
	return all
}

// NeedsTargets reports whether the scripts have nothing to do without a host:
// none has a prerule, or only a postrule.
func (e *Engine) NeedsTargets() bool {
	return !slices.ContainsFunc(slices.Concat(e.levels...), func(s *script) bool { return s.rules[0] == preRule || s.rules[0] == postRule })
}

// PreScan runs the scripts whose prerule holds, and returns their output.
func (e *Engine) PreScan(ctx context.Context) []report.Script { return e.runAlone(ctx, preRule) }

// PostScan runs the scripts whose postrule holds, and returns their output.
func (e *Engine) PostScan(ctx context.Context) []report.Script { return e.runAlone(ctx, postRule) }

// Host runs the scripts whose hostrule or portrule holds for a host. It adds
// their output to the host and its ports, and they may change a port's state
// and service. If ctx ends, it returns promptly with the output of those that
// had finished.
func (e *Engine) Host(ctx context.Context, host *report.Host) {
	e.scheduler.Lock()
	known := e.nmap.AddHost(host)
	e.scheduler.Unlock()
	for level := range e.levels {
		e.runHostLevel(ctx, level, host, known)
	}
	e.scheduler.Lock()
	e.nmap.RemoveHost(known)
	e.scheduler.Unlock()
	sortOutput(host.Scripts)
	for i := range host.Ports {
		sortOutput(host.Ports[i].Scripts)
	}
}

// Close closes the files that scripts left open. No other call may be under
// way, or follow.
func (e *Engine) Close() {
	e.scheduler.State.Close()
	e.log.flush()
}
