// Package matchcmd is `svprobe match`, which names responses captured earlier.
package matchcmd

import (
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"

	"golang.org/x/term"

	"github.com/svprobe/svprobe/gen/compile"
	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/offline"
)

// Exit statuses.
const (
	exitFailed = 1
	exitUsage  = 2
)

// matchGCPercent trades a few megabytes for far fewer collections: the live heap
// is only the batches in flight.
const matchGCPercent = 400

// Run runs the command with the arguments after "match", and returns its exit status.
func Run(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	f, err := parse(args)
	if err != nil {
		fmt.Fprintf(stderr, "svprobe: %v\nRun svprobe match --help for usage.\n", err)
		return exitUsage
	} else if f.help {
		command := Manual()
		io.WriteString(stdout, command.Help(true))
		return 0
	}
	good, err := f.run(stdin, stdout, stderr)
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

func (f *flags) run(stdin io.Reader, stdout, stderr io.Writer) (good bool, err error) {
	probes, err := f.signatures.Load(stderr)
	if err != nil {
		return false, err
	}
	matcher, err := match.New(probes.Table)
	if err != nil {
		return false, err
	}
	if f.Verbose {
		for _, warning := range probes.Warnings {
			fmt.Fprintln(stderr, warning)
		}
	}
	if f.Explain {
		file, isFile := stdout.(*os.File)
		f.Prose, f.Lines = !f.json && isFile && term.IsTerminal(int(file.Fd())), map[string][]string{}
		for _, source := range probes.Files {
			f.Lines[source.Name] = source.Lines()
		}
	}
	f.Stdin = stdin
	defer debug.SetGCPercent(debug.SetGCPercent(matchGCPercent))
	return offline.Name(matcher, f.inputs, stdout, stderr, f.Options)
}
