package saved

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

const (
	fingerprintStart = "SF-Port"
	fingerprintMore  = "SF:"
	// The data escapes its quotes and parentheses, so this is always the end.
	fingerprintEnd = `");`
)

var errCutShort = errors.New(`the fingerprint is cut short: it should end in ");`)

// parseFingerprint reads a fingerprint whose lines have been joined.
func parseFingerprint(text string) (Record, error) {
	if strings.Contains(text, ",&quot;") && !strings.Contains(text, `"`) {
		text = strings.NewReplacer("&quot;", `"`, "&apos;", "'", "&lt;", "<", "&gt;", ">", "&#45;", "-", "&amp;", "&").Replace(text)
	}
	header, entries, _ := strings.Cut(strings.TrimPrefix(text, fingerprintStart), "%r(")
	endpoint, _, _ := strings.Cut(header, ":")
	portText, protocolText, _ := strings.Cut(endpoint, "-")
	port, portErr := strconv.ParseUint(portText, 10, 16)
	protocol, protocolErr := ParseProtocol(protocolText)
	if portErr != nil || protocolErr != nil {
		return Record{}, errors.New("a fingerprint starts like SF-Port80-TCP:V=")
	}
	record := Record{Protocol: protocol, Port: uint16(port), Scanned: true}
	for {
		label, quoted, found := strings.Cut(entries, `,"`)
		comma := strings.LastIndexByte(label, ',')
		if !found || comma < 0 {
			return Record{}, errCutShort
		}
		data, rest, err := unquote(quoted)
		if err != nil {
			return Record{}, err
		}
		record.Responses = append(record.Responses, Response{Probe: label[:comma], Tunnel: strings.Contains(header, "%T=SSL"), Data: data})
		if rest == ");" {
			return record, nil
		}
		if entries, found = strings.CutPrefix(rest, ")%r("); !found {
			return Record{}, errCutShort
		}
	}
}

// unquote decodes text up to its closing quote.
func unquote(text string) (data []byte, rest string, err error) {
	for at := 0; at < len(text); at++ {
		b := text[at]
		if b == '"' {
			return data, text[at+1:], nil
		}
		if b == '\\' && at+1 < len(text) {
			at++
			b = text[at]
			if named := strings.IndexByte("0rnt", b); named >= 0 {
				b = "\x00\r\n\t"[named]
			} else if b == 'x' && at+2 < len(text) {
				value, err := strconv.ParseUint(text[at+1:at+3], 16, 8)
				if err != nil {
					return nil, "", fmt.Errorf("the fingerprint has a bad escape, %q", text[at-1:at+3])
				}
				b, at = byte(value), at+2
			}
		}
		data = append(data, b)
	}
	return nil, "", errCutShort
}
