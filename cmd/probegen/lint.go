package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/pflag"

	"github.com/svprobe/svprobe/gen/compile"
	"github.com/svprobe/svprobe/gen/workbench"
)

// lint's findings are its results, so they go to stdout.
func lint(args []string, stdout io.Writer) error {
	flags := pflag.NewFlagSet("lint", pflag.ContinueOnError)
	strict := flags.Bool("strict", false, "")
	paths, err := parse(flags, args, 1, "name a probe file")
	if err != nil {
		return err
	}
	files, err := readFiles(paths)
	if err != nil {
		return err
	}
	warnings, err := workbench.Lint(files...)
	for _, warning := range warnings {
		fmt.Fprintln(stdout, warning)
	}
	if _, inFiles := errors.AsType[*compile.Error](err); inFiles {
		fmt.Fprintln(stdout, err)
		return errReported
	}
	if err == nil && *strict && len(warnings) > 0 {
		return errReported
	}
	return err
}
