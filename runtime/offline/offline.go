// Package offline names responses captured earlier, with no network. It reads
// what package saved does, works on every core in flat memory, and writes one
// answer for each record, in the order read.
package offline

import (
	"io"

	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/table"
)

// Stdin is the path of the input that is Options.Stdin.
const Stdin = "-"

// Options say how input is read, and what is written.
type Options struct {
	Stdin io.Reader

	// Raw takes each input for the bytes of one reply to Probe, over Protocol.
	Raw      bool
	Probe    string
	Protocol table.Protocol

	// Explain adds the winning signature and its captures or, for a miss, the
	// nearest ones. It quotes them from Lines, which are probe files' by name.
	Explain bool
	Lines   map[string][]string

	Prose   bool // write for a person, and not JSON Lines
	Verbose bool // log the signatures that ran out of steps
}

// Name writes the answers for the files at paths to out, and bad input and doubts
// to log. It reports whether all input was good. Its error is from writing to out.
func Name(matcher *match.Matcher, paths []string, out, log io.Writer, options Options) (good bool, err error) {
	p := pipeline{namer: &namer{matcher, options}}
	return p.run(paths, out, log)
}
