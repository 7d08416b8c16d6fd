package selection

import (
	"fmt"
	"strings"
)

// Entry is one script of a scripts folder.
type Entry struct {
	File       string // relative to the folder
	Categories []string
}

// ParseIndex reads a script.db. The file is Lua, but of one fixed shape, and
// reading it as data keeps it from running code.
func ParseIndex(text string) ([]Entry, error) {
	p := indexParser{rest: strings.TrimPrefix(text, "\ufeff")}
	var entries []Entry
	for p.skipSpace(); p.rest != ""; p.skipSpace() {
		entry, ok := p.entry()
		if !ok {
			line := 1 + strings.Count(text[:len(text)-len(p.rest)], "\n")
			return nil, fmt.Errorf(`line %d: expected Entry { filename = "...", categories = { ... } }`, line)
		}
		entries = append(entries, entry)
	}
	return entries, nil
}

type indexParser struct{ rest string }

func (p *indexParser) skipSpace() {
	for {
		p.rest = strings.TrimLeft(p.rest, " \t\r\n")
		if !strings.HasPrefix(p.rest, "--") {
			return
		}
		_, p.rest, _ = strings.Cut(p.rest, "\n")
	}
}

func (p *indexParser) accept(token string) (found bool) {
	p.skipSpace()
	p.rest, found = strings.CutPrefix(p.rest, token)
	return found
}

func (p *indexParser) quoted() (text string, ok bool) {
	for _, quote := range []string{`"`, `'`} {
		if p.accept(quote) {
			text, rest, ok := strings.Cut(p.rest, quote)
			if !ok || strings.ContainsAny(text, "\\\n") {
				return "", false
			}
			p.rest = rest
			return text, true
		}
	}
	return "", false
}

// table parses braces around items separated by commas.
func (p *indexParser) table(item func() bool) bool {
	if !p.accept("{") {
		return false
	}
	for !p.accept("}") {
		if !item() {
			return false
		}
		if !p.accept(",") {
			return p.accept("}")
		}
	}
	return true
}

func (p *indexParser) entry() (entry Entry, ok bool) {
	category := func() bool {
		name, ok := p.quoted()
		entry.Categories = append(entry.Categories, name)
		return ok
	}
	field := func() (ok bool) {
		if p.accept("filename") && p.accept("=") {
			entry.File, ok = p.quoted()
			return ok
		}
		return p.accept("categories") && p.accept("=") && p.table(category)
	}
	ok = p.accept("Entry") && p.table(field)
	return entry, ok && entry.File != ""
}
