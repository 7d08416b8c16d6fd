//go:build !noscript

package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/svprobe/svprobe/runtime/ports"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/script"
)

// scriptHelp is the part of --help that is about scripts.
const scriptHelp = `Scripts, in Nmap's format (none run unless asked for):
  --script LIST, -sC     names, files, folders, categories; -sC is "default"
  --script-args K=V,..., --script-args-file FILE      arguments for them
  --script-help LIST     describe scripts, and run none
  --script-timeout TIME  stop a script after this long (15m; 0 is never)
  -d                     show scripts' debugging messages; -dd for more
`

type scriptFlags struct {
	defaults             bool
	lists, helpFor, args []string
	argsFile             string
	timeout              time.Duration
	debug                int
}

func (f *scriptFlags) register(set *pflag.FlagSet) {
	set.BoolVar(&f.defaults, "sC", false, "")
	set.Func("script", "", addScriptList(&f.lists))
	set.Func("script-help", "", addScriptList(&f.helpFor))
	repeatedFlag(set, &f.args, "script-args")
	pathFlag(set, "script-args-file", func(path string) { f.argsFile = path })
	timeoutFlag(set, &f.timeout, "script-timeout")
	set.CountVarP(&f.debug, "debug", "d", "")
}

func addScriptList(lists *[]string) func(string) error {
	return func(list string) error {
		if strings.TrimSpace(list) == "" || list[0] == '-' {
			return errors.New("expected a list of scripts")
		}
		*lists = append(*lists, list)
		return nil
	}
}

// load returns nil if no script is to run, and errFinished if it has done all
// that was asked.
func (f *scriptFlags) load(ctx context.Context, env scriptEnv) (scriptRunner, error) {
	lists := slices.Concat(f.helpFor, f.lists)
	if len(lists) == 0 && f.defaults {
		lists = []string{"default"}
	} else if len(lists) == 0 {
		if len(f.args) > 0 || f.argsFile != "" {
			env.term.Notef("script arguments have no effect without --script or -sC")
		}
		return nil, nil
	}
	options := script.Options{
		Scripts: strings.Join(lists, ","), Args: strings.Join(f.args, "\n"), ArgsFile: f.argsFile,
		Search: env.search, Services: env.services, Timeout: f.timeout,
		Dialer: env.scanner.Dialer(), Direct: env.options.Prober.Dialer == nil,
		PortThreads: env.options.Prober.PortConnections,
		Intensity:   env.options.Prober.Intensity, Timing: &env.timing, IPv6: env.ipv6,
		Verbosity: env.verbosity + f.debug, Debug: f.debug, // Nmap's -d implies -v
		Log: func(line string) { env.term.Notef("%s", line) },
	}
	if env.probes.Exclude != "" && !env.options.Prober.AllPorts {
		var err error
		if options.Excluded, err = ports.Parse(env.probes.Exclude, env.services); err != nil {
			return nil, err
		}
	}
	engine, err := script.Load(ctx, options)
	if err != nil {
		return nil, err
	}
	if len(f.helpFor) > 0 {
		defer engine.Close()
		if err := describeScripts(env.term.Stdout(), engine.Scripts()); err != nil {
			return nil, err
		}
		return nil, errFinished{}
	}
	if env.verbosity > 0 {
		env.term.Notef("scripts loaded: %d", len(engine.Scripts()))
	}
	return engineRunner{engine: engine, hostTimeout: env.options.HostTimeout, assumeUp: env.assumeUp}, nil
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
	engine      *script.Engine
	hostTimeout time.Duration
	assumeUp    bool
}

func (r engineRunner) preScan(ctx context.Context) []report.Script { return r.engine.PreScan(ctx) }

func (r engineRunner) postScan(ctx context.Context) []report.Script {
	defer r.engine.Close()
	return r.engine.PostScan(ctx)
}

func (r engineRunner) host(ctx context.Context, host *report.Host) {
	if !r.assumeUp && !slices.ContainsFunc(host.Ports, showsLife) {
		return
	}
	if r.hostTimeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, r.hostTimeout-host.End.Sub(host.Start))
		defer cancel()
	}
	r.engine.Host(ctx, host)
	host.End, host.TimedOut = time.Now(), ctx.Err() == context.DeadlineExceeded
}

func showsLife(port report.Port) bool {
	return port.State == prober.Open || port.State == prober.OpenFiltered || port.State == prober.Closed
}
