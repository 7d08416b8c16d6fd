// Command probegen compiles probe files into Go tables, and helps people write
// and update them.
package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/pflag"

	"github.com/svprobe/svprobe/gen/compile"
)

const usage = `probegen compiles probe files into Go, and helps you write and update them.

Usage:
  probegen --package NAME --out DIR [--services FILE] [--payloads FILE] FILE [OVERLAY...]
        Write DIR/probes_gen.go, and DIR/services_gen.go for a port table.
        --payloads adds the UDP payloads of an nmap-payloads file.
  probegen lint FILE [OVERLAY...]
        Report errors, and warn of signatures that cannot work as meant.
  probegen test [--base FILE] FILE CASES...
        Run test cases (.jsonl files, or folders of them), and list the
        signatures that none reaches. With --base, FILE is an overlay on it.
  probegen diff OLD NEW [RESPONSES...]
        List the probes and signatures that differ, and the saved responses
        whose answer changes.

Options of lint and test:
      --strict   exit with status 1 on a warning or an unreached signature

Example:
  //go:generate go tool probegen --package sigs --out . my.probes
`

// Exit statuses.
const (
	exitFailed = 1
	exitUsage  = 2
)

// usageError is a fault in the command line.
type usageError struct{ error }

// errReported fails a run that has already said why.
var errReported = errors.New("reported")

func main() { os.Exit(run(os.Args[1:], os.Stdout, os.Stderr)) }

func run(args []string, stdout, stderr io.Writer) int {
	results := bufio.NewWriter(stdout)
	err := dispatch(args, results, stderr)
	if failed := results.Flush(); failed != nil {
		err = failed
	}
	switch _, isUsage := errors.AsType[usageError](err); {
	case err == nil:
		return 0
	case errors.Is(err, pflag.ErrHelp):
		fmt.Fprint(stdout, usage)
		return 0
	case isUsage:
		fmt.Fprintf(stderr, "probegen: %v\nRun probegen --help for usage.\n", err)
		return exitUsage
	}
	if _, inFiles := errors.AsType[*compile.Error](err); inFiles {
		fmt.Fprintln(stderr, err)
	} else if !errors.Is(err, errReported) {
		fmt.Fprintln(stderr, "probegen:", err)
	}
	return exitFailed
}

func dispatch(args []string, stdout, stderr io.Writer) error {
	if len(args) > 0 {
		switch args[0] {
		case "lint":
			return lint(args[1:], stdout)
		case "test":
			return test(args[1:], stdout)
		case "diff":
			return diff(args[1:], stdout, stderr)
		case "help":
			return pflag.ErrHelp
		}
	}
	return generate(args, stderr)
}

// parse returns the arguments that are not flags, of which there must be at least fewest.
func parse(flags *pflag.FlagSet, args []string, fewest int, missing string) ([]string, error) {
	flags.SetOutput(io.Discard)
	flags.Usage = func() {}
	if err := flags.Parse(args); errors.Is(err, pflag.ErrHelp) {
		return nil, err
	} else if err != nil {
		return nil, usageError{err}
	}
	if flags.NArg() < fewest {
		return nil, usageError{errors.New(missing)}
	}
	return flags.Args(), nil
}

func readFiles(paths []string) ([]compile.File, error) {
	files := make([]compile.File, len(paths))
	for i, path := range paths {
		var err error
		if files[i], err = compile.ReadFile(path); err != nil {
			return nil, err
		}
	}
	return files, nil
}
