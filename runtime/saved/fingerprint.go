package saved

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

const (
	fingerprintStart = "SF-Port"
	fingerprintMore  = "SF:"
	entryStart       = "%r("

	// escapedBytes have a backslash before them in a fingerprint's data.
	escapedBytes = `\?"[]().*+$^|`
	// foreignBytes are never in a probe's name or a header's values.
	foreignBytes = "<>`|*'\"\\&="
	// cutShortFlaws is how many flaws a missing end counts as.
	cutShortFlaws = 3
)

// reading is one way to read a pasted fingerprint, with the evidence for it.
type reading struct {
	Record
	err   error
	exact int // replies that have the size which their entry states
	flaws int // things that no scanner prints, or hardly ever
}

func (r *reading) beats(other *reading) bool {
	switch {
	case r.err != nil || other.err != nil:
		return r.err == nil
	case r.exact != other.exact:
		return r.exact > other.exact
	}
	return r.flaws < other.flaws
}

// readFingerprint reads a fingerprint whose lines have been joined, as far as it goes.
func readFingerprint(text string) (r reading) {
	header, entries, _ := strings.Cut(strings.TrimPrefix(text, fingerprintStart), entryStart)
	endpoint, _, _ := strings.Cut(header, ":")
	portText, protocolText, _ := strings.Cut(endpoint, "-")
	port, portErr := strconv.ParseUint(portText, 10, 16)
	protocol, protocolErr := ParseProtocol(protocolText)
	if portErr != nil || protocolErr != nil {
		return reading{err: errors.New("a fingerprint starts like SF-Port80-TCP:V=")}
	}
	r.Record = Record{Protocol: protocol, Port: uint16(port), Scanned: true, CutShort: true}
	r.noteForeign(strings.ReplaceAll(header, "=", ""))
	for r.CutShort && entries != "" && r.err == nil {
		entries = r.entry(entries, strings.Contains(header, "%T=SSL"))
	}
	if r.CutShort {
		r.flaws += cutShortFlaws
	}
	if r.err == nil && len(r.Responses) == 0 {
		r.err = errors.New("the fingerprint is cut short before its first reply")
	}
	return r
}

func (r *reading) noteForeign(text string) {
	if strings.ContainsAny(text, foreignBytes) || strings.Contains(text, fingerprintMore) {
		r.flaws++
	}
}

// entry reads `Probe,SIZE,"data")`, and returns the entries after it.
func (r *reading) entry(text string, tunnel bool) (rest string) {
	label, quoted, _ := strings.Cut(text, `,"`)
	comma := strings.LastIndexByte(label, ',')
	if r.noteForeign(label); comma < 0 || quoted == "" {
		return ""
	}
	data, rest := r.unquote(quoted)
	r.Responses = append(r.Responses, Response{Probe: label[:comma], Tunnel: tunnel, Data: data})
	// A fingerprint shows 900 bytes of a long reply, or 1,300.
	size, _ := strconv.ParseInt(label[comma+1:], 16, 32)
	if n := int64(len(data)); rest != "" && (n == size || n < size && (n == 900 || n == 1300)) {
		r.exact++
	} else {
		for _, leftover := range [...]string{`\`, fingerprintMore, "&lt;", "&gt;", "&amp;", "&quot;", "&#"} {
			r.flaws += strings.Count(string(data), leftover)
		}
	}
	r.CutShort = !strings.HasPrefix(rest, ");")
	_, rest, _ = strings.Cut(rest, entryStart)
	return rest
}

// unquote decodes text up to its closing quote, or to its end.
func (r *reading) unquote(text string) (data []byte, rest string) {
	for at := 0; at < len(text); at++ {
		b, after := text[at], text[at+1:]
		switch {
		case b == '"' && endsEntry(after):
			return data, after
		case text[at:] == "...", text[at:] == "[...]", text[at:] == "…":
			return data, ""
		case b != '\\':
			if strings.IndexByte(escapedBytes, b) >= 0 {
				r.flaws++
			}
		case after == "" || after[0] == 'x' && len(after) < 3:
			return data, ""
		case after[0] == 'x':
			value, err := strconv.ParseUint(after[1:3], 16, 8)
			if err != nil && !strings.Contains(after, `"`) {
				return data, "" // the cut fell in the escape, and other text follows
			} else if err != nil {
				r.err = fmt.Errorf("the fingerprint has a bad escape, %q", text[at:at+4])
				return nil, ""
			}
			b, at = byte(value), at+3
		default:
			b, at = after[0], at+1
			if named := strings.IndexByte("0rnt", b); named >= 0 {
				b = "\x00\r\n\t"[named]
			} else if strings.IndexByte(escapedBytes, b) < 0 {
				r.flaws++
			}
		}
		data = append(data, b)
	}
	return data, ""
}

// endsEntry tells a closing quote, by what follows it, from one that has lost
// its backslash to Markdown.
func endsEntry(after string) bool {
	return slices.ContainsFunc([]string{");", ")" + entryStart}, func(end string) bool {
		return strings.HasPrefix(after, end) || strings.HasPrefix(end, after)
	})
}
