package scripting

import (
	"context"
	"iter"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/console"
	"github.com/svprobe/svprobe/runtime/datafile"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/table"
)

// Env is what scripts get from the rest of the command.
type Env struct {
	Scanner   *scan.Scanner
	Options   scan.Options // Prober.Intensity is never nil; Prober.Dialer is nil unless there is a proxy
	Probes    *table.Table
	Services  *table.Services
	Search    *datafile.Search
	Timing    int
	Verbosity int
	IPv6      bool
	AssumeUp  bool
	Term      *console.Console
}

// Runner runs the selected scripts.
type Runner interface {
	// NeedsTargets reports whether the scripts have nothing to do without a host.
	NeedsTargets() bool
	// Run reports a scan with its scripts' results, and tells written the outcome
	// of each write.
	Run(ctx context.Context, events iter.Seq[scan.Event], reports *report.Writer, written func(error))
}

// Load returns nil if no script is to run. That is so with HelpOnly too, once it
// has described them.
func (f *Flags) Load(ctx context.Context, env Env) (Runner, error) {
	if f.Asked() {
		return f.load(ctx, env)
	}
	if len(f.args) > 0 || f.argsFile != "" {
		env.Term.Notef("script arguments have no effect without --script or -sC")
	}
	return nil, nil
}
