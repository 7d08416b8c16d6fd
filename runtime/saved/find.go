package saved

import "bytes"

// isRecord reports whether a line is JSON of ours, good or bad, and not that of a log.
func isRecord(line []byte) bool {
	has := func(texts ...string) bool {
		for _, text := range texts {
			if bytes.Contains(line, []byte(text)) {
				return true
			}
		}
		return false
	}
	return hasPrefix(line, "{") &&
		(has(`_b64"`, `"data"`, `"responses"`, `"fingerprint"`) || has(`"state"`, `"probe"`, `"proto"`) && !has(fingerprintStart))
}

// isDecoration reports whether a line is blank, a comment, or one that a report
// prints around fingerprints.
func isDecoration(line []byte) bool {
	words := bytes.TrimLeft(line, "0123456789")
	return len(line) == 0 || line[0] == '#' || hasPrefix(line, "=====") ||
		hasPrefix(words, " service unrecognized") || hasPrefix(words, " services unrecognized")
}

func hasPrefix(text []byte, prefix string) bool {
	return len(text) >= len(prefix) && string(text[:len(prefix)]) == prefix
}

// startsFingerprint tells "SF-Port80-TCP:" from a mention of it in prose.
func startsFingerprint(text []byte) bool {
	if !hasPrefix(text, fingerprintStart) {
		return false
	}
	text = bytes.TrimLeft(text[len(fingerprintStart):], "0123456789")
	return len(text) >= len("-TCP:") && text[0] == '-' && text[4] == ':'
}

// findFingerprint returns where in a line the first fingerprint starts, or -1.
func findFingerprint(line []byte) int {
	for at := 0; ; at++ {
		skip := bytes.Index(line[at:], []byte(fingerprintStart))
		if skip < 0 {
			return -1
		}
		if at += skip; startsFingerprint(line[at:]) {
			return at
		}
	}
}

// fingerprintEnd returns where in a line the fingerprint under way ends, or the
// next one starts, or -1. With first, the line starts with that fingerprint.
func fingerprintEnd(line []byte, first bool) int {
	inside := first // a reply may quote a fingerprint
	for at, b := range line {
		switch rest := line[at:]; {
		case b <= ' ':
			inside = false
		case hasPrefix(rest, fingerprintMore):
			inside = true
		case !inside && startsFingerprint(rest):
			return at
		case hasPrefix(rest, ");"):
			// The data escapes its parentheses, but a line may break after the backslash.
			before := line[:at]
			ends := func(suffix string) bool { return bytes.HasSuffix(before, []byte(suffix)) }
			if ends(`"`) || ends(";") || ends("”") || ends(fingerprintMore) && len(rest) == len(");") {
				return at + len(");")
			}
		}
	}
	return -1
}

// mayContinue reports whether a line could be part of a fingerprint: one of its
// lines, or a single word that wrapping broke off.
func mayContinue(line []byte) bool {
	return bytes.Contains(line, []byte(fingerprintMore)) || bytes.IndexByte(bytes.TrimLeft(line, "> "), ' ') < 0
}
