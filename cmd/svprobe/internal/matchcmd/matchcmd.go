// Package matchcmd is `svprobe match`, which names responses captured earlier.
package matchcmd

import (
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"

	"github.com/spf13/pflag"
	"golang.org/x/term"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/signatures"
	"github.com/svprobe/svprobe/gen/compile"
	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/saved"
	"github.com/svprobe/svprobe/runtime/table"
)

const usage = `svprobe match names responses captured earlier. It uses no network.

Usage: svprobe match [flags] [FILE...]

It reads the files, or stdin, and writes one JSON line for each response:
  {"proto":"tcp","probe":"GetRequest","data_b64":"SFRU..."}   one reply
  {"data":"SSH-2.0-OpenSSH_9.2\r\n"}       the same as text, to the NULL probe
  SF-Port8080-TCP:V=7.93%I=7%D=...         a pasted fingerprint
  the output of svprobe --json --responses

Flags:
      --raw                 each file is the bytes of one reply
      --probe NAME          with --raw: the probe that was sent (default NULL)
      --proto tcp|udp       with --raw: its protocol (default tcp)
      --explain             show the winning line and its captures or, for a
                            miss, the nearest signatures and where each failed
      --json                write --explain as JSON at a terminal too
      --versiondb FILE      use these probes instead of the built-in ones
      --extra-probes FILE   lay these probes over those in force (repeatable)
      --datadir DIR         look in DIR first for nmap-service-probes
  -v, --verbose             report warnings, and signatures that ran out of steps

Examples:
  svprobe match --explain fingerprint.txt
  svprobe match --raw --probe GetRequest reply.bin
  svprobe match --versiondb new.probes old-scan.jsonl
`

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
	if errors.Is(err, pflag.ErrHelp) {
		io.WriteString(stdout, usage)
		return 0
	} else if err != nil {
		fmt.Fprintf(stderr, "svprobe: %v\nRun svprobe match --help for usage.\n", err)
		return exitUsage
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

func parse(args []string) (*options, error) {
	var o options
	flags := pflag.NewFlagSet("match", pflag.ContinueOnError)
	flags.SetOutput(io.Discard)
	flags.Usage = func() {}
	o.signatures.Register(flags)
	flags.BoolVar(&o.raw, "raw", false, "")
	flags.StringVar(&o.probe, "probe", "NULL", "")
	protocol := flags.String("proto", "tcp", "")
	flags.BoolVar(&o.explain, "explain", false, "")
	flags.BoolVar(&o.json, "json", false, "")
	flags.BoolVarP(&o.verbose, "verbose", "v", false, "")
	if err := flags.Parse(args); err != nil {
		return nil, err
	}
	if !o.raw && (flags.Changed("probe") || flags.Changed("proto")) {
		return nil, errors.New("--probe and --proto go with --raw: other input names its own")
	}
	if o.inputs = flags.Args(); len(o.inputs) == 0 {
		o.inputs = []string{stdinName}
	}
	var err error
	o.protocol, err = saved.ParseProtocol(*protocol)
	return &o, err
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
