package scripting

import (
	"context"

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

// Runner runs the selected scripts. Each method returns promptly once its
// context ends.
type Runner interface {
	// NeedsTargets reports whether the scripts have nothing to do without a host.
	NeedsTargets() bool
	PreScan(ctx context.Context) []report.Script
	// Host amends a finished host before it is reported. It is called for
	// several hosts at once.
	Host(ctx context.Context, host *report.Host)
	PostScan(ctx context.Context) []report.Script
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
