package main

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/console"
	"github.com/svprobe/svprobe/cmd/svprobe/internal/scripting"
	"github.com/svprobe/svprobe/runtime/notes"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/table"
	"github.com/svprobe/svprobe/runtime/target"
)

func newJob(f *flags, term *console.Console) *job {
	j := &job{flags: f, term: term, run: f.reports.run}
	j.run.Version, j.run.Args, j.run.Start, j.run.Listing = version, f.commandLine(), time.Now(), f.reports.listing()
	j.run.Details = f.probing.chosen.Prober.Details
	j.notes = notes.Observer{To: term, Verbose: j.run.Verbosity > 0, Start: j.run.Start}
	j.plan = f.plan(j.run.Start)
	return j
}

// scan checks everything that it can before it sends a byte or touches a report.
func (j *job) scan() (err error) {
	f, term := j.flags, j.term
	options, err := j.checkFlags()
	if err != nil {
		return err
	}
	if err := j.loadTables(); err != nil {
		return err
	}
	if err := j.makeScanner(&options); err != nil {
		return err
	}
	if j.sources, err = f.targets.open(term, j.needsNoTargets()); err != nil {
		return err
	}
	// Someone who types a host's name wants to hear of it, even that it is silent.
	j.run.AssumeUp = j.run.AssumeUp || !j.sources.HasLists() && !slices.ContainsFunc(j.sources.Specs, target.Spec.IsRange)
	j.run.Scattered = j.sources.HasLists() || len(j.sources.Specs) > 1
	if err := j.makeExpander(); err != nil {
		return err
	}
	if f.targets.listOnly {
		return j.listTargets()
	}
	if f.health.expect != "" {
		return j.checkHealth(options)
	}
	if err := f.saved.check(j.sources.ReadsStdin()); err != nil {
		return err
	}
	if err := j.loadBaseline(); err != nil {
		return err
	}
	return j.execute()
}

func (j *job) checkFlags() (scan.Options, error) {
	f := j.flags
	options, err := f.probing.options()
	switch {
	case err != nil:
		return options, usageError{err}
	case options.Prober.KeepResponses && !f.reports.asked(report.JSON):
		return options, usagef("--responses needs --json, the only report that holds them")
	case f.probing.proxy != nil && f.targets.options.Resolver != nil:
		return options, usagef("--dns-servers and --proxy do not go together: the proxy looks up the names")
	case f.probing.proxy != nil && f.targets.reverse:
		return options, usagef("-R and --proxy do not go together: the look-ups would go round the proxy")
	case f.targets.listOnly && (f.saved.baseline != "" || f.health.expect != ""):
		return options, usagef("-sL scans nothing, so it goes with neither --baseline nor --expect")
	case f.health.wait != 0 && f.health.expect == "":
		return options, usagef("--wait needs --expect, to say what to wait for")
	case f.health.expect != "" && (f.scripts.Asked() || f.saved.baseline != ""):
		return options, usagef("--expect goes with neither scripts nor --baseline")
	}
	return options, cmp.Or(f.reports.check(f.targets.args), j.checkPlan())
}

func (j *job) checkPlan() error {
	if err := j.plan.Check(); err != nil {
		return usageError{err}
	}
	return nil
}

func (j *job) needsNoTargets() bool { return j.scripts != nil && !j.scripts.NeedsTargets() }

func (j *job) loadTables() error {
	probes, err := j.flags.data.Load(j.term.Stderr())
	if err != nil {
		return err
	}
	for _, warning := range probes.Warnings {
		// Nmap's own file has some, which are not the user's to fix.
		if j.run.Verbosity > 0 || slices.Contains(j.flags.data.ExtraProbes, warning.File) {
			j.term.Notef("%v", warning)
		}
	}
	services, err := j.flags.data.LoadServices(j.term.Stderr())
	j.run.Probes, j.run.Services = probes.Table, services.Table
	return err
}

// makeScanner also loads the scripts, which dial through the scanner.
func (j *job) makeScanner(options *scan.Options) (err error) {
	f := j.flags
	options.Prober.Services = j.run.Services
	if f.probing.trace {
		options.Prober.Trace = j.notes.Trace
	}
	if err := j.applyFinding(options); err != nil {
		return err
	}
	if j.scanner, err = scan.New(j.run.Probes, *options); err != nil {
		return err
	}
	search, err := f.data.Search()
	if err != nil {
		return err
	}
	if f.scripts.Asked() && !scripting.BuiltIn {
		return usagef("this svprobe was built without scripts")
	}
	j.scripts, err = f.scripts.Load(context.Background(), scripting.Env{
		Scanner: j.scanner, Options: *options, Probes: j.run.Probes, Services: j.run.Services, Search: search,
		Timing: f.probing.timing, Verbosity: j.run.Verbosity, IPv6: f.targets.options.IPv6,
		AssumeUp: j.run.AssumeUp, Term: j.term,
	})
	if err == nil && f.scripts.HelpOnly() {
		return errFinished{}
	}
	return err
}

func (j *job) makeExpander() (err error) {
	f := j.flags
	options := f.targets.options
	options.Protocols, options.KeepNames = f.ports.Protocols(), f.probing.proxy != nil
	if options.ExcludePorts, err = f.ports.exclusions(j.run.Services); err != nil {
		return err
	}
	// Ranking the port table takes longer than a short scan.
	if j.sources.HasLists() || j.lacksPorts() || len(f.ports.Lists) > 0 {
		if options.Ports, err = f.ports.list(j.run.Probes, j.run.Services, options.ExcludePorts, j.term); err != nil {
			return err
		}
	}
	isUDP := func(port scan.Port) bool { return port.Protocol == table.UDP }
	if f.probing.proxy != nil && (f.ports.UDP || slices.ContainsFunc(options.Ports, isUDP)) {
		return usagef("--proxy cannot carry UDP, and nothing goes round it: scan UDP ports in a run of their own")
	}
	if options.Exclude, err = f.targets.readExclusions(j.term); err != nil {
		return err
	}
	j.run.Ports = options.Ports
	j.expander, err = target.NewExpander(context.Background(), options)
	return err
}
