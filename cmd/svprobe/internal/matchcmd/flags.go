package matchcmd

import (
	"cmp"
	"errors"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/manual"
	"github.com/svprobe/svprobe/cmd/svprobe/internal/nmapargs"
	"github.com/svprobe/svprobe/cmd/svprobe/internal/signatures"
	"github.com/svprobe/svprobe/runtime/offline"
	"github.com/svprobe/svprobe/runtime/saved"
)

// flags is a parsed command line.
type flags struct {
	offline.Options
	signatures signatures.Flags
	help, json bool
	proto      string
	inputs     []string
}

func (f *flags) flagSet() *nmapargs.Set {
	set := new(nmapargs.Set)
	set.Group(nmapargs.Signatures)
	f.signatures.Register(set)
	set.Group(nmapargs.Other)
	set.Bool(&f.Raw, "--raw", "each file is the bytes of one reply")
	set.String(&f.Probe, "--probe NAME", "with --raw: the probe that was sent (NULL)")
	set.String(&f.proto, "--proto tcp|udp", "with --raw: its protocol (tcp)")
	set.Bool(&f.Explain, "--explain", "show the winning line and its captures or, for a miss, the nearest signatures and where each failed")
	set.Bool(&f.json, "--json", "write --explain as JSON at a terminal too")
	set.Bool(&f.Verbose, "-v, --verbose", "report warnings, and signatures that ran out of steps")
	set.Bool(&f.help, "-h, --help", "show this help")
	return set
}

func parse(args []string) (f *flags, err error) {
	f = new(flags)
	if f.inputs, err = f.flagSet().Parse(args); err != nil {
		return nil, err
	}
	if !f.Raw && f.Probe+f.proto != "" {
		return nil, errors.New("--probe and --proto go with --raw: other input names its own")
	}
	if len(f.inputs) == 0 {
		f.inputs = []string{offline.Stdin}
	}
	f.Probe = cmp.Or(f.Probe, "NULL")
	f.Protocol, err = saved.ParseProtocol(cmp.Or(f.proto, "tcp"))
	return f, err
}

// Manual describes the command.
func Manual() manual.Command {
	return manual.Command{
		Name:    "svprobe match",
		Summary: "names responses captured earlier. It uses no network.",
		Usage:   "svprobe match [flags] [FILE...]",
		Examples: `svprobe match --explain fingerprint.txt
svprobe match --raw --probe GetRequest reply.bin
svprobe match --versiondb new.probes old-scan.jsonl`,
		Flags: new(flags).flagSet().Flags(),
		Notes: `It reads the files, or stdin, and writes one JSON line for each response:
  {"proto":"tcp","probe":"GetRequest","data_b64":"SFRU..."}   one reply
  {"data":"SSH-2.0-OpenSSH_9.2\r\n"}       the same as text, to the NULL probe
  SF-Port8080-TCP:V=7.93%I=7%D=...         a pasted fingerprint
  the output of svprobe --json --responses`,
	}
}
