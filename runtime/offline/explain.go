package offline

import (
	"bytes"
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/saved"
	"github.com/svprobe/svprobe/runtime/table"
)

const (
	shownBytes        = 24 // of what a signature wanted, and of what it found
	shownCaptureBytes = 256
)

// explanation is about one response. Bytes are written with Go's escapes.
type explanation struct {
	Probe string `json:"probe"`
	signature
	Captures []*string `json:"captures,omitempty"` // null for a group that took no part
	Nearest  []miss    `json:"nearest,omitempty"`
}

type signature struct {
	File string `json:"file,omitempty"`
	Line int    `json:"line,omitempty"`
	Text string `json:"text,omitempty"` // a compiled-in table does not keep it
}

type miss struct {
	signature
	Service  string `json:"service"`
	Offset   int    `json:"offset"`
	Expected string `json:"expected,omitempty"`
	Found    string `json:"found"`
}

// explainRecord explains the response that matched or, if none did, each of them.
func (n *namer) explainRecord(record *saved.Record, answer *saved.Answer) (list []explanation) {
	for i := range record.Responses {
		if response := &record.Responses[i]; response == answer.Response || answer.Response == nil && response.Tunnel == answer.Tunnel && !response.IsPage() {
			list = append(list, n.explainResponse(cmp.Or(answer.Probe, record.Probe(n.matcher.Table(), response)), response))
		}
	}
	return list
}

func (n *namer) explainResponse(probe *table.Probe, response *saved.Response) explanation {
	why := n.matcher.Explain(probe, response.Data)
	out := explanation{Probe: escape([]byte(response.Probe), shownCaptureBytes), signature: n.signature(why.Result.Location)}
	for _, capture := range why.Captures {
		var text *string
		if capture != nil {
			text = new(escape(capture, shownCaptureBytes))
		}
		out.Captures = append(out.Captures, text)
	}
	for _, m := range why.Nearest {
		out.Nearest = append(out.Nearest, miss{n.signature(m.Location), m.Service, m.Offset,
			escape([]byte(m.Expected), shownBytes), escape(response.Data[m.Offset:], shownBytes)})
	}
	return out
}

func (n *namer) signature(at match.Location) signature {
	s := signature{File: at.File, Line: at.Line}
	if lines := n.Lines[at.File]; 0 < at.Line && at.Line <= len(lines) {
		s.Text = strings.Map(func(r rune) rune {
			if !strconv.IsPrint(r) {
				return '.'
			}
			return r
		}, lines[at.Line-1])
	}
	return s
}

// escape spells out at most limit bytes of hostile text.
func escape(data []byte, limit int) string {
	var out []byte
	for _, b := range data[:min(len(data), limit)] {
		if b < 0x80 {
			quoted := strconv.QuoteToASCII(string(rune(b)))
			out = append(out, quoted[1:len(quoted)-1]...)
		} else {
			out = fmt.Appendf(out, `\x%02x`, b)
		}
	}
	if len(data) > limit {
		out = append(out, "..."...)
	}
	return string(out)
}

// writeProse writes a line and its explanations for a person to read.
func writeProse(out *bytes.Buffer, at place, l *line) {
	if l.Error != "" {
		return
	}
	fmt.Fprintf(out, "%s: %s", at, cmp.Or(l.Service, "no match"))
	for _, field := range [...][2]string{
		{"product", l.Product}, {"version", l.Version}, {"info", l.Info}, {"hostname", l.Hostname},
		{"os", l.OS}, {"device", l.Device}, {"cpe", strings.Join(l.CPE, " ")}, {"tunnel", l.Tunnel},
	} {
		if field[1] != "" {
			fmt.Fprintf(out, " %s=%q", field[0], field[1])
		}
	}
	out.WriteByte('\n')
	for i := range l.Explain {
		l.Explain[i].writeProse(out, l.Soft)
	}
}

func (e *explanation) writeProse(out *bytes.Buffer, soft bool) {
	switch {
	case e.Line > 0 && soft:
		fmt.Fprintf(out, "  the reply to %s soft-matched %s:%d\n", e.Probe, e.File, e.Line)
	case e.Line > 0:
		fmt.Fprintf(out, "  the reply to %s matched %s:%d\n", e.Probe, e.File, e.Line)
	case len(e.Nearest) > 0:
		fmt.Fprintf(out, "  nearest to the reply to %s:\n", e.Probe)
	default:
		fmt.Fprintf(out, "  no signature came near the reply to %s\n", e.Probe)
	}
	if e.Text != "" {
		fmt.Fprintf(out, "    %s\n", e.Text)
	}
	for i, capture := range e.Captures {
		if capture == nil {
			fmt.Fprintf(out, "    $%d is unset\n", i+1)
		} else {
			fmt.Fprintf(out, "    $%d = \"%s\"\n", i+1, *capture)
		}
	}
	for _, m := range e.Nearest {
		fmt.Fprintf(out, "    %s:%d (%s) failed at byte %d:", m.File, m.Line, m.Service, m.Offset)
		if m.Expected != "" {
			fmt.Fprintf(out, " wanted \"%s\",", m.Expected)
		}
		if m.Found == "" {
			fmt.Fprintln(out, " found the end of the reply")
		} else {
			fmt.Fprintf(out, " found \"%s\"\n", m.Found)
		}
		if m.Text != "" {
			fmt.Fprintf(out, "      %s\n", m.Text)
		}
	}
}
