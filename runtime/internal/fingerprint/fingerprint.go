// Package fingerprint writes unrecognised replies in Nmap's SF-Port form.
package fingerprint

import (
	"fmt"
	"runtime"
	"strings"
	"time"

	"github.com/svprobe/svprobe/runtime/table"
)

const (
	shownBytes     = 900
	longShownBytes = 1300

	// No entry is added once the text is longer than this, counting the breaks
	// that Lines puts in.
	sizeLimit = 2200
	lineWidth = 74
	lineStart = "SF:"
	lineBreak = "\n" + lineStart

	// The version and the platform count as this many characters together, the
	// length of Nmap's on Linux, so that they never decide which entries fit.
	identityLength = 23
)

// Header describes the scan that a fingerprint comes from.
type Header struct {
	Port      uint16
	Protocol  table.Protocol
	Tunnel    bool
	Intensity int
	Version   string
	Time      time.Time
	Long      bool // show more of each reply
}

// Entry is one probe's reply.
type Entry struct {
	Probe string
	Data  []byte // all of it, or at least the part that is shown
	Size  int    // of all of it
}

// Format returns the fingerprint without line breaks, or "" if there are no entries.
func Format(h Header, entries []Entry) string {
	if len(entries) == 0 {
		return ""
	}
	const platform = runtime.GOARCH + "-" + runtime.GOOS
	tunnel, shown := "", shownBytes
	if h.Tunnel {
		tunnel = "%T=SSL"
	}
	if h.Long {
		shown = longShownBytes
	}
	text := fmt.Appendf(nil, "SF-Port%d-%s:V=%s%s%%I=%d%%D=%d/%d%%Time=%X%%P=%s", h.Port, strings.ToUpper(h.Protocol.String()),
		h.Version, tunnel, h.Intensity, h.Time.Month(), h.Time.Day(), h.Time.Unix(), platform)
	adjustment := identityLength - len(h.Version) - len(platform)
	for _, entry := range entries {
		if wrappedLength(len(text)+adjustment) > sizeLimit {
			break
		}
		text = fmt.Appendf(text, `%%r(%s,%X,"`, entry.Probe, entry.Size)
		text = appendEscaped(text, entry.Data[:min(len(entry.Data), shown)])
		text = append(text, `")`...)
	}
	return string(append(text, ';'))
}

// Lines breaks a fingerprint as Nmap shows it. The final ";" never gets a line
// of its own.
func Lines(text string) (lines []string) {
	for len(text) > lineWidth+len(";") {
		lines, text = append(lines, text[:lineWidth]), lineStart+text[lineWidth:]
	}
	return append(lines, text)
}

// Unwrap takes the breaks out of a fingerprint's joined Lines.
func Unwrap(text string) string { return strings.ReplaceAll(text, lineBreak, "") }

func wrappedLength(length int) int {
	const perLaterLine = lineWidth - len(lineStart)
	breaks := (max(length-lineWidth, 0) + perLaterLine - 1) / perLaterLine
	return length + breaks*len(lineBreak)
}

func appendEscaped(text, data []byte) []byte {
	const hex = "0123456789abcdef"
	for i, c := range data {
		beforeDigit := i+1 < len(data) && '0' <= data[i+1] && data[i+1] <= '9'
		switch {
		case strings.IndexByte(`\?"[]().*+$^|`, c) >= 0:
			text = append(text, '\\', c)
		case ' ' < c && c <= '~':
			text = append(text, c)
		case c == '\r':
			text = append(text, `\r`...)
		case c == '\n':
			text = append(text, `\n`...)
		case c == '\t':
			text = append(text, `\t`...)
		case c == 0 && !beforeDigit:
			text = append(text, `\0`...)
		default:
			text = append(text, '\\', 'x', hex[c>>4], hex[c&15])
		}
	}
	return text
}
