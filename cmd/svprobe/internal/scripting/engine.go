//go:build !noscript

package scripting

import (
	"context"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/svprobe/svprobe/runtime/ports"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/script"
)

// BuiltIn says whether this build has the script engine.
const BuiltIn = true

// selection returns the scripts that were asked for, in the syntax of --script.
func (f *Flags) selection() string {
	lists := slices.Concat(f.helpFor, f.lists)
	if len(lists) == 0 {
		lists = []string{"default"}
	}
	if f.version && !f.HelpOnly() {
		lists = append(lists, "version")
	}
	return strings.Join(lists, ",")
}

func (f *Flags) load(ctx context.Context, env Env) (Runner, error) {
	options := script.Options{
		Scripts: f.selection(), Args: strings.Join(f.args, "\n"), ArgsFile: f.argsFile,
		Search: env.Search, Services: env.Services, Timeout: f.timeout,
		Dialer: env.Scanner.Dialer(), Direct: env.Options.Prober.Dialer == nil,
		PortThreads: env.Options.Prober.PortConnections, ClientCertificate: env.Options.Prober.ClientCertificate,
		Intensity: env.Options.Prober.Intensity, Timing: &env.Timing, IPv6: env.IPv6,
		Verbosity: env.Verbosity + f.debug, Debug: f.debug, // Nmap's -d implies -v
		Log: func(line string) { env.Term.Notef("%s", line) },
	}
	if env.Probes.Exclude != "" && !env.Options.Prober.AllPorts {
		var err error
		if options.Excluded, err = ports.Parse(env.Probes.Exclude, env.Services); err != nil {
			return nil, err
		}
	}
	engine, err := script.Load(ctx, options)
	if err != nil {
		return nil, err
	}
	if f.HelpOnly() {
		defer engine.Close()
		return nil, describeScripts(env.Term.Stdout(), engine.Scripts())
	}
	if env.Verbosity > 0 {
		env.Term.Notef("scripts loaded: %d", len(engine.Scripts()))
	}
	return engineRunner{Engine: engine, hostTimeout: env.Options.HostTimeout, assumeUp: env.AssumeUp}, nil
}

func describeScripts(out io.Writer, scripts []script.Info) error {
	var text []byte
	field := func(label, value string) {
		if value != "" {
			text = fmt.Appendf(text, "%s: %s\n", label, value)
		}
	}
	for _, info := range scripts {
		text = fmt.Appendf(text, "\n%s\nCategories: %s\n", info.Name, strings.Join(info.Categories, " "))
		field("File", info.Path)
		field("Author", strings.Join(info.Authors, ", "))
		field("License", info.License)
		field("Runs after", strings.Join(info.Dependencies, " "))
		for line := range strings.Lines(strings.TrimSpace(info.Description)) {
			text = fmt.Appendln(text, strings.TrimRight("  "+line, " \r\n"))
		}
	}
	_, err := out.Write(text)
	return err
}

type engineRunner struct {
	*script.Engine
	hostTimeout time.Duration
	assumeUp    bool
}

func (r engineRunner) Run(ctx context.Context, events iter.Seq[scan.Event], reports *report.Writer, written func(error)) {
	r.Scan(ctx, events, reports, script.ScanOptions{HostTimeout: r.hostTimeout, AssumeUp: r.assumeUp, Written: written})
}
