// These repeat go.mod's settings, which "go install PATH@VERSION" does not read.
//go:debug rsa1024min=0
//go:debug x509negativeserial=1

// Command svprobe finds the open ports of hosts and names what runs on them.
// Run "svprobe --help", or see docs/usage.md.
package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/console"
	"github.com/svprobe/svprobe/cmd/svprobe/internal/matchcmd"
	"github.com/svprobe/svprobe/gen/compile"
)

// The exit statuses.
const (
	exitOK      = 0
	exitFailed  = 1 // the job could not run, or some input was bad
	exitUsage   = 2
	exitChanged = 3 // since the baseline
)

// usageError is a fault in the command line itself.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// errFinished ends the command early and successfully.
type errFinished struct{}

func (errFinished) Error() string { return "finished" }

// errChanged ends a run whose results differ from the baseline.
type errChanged struct{}

func (errChanged) Error() string { return "changed" }

func main() { os.Exit(run(os.Args[1:])) }

func run(args []string) int {
	if len(args) > 0 && args[0] == "match" {
		return matchcmd.Run(args[1:], os.Stdin, os.Stdout, os.Stderr)
	}
	term := console.New(os.Stdout, os.Stderr)
	err := dispatch(args, term)
	switch err.(type) {
	case nil, errFinished, errChanged:
	case *compile.Error:
		term.Failf("cannot use the data file:\n%v", err)
	default:
		if !console.IsClosedPipe(err) {
			term.Failf("%v", err)
		}
	}
	if _, wrongUsage := errors.AsType[usageError](err); wrongUsage {
		return exitUsage
	} else if term.Failed() {
		return exitFailed
	} else if err == (errChanged{}) {
		return exitChanged
	}
	return exitOK
}

func dispatch(args []string, term *console.Console) error {
	f, err := parseFlags(args)
	switch {
	case err != nil:
		return usageError{err}
	case f.help:
		return printHelp(f)
	case f.generate != "":
		return printGenerated(f.generate)
	case f.version:
		return printVersion(f, term)
	case f.saved.resume != "":
		return resumeScan(f, term)
	case len(f.saved.from) > 0:
		return newJob(f, term).reportSaved()
	}
	return newJob(f, term).scan()
}
