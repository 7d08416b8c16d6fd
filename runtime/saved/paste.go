package saved

import (
	"slices"
	"strings"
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
		for _, undo := range [...]func(string) string{undoQuotedPrintable, undoCSV, undoString, dropTags, undoEntities, undoEntities, undoBackslashes} {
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
	return slices.Compact([]string{joined, strings.ReplaceAll(joined, fingerprintMore, ""), joinWithoutClosers(parts), joinWholeLines(text)})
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

// joinWithoutClosers drops markup that ends every line, such as a backtick or <br>.
func joinWithoutClosers(parts []string) string {
	closer := parts[0]
	for _, part := range parts[:len(parts)-1] {
		for closer = closer[max(0, len(closer)-len(part)):]; !strings.HasSuffix(part, closer); {
			closer = closer[1:]
		}
	}
	start := strings.IndexAny(closer, foreignBytes)
	if start < 0 || len(parts) == 1 {
		start = len(closer)
	}
	var joined strings.Builder
	for _, part := range parts {
		joined.WriteString(strings.TrimSuffix(part, closer[start:]))
	}
	return joined.String()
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
