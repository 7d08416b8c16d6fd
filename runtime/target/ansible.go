package target

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// maxPatternHosts is the most that one of Ansible's patterns may stand for.
const maxPatternHosts = 1 << 16

// isAnsibleLine recognises a section's heading, and a host with variables.
func isAnsibleLine(text string) bool {
	_, isSection := ansibleSection(text)
	return isSection || !isComment(text) && !strings.HasPrefix(text, ";") && strings.Contains(text, "=") &&
		(strings.Contains(text, " ansible_") || strings.Contains(text, "\tansible_"))
}

// ansibleSection returns the "vars" of "[web:vars]", or "" for "[web]".
func ansibleSection(text string) (kind string, ok bool) {
	inner, opens := strings.CutPrefix(text, "[")
	inner, rest, closes := strings.Cut(inner, "]")
	if rest = strings.TrimSpace(rest); !opens || !closes || rest != "" && rest[0] != '#' && rest[0] != ';' {
		return "", false
	}
	group, kind, _ := strings.Cut(strings.ToLower(inner), ":")
	return kind, group != "" && !mayBeAddress(inner) && (kind == "" || kind == "vars" || kind == "children" || kind == "hosts")
}

// ansibleHost is a line of a section of hosts.
type ansibleHost struct {
	line             line
	pattern, address string
	local            bool // Ansible does not connect to it
}

// readAnsible reads an INI inventory to its end, since any later line may say
// that a name is only an alias for an address.
func (r *lineReader) readAnsible() bool {
	var entries []ansibleHost
	first, _ := r.source.peek(0)
	r.note(first.number, "read as an Ansible inventory: a host's ansible_host beats its name")
	for section := ""; ; r.source.drop(1) {
		l, ok := r.source.peek(0)
		if !ok {
			break
		}
		text := plainText(l.text())
		kind, isSection := ansibleSection(text)
		switch {
		case l.err != nil:
			r.out.fail(l.number, l.err)
		case isSection:
			section = kind
		case isComment(text) || isRule(text) || text[0] == ';':
		case section == "" || section == "hosts":
			entries = append(entries, parseAnsibleHost(l, text))
		case r.options.Exclusions:
			r.excludeAllIn(l)
		case section == "vars" && isAddressVariable(strings.TrimSpace(strings.Split(text, "=")[0])):
			r.out.fail(l.number, errors.New("a group sets ansible_host, so its hosts' names may be only aliases: nothing in the inventory is scanned"))
			return false
		}
	}
	aliases := make(map[string]ansibleHost)
	for _, entry := range entries {
		if entry.address != "" || entry.local {
			names, _ := expandPattern(entry.pattern) // a fault is reported below
			for _, name := range names {
				aliases[name] = entry
			}
		}
	}
	for _, entry := range entries {
		specs, err := entry.specs(aliases, r.options.Exclusions)
		if r.out.result(entry.line.number, err, specs...); r.options.Exclusions {
			r.excludeAllIn(line{number: entry.line.number, raw: withoutComment(entry.line.raw)})
		}
	}
	return false
}

func isAddressVariable(name string) bool {
	return strings.EqualFold(name, "ansible_host") || strings.EqualFold(name, "ansible_ssh_host")
}

func parseAnsibleHost(l line, text string) ansibleHost {
	text, _, _ = strings.Cut(withoutComment(text), ";")
	words := strings.Fields(strings.ReplaceAll(text, " = ", "="))
	entry := ansibleHost{line: l, pattern: strings.TrimSpace(text)}
	if len(words) < 2 || !strings.Contains(words[1], "=") {
		return entry
	}
	entry.pattern = words[0]
	for _, word := range words[1:] {
		name, value, _ := strings.Cut(word, "=")
		if value = strings.Trim(value, `"'`); isAddressVariable(name) {
			entry.address = cmp.Or(value, `""`)
		} else if strings.EqualFold(name, "ansible_connection") && strings.EqualFold(value, "local") {
			entry.local = true
		}
	}
	return entry
}

func (h ansibleHost) specs(aliases map[string]ansibleHost, excluding bool) (specs []Spec, err error) {
	if strings.ContainsAny(h.pattern, " \t") {
		// Not Ansible's after all, but a plain list with sections.
		switch p := parsePlain(h.pattern); {
		case excluding:
			return p.exclusions()
		case p.kind == evident, p.kind == badLine:
			return p.specs, p.err
		case p.kind == hostsLine:
			return p.specs[:1], nil
		}
		return nil, errNote(h.pattern)
	}
	names, err := expandPattern(h.pattern)
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		alias := aliases[name]
		if alias.local && alias.address == "" && name != "localhost" && !mayBeAddress(name) {
			continue
		}
		spec, err := parseSpec(cmp.Or(h.address, alias.address, name))
		if err != nil {
			return nil, err
		}
		if alias.address != "" {
			spec.label = asLabel(name)
		}
		specs = append(specs, spec)
	}
	return specs, nil
}

// expandPattern reads "web[01:20:2].example.com" and "db-[a:f]".
func expandPattern(pattern string) ([]string, error) {
	before, rest, opens := strings.Cut(pattern, "[")
	bounds, after, closes := strings.Cut(rest, "]")
	if !opens || !closes || mayBeAddress(bounds) || len(pattern) > maxNameBytes {
		return []string{pattern}, nil
	}
	values := patternValues(bounds)
	tails, err := expandPattern(after)
	if err != nil {
		return nil, err
	}
	if len(values) == 0 || len(values)*len(tails) > maxPatternHosts {
		return nil, fmt.Errorf("bad target %s: expected a rising range of at most %d hosts, such as [01:20] or [a:f]", quote(pattern), maxPatternHosts)
	}
	var names []string
	for _, value := range values {
		for _, tail := range tails {
			names = append(names, before+value+tail)
		}
	}
	return names, nil
}

func patternValues(bounds string) (values []string) {
	lowText, rest, _ := strings.Cut(bounds, ":")
	highText, stepText, _ := strings.Cut(rest, ":")
	step, stepOK := parseNumber(cmp.Or(stepText, "1"), maxPatternHosts)
	low, lowOK := parseNumber(cmp.Or(lowText, "0"), 1<<30)
	high, highOK := parseNumber(highText, low+maxPatternHosts)
	letters := len(lowText) == 1 && len(highText) == 1 && isLetter(rune(lowText[0])) && isLetter(rune(highText[0]))
	if letters {
		low, high = int(lowText[0]), int(highText[0])
	} else if !lowOK || !highOK {
		return nil
	}
	for value := low; stepOK && step > 0 && value <= high; value += step {
		text := strconv.Itoa(value)
		if letters {
			text = string(rune(value))
		}
		values = append(values, strings.Repeat("0", max(len(lowText)-len(text), 0))+text)
	}
	return values
}
