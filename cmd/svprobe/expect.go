package main

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/nmapargs"
	"github.com/svprobe/svprobe/runtime/health"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/target"
)

// healthFlags turn a scan into a health check.
type healthFlags struct {
	expect string
	wait   time.Duration
}

func (f *healthFlags) register(set *nmapargs.Set) {
	set.Func("--expect WORD", "exit 1 unless every port has that service or product", func(word string) error {
		if f.expect = strings.TrimSpace(word); f.expect == "" || word[0] == '-' {
			return errors.New("expected a service or a word of a product, such as ssh or nginx")
		}
		return nil
	})
	set.Timeout(&f.wait, "--wait TIME", "keep trying that long; 0 is until it passes")
}

// checkHealth is execute for --expect.
func (j *job) checkHealth(options scan.Options) error {
	f := j.flags
	if len(f.ports.Lists) == 0 && j.lacksPorts() {
		return usagef("--expect needs a port: give HOST:PORT, or -p")
	}
	var specs []target.Spec
	for spec, err := range j.sources.All() {
		if err != nil {
			return err
		}
		specs = append(specs, spec)
	}
	if j.term.Failed() {
		return errFinished{}
	}
	targets := func(ctx context.Context) iter.Seq2[scan.Target, error] {
		return j.expander.Targets(ctx, func(yield func(target.Spec, error) bool) {
			slices.Values(specs)(func(spec target.Spec) bool { return yield(spec, nil) })
		})
	}
	options.Prober.Expect = f.health.expect
	check, err := health.New(j.run.Probes, options)
	if err != nil {
		return err
	}
	ctx, run := context.Background(), check.Wait
	if f.health.wait == 0 {
		run = check.Once
	} else if f.health.wait > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, f.health.wait)
		defer cancel()
	}
	return j.reportHealth(run(ctx, targets))
}

// reportHealth prints the one line, in place of the table.
func (j *job) reportHealth(outcome health.Outcome) error {
	if !outcome.OK {
		j.term.Fail()
	}
	out := j.term.Stdout()
	if len(j.plan.Requests) > 0 {
		files, err := j.plan.Create(out)
		if err != nil {
			return err
		}
		if files.Outputs[0].Format == report.Screen {
			files.Outputs = files.Outputs[1:]
		} else {
			out = j.term.Stderr()
		}
		reports, err := report.NewWriter(j.run, files.Outputs...)
		if err != nil {
			return err
		}
		for event := range outcome.Events() {
			_ = reports.Write(event) // Close tells
		}
		if err := errors.Join(reports.Close(nil), files.Close()); err != nil {
			return err
		}
	}
	_, err := fmt.Fprintln(out, outcome)
	return err
}
