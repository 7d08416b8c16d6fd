package offline

import (
	"bytes"
	"fmt"

	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/saved"
	"github.com/svprobe/svprobe/runtime/table"
)

// namer turns batches into output. It is shared between the workers.
type namer struct {
	matcher *match.Matcher
	Options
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
	for _, entry := range b.entries {
		n.write(b, place{b.input, entry.Line}, entry.ParseInto(&b.record))
	}
	if b.raw != nil {
		b.record = saved.Record{Protocol: n.Protocol, Responses: []saved.Response{{Probe: n.Probe, Data: b.raw}}}
		// On the command line, the name of a probe that the set lacks is a slip.
		_, err := b.record.Name(n.matcher)
		n.write(b, place{input: b.input}, err)
	}
	if b.err != nil {
		b.fail(b.err.Error())
	}
}

// write adds the line for b.record, or for the error in reading it.
func (n *namer) write(b *batch, at place, err error) {
	var l line
	if err == nil {
		n.answer(&l, b, at)
	} else {
		l.Error = fmt.Sprintf("%s: %v", at, err)
		b.fail(l.Error)
	}
	if n.Prose {
		out := bytes.NewBuffer(b.out)
		writeProse(out, at, &l)
		b.out = out.Bytes()
	} else {
		b.out = l.appendJSON(b.out)
	}
}

func (b *batch) fail(message string) {
	b.log, b.failed = fmt.Appendf(b.log, "svprobe: %s\n", message), true
}

func (n *namer) answer(l *line, b *batch, at place) {
	record := &b.record
	a := record.Identify(n.matcher)
	l.Host, l.IP, l.Port, l.State, l.CutShort, l.Result = record.Host, record.IP, record.Port, record.State, record.CutShort, a.Result
	if n.Raw {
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
	if !record.Scanned && len(n.matcher.Table().Sources) == 1 {
		l.File = ""
	}
	// A lone reply shows more than its answer only to web signatures.
	if record.Scanned || n.matcher.Table().Web.Probe != "" && bytes.HasPrefix(record.Responses[0].Data, []byte("HTTP/")) {
		l.Software, _ = record.Software(n.matcher, &a)
	}
	if n.Explain {
		l.Explain = n.explainRecord(record, &a)
	}
	n.noteDoubts(l, b, at, &a)
}

// noteDoubts tells of what may have kept b.record from a better answer.
func (n *namer) noteDoubts(l *line, b *batch, at place, a *saved.Answer) {
	if b.record.CutShort {
		b.log = fmt.Appendf(b.log, "svprobe: %s: the fingerprint is cut short, so the answer rests on a part of it\n", at)
	}
	for i := range b.record.Responses {
		response := &b.record.Responses[i]
		if b.record.LacksProbe(n.matcher.Table(), response) {
			b.lacking = append(b.lacking, lackingProbe{at, probeName{b.record.Protocol, response.Probe}})
			if response == a.Response && l.Service != "" {
				l.Doubt = fmt.Sprintf("the signatures have no probe named %.40q, so only the NULL probe's were tried", response.Probe)
			}
		}
		if response == a.Response && !a.Soft {
			break
		}
	}
	if n.Verbose {
		for _, s := range a.GaveUp {
			b.log = fmt.Appendf(b.log, "svprobe: %s: the signature at %s:%d ran out of steps, and counts as no match\n", at, s.File, s.Line)
		}
	}
}

type probeName struct {
	protocol table.Protocol
	name     string
}

// lackingProbe is a probe that the input names and the signatures do not.
type lackingProbe struct {
	at place
	probeName
}

func (p lackingProbe) String() string {
	outcome := "only the NULL probe's are tried on its replies"
	if p.protocol == table.UDP {
		outcome = "its replies cannot be named"
	}
	return fmt.Sprintf("%s: the signatures have no %s probe named %.40q, so %s", p.at, p.protocol, p.name, outcome)
}
