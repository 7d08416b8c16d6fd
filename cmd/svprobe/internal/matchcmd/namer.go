package matchcmd

import (
	"bytes"
	"encoding/json"
	"fmt"

	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/saved"
	"github.com/svprobe/svprobe/runtime/table"
)

// namer turns batches into output. It is shared between the workers.
type namer struct {
	matcher *match.Matcher
	verbose bool
	explain *explainer // nil without --explain
	prose   bool       // explain to a person, not in JSON

	raw      bool
	probe    string
	protocol table.Protocol
}

// line is one line of output.
type line struct {
	Input    string        `json:"input,omitempty"`
	Host     string        `json:"host,omitempty"`
	IP       string        `json:"ip,omitempty"`
	Port     uint16        `json:"port,omitempty"`
	Protocol string        `json:"proto,omitempty"`
	State    string        `json:"state,omitempty"`
	Tunnel   string        `json:"tunnel,omitempty"`
	Service  string        `json:"service,omitempty"`
	Product  string        `json:"product,omitempty"`
	Version  string        `json:"version,omitempty"`
	Info     string        `json:"info,omitempty"`
	Hostname string        `json:"hostname,omitempty"`
	OS       string        `json:"os,omitempty"`
	Device   string        `json:"device,omitempty"`
	CPE      []string      `json:"cpe,omitempty"`
	Soft     bool          `json:"soft,omitempty"`
	Probe    string        `json:"probe,omitempty"`
	File     string        `json:"file,omitempty"`
	Line     int           `json:"line,omitempty"`
	Explain  []explanation `json:"explain,omitempty"`
	Error    string        `json:"error,omitempty"`
}

// place is where in the input a record is. A raw file has no line.
type place struct {
	input string
	line  int
}

func (p place) String() string {
	if p.line == 0 {
		return p.input
	}
	return fmt.Sprintf("%s:%d", p.input, p.line)
}

func (n *namer) name(b *batch) {
	out := bytes.NewBuffer(make([]byte, 0, 160*len(b.entries)))
	encoder := json.NewEncoder(out)
	var l line
	write := func(at place, record *saved.Record, err error) {
		if err == nil {
			l, err = n.answer(b, at, record)
		}
		if err != nil {
			l = line{Error: fmt.Sprintf("%s: %v", at, err)}
			b.fail(l.Error)
		}
		if n.prose {
			writeProse(out, at, &l)
		} else if err := encoder.Encode(&l); err != nil {
			b.fail(err.Error())
		}
	}
	for _, entry := range b.entries {
		record, err := entry.Parse()
		write(place{b.input, entry.Line}, &record, err)
	}
	if b.raw != nil {
		write(place{input: b.input}, b.raw, nil)
	}
	if b.err != nil {
		b.fail(b.err.Error())
	}
	b.out = out.Bytes()
}

func (b *batch) fail(message string) {
	b.log, b.failed = fmt.Appendf(b.log, "svprobe: %s\n", message), true
}

func (n *namer) answer(b *batch, at place, record *saved.Record) (line, error) {
	a, err := record.Name(n.matcher)
	if err != nil {
		return line{}, err
	}
	l := line{
		Host: record.Host, IP: record.IP, Port: record.Port, State: record.State,
		Service: a.Service, Product: a.Product, Version: a.Version, Info: a.Info, Hostname: a.Hostname,
		OS: a.OS, Device: a.Device, CPE: a.CPE, Soft: a.Soft, Line: a.Line,
	}
	if n.raw {
		l.Input = at.input
	}
	if record.Port != 0 {
		l.Protocol = record.Protocol.String()
	}
	if a.Tunnel {
		l.Tunnel = "ssl"
	}
	if record.Scanned && a.Response != nil {
		l.Probe = a.Response.Probe
	}
	// With one file in force, the line says it all.
	if record.Scanned || len(n.matcher.Table().Sources) > 1 {
		l.File = a.File
	}
	if n.explain != nil {
		l.Explain = n.explain.record(record, &a)
	}
	if n.verbose {
		for _, s := range a.GaveUp {
			b.log = fmt.Appendf(b.log, "svprobe: %s: the signature at %s:%d ran out of steps, and counts as no match\n", at, s.File, s.Line)
		}
	}
	return l, nil
}
