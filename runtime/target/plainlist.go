package target

import (
	"fmt"
	"slices"
	"strings"

	"github.com/svprobe/svprobe/runtime/target/internal/heading"
)

// readPlain reads the current line, which is not a header. It reports false if
// the rest of the list is refused.
func (r *lineReader) readPlain(l line, p plainLine) bool {
	if r.options.Exclusions {
		r.source.drop(1)
		specs, err := p.exclusions()
		r.out.result(l.number, err, specs...)
		return true
	}
	if r.startsSheet(p) {
		return r.readSheet(&header{shape: shape{separator: separatorOf(p.text)}, row: row{line: l}}, "")
	}
	switch p.kind {
	case plainWords:
		p.err = r.checkWords(p)
	case hostsLine:
		p.specs, p.err = r.readHostsLine(l, p), nil
	case octetsOrPorts:
		p.specs, p.err = r.readOctetsOrPorts(p)
	case cellsLine:
		if p.err != nil || slices.ContainsFunc(p.words, isPlainWord) {
			p.err = errNote(p.text)
		}
	case evident:
		if r.underAddresses && len(p.words) == len(p.specs) {
			for i, word := range p.words {
				p.specs[i] = asInterface(word, p.specs[i])
			}
		}
	}
	r.seen.add(p)
	r.source.drop(1)
	r.out.result(l.number, p.err, p.specs...)
	return true
}

// plainSoFar is what the lines of a plain list have shown.
type plainSoFar struct {
	hostLike  bool // one had more than plain words
	addresses bool // the last such line had an address
	ports     bool // one was HOST PORT
}

func (s *plainSoFar) add(p plainLine) {
	if p.err == nil && p.kind != plainWords {
		s.hostLike = true
		s.addresses = slices.ContainsFunc(p.words, mayBeAddress)
		s.ports = s.ports || p.kind == evident && len(p.words) > len(p.specs)
	}
}

// following returns the nth line of targets after the current one.
func (r *lineReader) following(n int) (plainLine, bool) {
	for at := 1; at < maxPreamble; at++ {
		l, ok := r.source.peek(at)
		if text := l.text(); !ok {
			break
		} else if l.err == nil && !isRule(text) && !isComment(text) && text[0] != ';' {
			if n--; n == 0 {
				return parsePlain(text), true
			}
		}
	}
	return plainLine{}, false
}

// startsSheet tells the first row of a table with no header from a line of several targets.
func (r *lineReader) startsSheet(p plainLine) bool {
	separated := separatorOf(p.text) != ' '
	switch {
	case len(p.words) < 2:
		return false
	case len(r.options.Columns.picks) > 0:
		return separated || p.kind != badLine
	}
	switch p.kind {
	case evident:
		return !r.started && separated && len(p.specs) > 1 && r.source.atHand(1) && r.repeatsDownAColumn(p)
	case plainWords:
		if !separated {
			return false
		}
		next, _ := r.following(1)
		return len(next.words) == len(p.words) || slices.ContainsFunc(p.words, isDotted)
	case cellsLine:
		return r.isRowWithAddress(p, separated)
	case badLine:
		return separated && slices.ContainsFunc(p.words, isDotted) && !slices.ContainsFunc(p.words, mayBeAddress)
	}
	return false
}

// repeatsDownAColumn reports whether the next line has a cell again, as it would a gateway or a rack.
func (r *lineReader) repeatsDownAColumn(p plainLine) bool {
	next, _ := r.following(1)
	if len(next.words) != len(p.words) {
		return false
	}
	same := 0
	for i, word := range next.words {
		same += oneIf(word == p.words[i])
	}
	return same > 0 && same < len(p.words)
}

// isRowWithAddress is false for a sentence, and for a long line of mixed targets.
func (r *lineReader) isRowWithAddress(p plainLine, separated bool) bool {
	const mostLoneCells = 4
	at := slices.IndexFunc(p.words, mayBeAddress)
	switch {
	case separated && (p.err != nil || len(p.words) <= mostLoneCells || slices.ContainsFunc(p.words, isPlainWord)):
		return slices.ContainsFunc(shape{separator: separatorOf(p.text)}.rowAt(r.source, 0, maxTrialLines).cells, holdsAddress)
	case slices.ContainsFunc(p.words[:at], isFunctionWord):
		return false
	case len(p.words) == 2, at == 0 && isPortCell(p.words[1]):
		return true
	}
	next, _ := r.following(1)
	return next.kind == cellsLine && slices.IndexFunc(next.words, mayBeAddress) == at
}

// checkWords refuses plain words that are as likely a title or a note as names.
func (r *lineReader) checkWords(p plainLine) error {
	if len(p.words) == 1 && !r.underAddresses && !readsAsProse(p.words[0]) {
		return nil
	}
	next, more := r.following(1)
	besideAddresses := r.underAddresses || r.seen.addresses || slices.ContainsFunc(next.words, mayBeAddress)
	switch {
	case len(p.words) == 1:
		if word := p.words[0]; r.underAddresses || isCapitalised(word) && (besideAddresses || heading.Of(word).Any(heading.Title)) {
			return errNote(p.text)
		}
	case besideAddresses, r.seen.hostLike, more && next.kind != plainWords,
		slices.ContainsFunc(p.words, func(word string) bool { return !isPlainWord(word) || readsAsProse(word) }):
		return errNote(p.text)
	}
	return nil
}

func (r *lineReader) readHostsLine(l line, p plainLine) []Spec {
	if !r.saidHostsFile {
		r.saidHostsFile = true
		r.note(l.number, "as in a hosts file, words after an address name it, and are not looked up")
	}
	spec, name := asInterface(p.words[0], p.specs[0]), p.words[1]
	if !spec.IsRange() && !isMachine(spec.addresses.first) {
		return nil
	}
	if isDotted(name) && !spec.IsRange() {
		spec.name = name
	} else if checkName(name) == nil {
		spec.label = name
	}
	return []Spec{spec}
}

// readOctetsOrPorts lets the other lines of the list decide.
func (r *lineReader) readOctetsOrPorts(p plainLine) ([]Spec, error) {
	const linesToAsk = 4
	for n := 1; n <= linesToAsk && !r.seen.ports; n++ {
		next, _ := r.following(n)
		// A list of octets would rise, and would not end alike on two lines.
		endsAlike := next.kind == octetsOrPorts && len(p.words) == 2 && next.words[1] == p.words[1]
		r.seen.ports = next.kind == evident && len(next.words) > len(next.specs) && strings.Contains(next.text, ",") ||
			endsAlike && p.specs[0].ports[0].low < next.specs[0].lastOctet()
	}
	if r.seen.ports {
		return p.specs, nil
	}
	// One number is as likely a port that zmap found, unless nothing listens there.
	const rarePorts = " 7 9 13 17 19 37 43 49 70 79 82 102 104 113 "
	mayBePort := func(number string) bool { return isWellKnown(number) || strings.Contains(rarePorts, " "+number+" ") }
	if first := p.specs[0].ports[0].low; !slices.ContainsFunc(p.words, mayBePort) && (len(p.words) > 2 || first < 20 && first > p.specs[0].lastOctet()) {
		return parseWord(p.text)
	}
	return nil, fmt.Errorf(`%s could be an address and ports, or several addresses: write %s:%s, add the header row "host,port", or give each address a line`,
		quote(p.text), p.words[0], p.words[1])
}
