package saved

import (
	"slices"
	"strings"

	"github.com/svprobe/svprobe/runtime/internal/http1"
)

// maxSearchedBytes is far above what scanners print. Longer text is read as it is.
const maxSearchedBytes = 64 << 10

// parseFingerprint reads text that starts with a fingerprint, whatever pasting
// did to it. Since a reply may itself hold markup or backslashes, the text alone
// does not say what to undo. So each combination is tried, and the one that best
// keeps the format's rules and stated sizes wins, or among equals the simplest.
func parseFingerprint(text string) (Record, error) {
	texts := []string{plainTypography(text)}
	if len(text) <= maxSearchedBytes {
		// From the outermost layer that text may have to the innermost.
		for _, undo := range [...]func(string) string{undoQuotedPrintable, undoCSV, undoString, dropTags, http1.Unescape, http1.Unescape, undoBackslashes} {
			for _, before := range texts {
				if after := plainTypography(undo(before)); !slices.Contains(texts, after) {
					texts = append(texts, after)
				}
			}
		}
	}
	var best *reading
	for _, text := range texts {
		for _, joined := range joinings(text) {
			if r := readFingerprint(joined); best == nil || r.beats(best) {
				best = &r
			}
		}
	}
	if best.err != nil {
		return Record{}, best.err
	}
	return best.Record, nil
}

// joinings returns the ways in which text's lines may go together.
func joinings(text string) []string {
	parts := splitParts(text)
	joined := strings.Join(parts, "")
	ways := []string{joined}
	if len(parts) == 1 {
		ways = append(ways, strings.ReplaceAll(joined, fingerprintMore, ""))
	}
	for _, closer := range closers(parts) {
		var trimmed strings.Builder
		for _, part := range parts {
			trimmed.WriteString(strings.TrimSuffix(part, closer))
		}
		ways = append(ways, trimmed.String())
	}
	return slices.Compact(append(ways, joinWholeLines(text)))
}

// splitParts returns what were the fingerprint's lines, without "SF:". They hold
// no white space, so it parts them from a quote's marks or a log's times.
func splitParts(text string) (parts []string) {
	for more := true; more; {
		end := strings.IndexFunc(text, func(r rune) bool { return r <= ' ' })
		if end < 0 {
			end = len(text)
		}
		parts = append(parts, text[:end])
		_, text, more = strings.Cut(text[end:], fingerprintMore)
	}
	return parts
}

// closers returns what may be markup at the end of every line, such as a
// backtick or <br>: each tail of their common end that starts with a foreign byte.
func closers(parts []string) (tails []string) {
	const longest = 24
	if len(parts) == 1 {
		return nil
	}
	first := parts[0]
	for at := len(first) - 1; at >= max(0, len(first)-longest); at-- {
		if slices.ContainsFunc(parts[:len(parts)-1], func(part string) bool { return !strings.HasSuffix(part, first[at:]) }) {
			break
		}
		if strings.IndexByte(foreignBytes, first[at]) >= 0 {
			tails = append(tails, first[at:])
		}
	}
	return tails
}

// joinWholeLines is for text that was wrapped again, as mail is, or typed with spaces.
func joinWholeLines(text string) string {
	var joined strings.Builder
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		if marks := len(line) - len(strings.TrimLeft(line, "> ")); strings.Contains(line[:marks], " ") {
			line = line[strings.LastIndexByte(line[:marks], ' ')+1:]
		}
		joined.WriteString(strings.ReplaceAll(strings.TrimPrefix(line, fingerprintMore), " "+fingerprintMore, ""))
	}
	return joined.String()
}
