package target

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/svprobe/svprobe/runtime/target/internal/heading"
)

// lineKind is how far a line explains itself.
type lineKind int

const (
	evident       lineKind = iota // targets that could be nothing else
	plainWords                    // names, or else a title or a note
	hostsLine                     // an address, and then its names or a remark
	octetsOrPorts                 // such as 10.0.0.1,5
	cellsLine                     // a row of a table
	badLine
)

// plainLine is a line that no header governs.
type plainLine struct {
	kind  lineKind
	text  string
	words []string
	specs []Spec // as it would be read if all its words are targets
	err   error
}

func isComment(text string) bool {
	return strings.HasPrefix(text, "#") || strings.HasPrefix(text, `"#`) || strings.HasPrefix(text, "//")
}

// withoutComment cuts a line at a "#" that is not part of a URL, or at a "//"
// that starts a word.
func withoutComment(text string) string {
	inURL, wordStart := false, 0
	for i := range len(text) {
		switch {
		case text[i] == ' ' || text[i] == '\t':
			inURL, wordStart = false, i+1
		case text[i] == '#' && !inURL, i == wordStart && strings.HasPrefix(text[i:], "//"):
			return text[:i]
		case strings.HasPrefix(text[i:], "://"):
			inURL = true
		}
	}
	return text
}

// withoutRemark cuts a line at a ";" with a space beside it, unless a target or a port follows.
func withoutRemark(text string) string {
	before, after, found := strings.Cut(text, ";")
	if !found || !strings.HasSuffix(before, " ") && !strings.HasSuffix(before, "\t") && !strings.HasPrefix(after, " ") {
		return text
	}
	words := splitWords(after)
	allTargets := !slices.ContainsFunc(words, func(word string) bool { return !isHostLike(word) })
	if len(words) > 0 && (allTargets || mayBeAddress(words[0]) || isPortCell(words[0]) && !strings.HasSuffix(before, " ")) {
		return text
	}
	return before
}

// parsePlain reads either "HOST PORT [PROTOCOL]" or any number of targets.
func parsePlain(text string) (p plainLine) {
	if strings.Trim(text, "0123456789.:/") == "" {
		if spec, err := parseForms(text); err == nil { // the commonest line by far
			return plainLine{text: text, words: []string{text}, specs: []Spec{spec}}
		}
	}
	p.text = strings.Trim(withoutRemark(withoutComment(plainText(text))), ",; \t")
	for _, bullet := range [...]string{"- ", "* ", "\u2022"} {
		p.text = strings.TrimPrefix(p.text, bullet)
	}
	var masks int
	if p.words, masks = joinAddresses(splitWords(p.text), false); p.parseEndpoint() {
		return p
	}
	var addresses, names, words int
	for _, word := range p.words {
		spec, err := parseSpec(word)
		if p.specs = append(p.specs, spec); err != nil && (p.err == nil || mayBeAddress(word)) {
			p.err = err
		}
		switch {
		case mayBeAddress(word):
			if addresses++; err != nil {
				p.kind = badLine
				return p
			}
		case err != nil || isPlainWord(word):
			words++
		case !spec.HasPorts() && (len(p.specs) > 1 || word != "localhost"):
			names++
		}
	}
	switch {
	case addresses == 0 && p.err != nil:
		p.kind = badLine
	case addresses == 0 && words > 0:
		p.kind = plainWords
	case addresses == 0, names+words == 0 && (masks == 0 || masks == addresses) && !p.hasHostInItsNetwork():
	case addresses == 1 && words == 0 && p.specs[0].IsRange() && isDotted(p.words[1]):
	case addresses == 1 && mayBeAddress(p.words[0]) && !startsWithDigit(p.words[1]) && !strings.ContainsAny(strings.Fields(p.text)[0], ",;|"):
		p.kind = hostsLine
	default:
		p.kind = cellsLine
	}
	return p
}

// hasHostInItsNetwork recognises "10.0.0.5,10.0.0.0/24", which as a list would name the host twice.
func (p *plainLine) hasHostInItsNetwork() bool {
	const mostCells = 4
	return len(p.specs) <= mostCells && slices.ContainsFunc(p.specs, func(host Spec) bool {
		return !host.IsRange() && !host.HasPorts() && slices.ContainsFunc(p.specs, func(network Spec) bool {
			return network.IsRange() && network.addresses.contains(host.addresses.first)
		})
	})
}

// parseEndpoint reads a host, its ports and perhaps a protocol. It reports false
// if the words are something else.
func (p *plainLine) parseEndpoint() bool {
	cells, oneTarget := p.words, len(p.words) == 1
	if len(cells) > 0 {
		// Its ports may have passed for more of its last octet.
		host, numbers, _ := strings.Cut(cells[0], ",")
		if _, err := netip.ParseAddr(host); err == nil && isNumber(strings.ReplaceAll(numbers, ",", "")) {
			cells = slices.Concat([]string{host}, strings.Split(numbers, ","), cells[1:])
		} else {
			oneTarget = false
		}
	}
	if len(cells) < 2 || isNumber(cells[0]) {
		return false
	}
	protocol, ports := unstated, cells[1:]
	if stated, found := parseProtocol(ports[len(ports)-1]); found && len(ports) > 1 {
		protocol, ports = stated, ports[:len(ports)-1]
	}
	if slices.ContainsFunc(ports, func(cell string) bool { return !isPortCell(cell) }) {
		return false
	}
	spec, err := parseSpec(cells[0])
	if err == nil {
		err = spec.addPorts(strings.Join(ports, ","), protocol)
	}
	switch p.words, p.specs, p.err = cells, []Spec{spec}, err; {
	case err != nil:
		p.kind = badLine
	case readsAsProse(cells[0]) && !(isWellKnown(ports[0]) && !heading.Of(cells[0]).Any(heading.Title)):
		p.kind, p.err = badLine, errNote(p.text)
	case oneTarget && !arePlainlyPorts(spec, ports):
		p.kind = octetsOrPorts
	}
	return true
}

// arePlainlyPorts tells zmap's "10.0.0.2,81" from Nmap's "10.0.0.20,21,22".
func arePlainlyPorts(spec Spec, numbers []string) bool {
	const nearby = 5
	step := int(spec.ports[0].low) - int(spec.lastOctet())
	return (step <= 0 || step > nearby) && !slices.ContainsFunc(numbers, func(number string) bool { return !isWellKnown(number) })
}

func (s Spec) lastOctet() uint16 { return uint16(s.addresses.first.As16()[15]) }

func isPortCell(cell string) bool {
	numbers, _, _ := strings.Cut(cell, "/")
	return startsWithDigit(numbers) && strings.Trim(numbers, "0123456789-") == ""
}

func isFunctionWord(word string) bool {
	return strings.HasSuffix(word, ":") || heading.Of(word) == heading.Prose
}

func errNote(text string) error {
	return fmt.Errorf(`%s could be a title or a note, so it is not scanned: start it with "#", or give each host a line, in lower case`, quote(withoutUserInfo(text)))
}

// exclusions takes every reading of a line. Only HOST:PORT limits it to some ports.
func (p plainLine) exclusions() ([]Spec, error) {
	if p.kind == badLine && (!slices.ContainsFunc(p.words, mayBeAddress) || len(p.words) == 1) && !strings.ContainsAny(p.text, "=(") {
		return nil, p.err
	}
	specs, err := addressesIn(p.text)
	if err != nil {
		return nil, err
	}
	addressed := len(specs) > 0
	switch {
	case p.kind == evident && len(p.words) == len(p.specs) && slices.ContainsFunc(p.specs, Spec.HasPorts):
		for i, word := range p.words {
			if strings.Contains(word, "://") {
				p.specs[i].ports = nil
			}
		}
		return p.specs, nil
	case !addressed && p.err != nil:
		return nil, p.err
	case !addressed && len(p.words) > 1 && slices.ContainsFunc(p.words, isFunctionWord):
		return nil, errors.New(quote(p.text) + ` reads as a title or a note: start it with "#"`)
	}
	for _, spec := range p.specs {
		if spec.name != "" {
			specs = append(specs, Spec{hosts: spec.hosts, mayBeWord: addressed && p.kind != evident})
		}
	}
	return specs, nil
}

// parseWord reads a target, or several with commas between them.
func parseWord(word string) ([]Spec, error) {
	spec, wholeErr := parseSpec(word)
	if wholeErr == nil {
		return []Spec{spec}, nil
	}
	var specs []Spec
	for part := range strings.SplitSeq(word, ",") {
		spec, err := parseSpec(part)
		if err != nil && (part == "" || isPortCell(part)) {
			err = wholeErr
		}
		if err != nil {
			return nil, err
		}
		specs = append(specs, spec)
	}
	return specs, nil
}
