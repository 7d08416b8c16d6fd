// Package matchcmd is `svprobe match`, which names responses captured earlier.
package matchcmd

import (
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"

	"golang.org/x/term"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/signatures"
	"github.com/svprobe/svprobe/gen/compile"
	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/table"
)

// Exit statuses.
const (
	exitFailed = 1
	exitUsage  = 2
)

// matchGCPercent trades a few megabytes for far fewer collections: the live heap
// is only the batches in flight.
const matchGCPercent = 400

type options struct {
	signatures                  signatures.Flags
	raw, explain, json, verbose bool
	probe                       string
	protocol                    table.Protocol
	inputs                      []string
}

// Run runs the command with the arguments after "match", and returns its exit status.
func Run(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	o, err := parse(args)
	if err != nil {
		fmt.Fprintf(stderr, "svprobe: %v\nRun svprobe match --help for usage.\n", err)
		return exitUsage
	} else if o.help {
		command := Manual()
		io.WriteString(stdout, command.Help(true))
		return 0
	}
	good, err := o.run(stdin, stdout, stderr)
	if _, inFiles := errors.AsType[*compile.Error](err); inFiles {
		fmt.Fprintln(stderr, err)
	} else if err != nil {
		fmt.Fprintln(stderr, "svprobe:", err)
	}
	if !good {
		return exitFailed
	}
	return 0
}

func (o *options) run(stdin io.Reader, stdout, stderr io.Writer) (good bool, err error) {
	probes, err := o.signatures.Load(stderr)
	if err != nil {
		return false, err
	}
	n := namer{verbose: o.verbose, raw: o.raw, probe: o.probe, protocol: o.protocol}
	if n.matcher, err = match.New(probes.Table); err != nil {
		return false, err
	}
	if o.verbose {
		for _, warning := range probes.Warnings {
			fmt.Fprintln(stderr, warning)
		}
	}
	if o.explain {
		file, isFile := stdout.(*os.File)
		n.explain, n.prose = newExplainer(n.matcher, probes.Files), !o.json && isFile && term.IsTerminal(int(file.Fd()))
	}
	defer debug.SetGCPercent(debug.SetGCPercent(matchGCPercent))
	return (&pipeline{namer: &n, stdin: stdin}).run(o.inputs, stdout, stderr)
}
