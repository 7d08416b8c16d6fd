// Package probefile parses nmap-service-probes and nmap-services files. It
// leaves patterns and templates as text, with their places.
package probefile

import (
	"fmt"

	"github.com/svprobe/svprobe/gen/internal/regex"
	"github.com/svprobe/svprobe/runtime/table"
)

// Place is where in a file something starts. Both numbers count from 1, and are
// 0 where they do not apply.
type Place struct{ Line, Column int }

// Fault is something wrong with a file.
type Fault struct {
	Place
	Cause string
}

// Text is a piece of a line.
type Text struct {
	Place
	Value string
}

// Fault returns a fault that lies offset bytes into the text.
func (t Text) Fault(offset int, format string, args ...any) Fault {
	return Fault{Place{t.Line, t.Column + offset}, fmt.Sprintf(format, args...)}
}

// File is a parsed probe file.
type File struct {
	Exclude string
	Probes  []*Probe
	Web     Web
}

// Lists returns the file's signatures: each probe's, then those of Web.Lists.
func (f *File) Lists() (lists [][]Signature) {
	for _, p := range f.Probes {
		lists = append(lists, p.Signatures)
	}
	return append(lists, f.Web.Lists()...)
}

// Probe is a Probe line and the directives below it. Numbers that the file does
// not give are 0.
type Probe struct {
	Name         Text
	Protocol     table.Protocol
	Payload      string
	NoPayload    bool
	Rarity       int
	TotalWaitMS  int
	TCPWrappedMS int
	Ports        table.PortRanges
	SSLPorts     table.PortRanges
	Fallbacks    []Text
	Signatures   []Signature

	// Broken says that the Probe line has a fault. The lines below it are still checked.
	Broken bool

	layers table.Layers // from the last #@layer line
}

// Signature is a match or softmatch line.
type Signature struct {
	Soft    bool
	Layers  table.Layers
	Service string
	Pattern Text
	Flags   regex.Flags
	Fields  []Field
}

// Field is a versioninfo template.
type Field struct {
	Name byte // a bytecode.Field letter
	Text      // for a CPE, what follows "cpe:/"
}
