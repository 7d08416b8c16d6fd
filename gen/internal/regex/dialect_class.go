package regex

import "strings"

// class reads what follows a [. A hyphen beside a shorthand, as in [\w-_.], is a
// literal, as in Nmap 7.93.
func (t *translator) class(start int) Set {
	if _, isName := posixName(t.pattern[start:]); isName {
		t.fail(start, "a POSIX class must stand inside a class, as in [[:alpha:]]")
	}
	c := classReader{translator: t}
	negated := t.eat("^")
	var listed, named Set
	for first := true; ; first = false {
		c.skipQuoteMarks()
		if t.rest() == "" {
			t.fail(start, "missing ] for this [")
			break
		}
		if !first && !c.quoting && t.eat("]") {
			break
		}
		from := t.at
		low, set, isSet := c.member()
		if isSet {
			named = named.Union(set)
			continue
		}
		high := low
		if c.skipQuoteMarks(); !c.quoting && len(t.rest()) > 1 && t.rest()[1] != ']' && t.eat("-") {
			c.skipQuoteMarks()
			if high, set, isSet = c.member(); isSet {
				named, high = named.Union(set), low
				listed.add('-')
			} else if high < low {
				t.fail(from, "the range %q runs backwards", t.pattern[from:t.at])
				break
			}
		}
		listed.addRange(low, high)
	}
	if t.flags&IgnoreCase != 0 {
		listed = listed.folded()
	}
	if negated {
		return listed.Union(named).inverse()
	}
	return listed.Union(named)
}

type classReader struct {
	*translator
	quoting bool // between \Q and \E
}

func (c *classReader) skipQuoteMarks() {
	for {
		if c.eat(`\E`) {
			c.quoting = false
		} else if !c.quoting && c.eat(`\Q`) {
			c.quoting = true
		} else {
			return
		}
	}
}

// member reads one byte or one named set.
func (c *classReader) member() (b byte, set Set, isSet bool) {
	start := c.at
	if c.rest() == "" {
		return 0xFF, set, false
	}
	if name, isName := posixName(c.rest()); isName && !c.quoting {
		c.at += len(name) + len("[::]")
		return 0, c.posixClass(start, name), true
	}
	b = c.pattern[c.at]
	if c.at++; b != '\\' || c.quoting || c.rest() == "" {
		return b, set, false
	}
	if c.eat("b") {
		return '\b', set, false
	}
	if set, isSet = c.shorthand(start); isSet {
		return 0, set, true
	}
	return c.escapedByte(start), set, false
}

// posixName returns the name if text starts with [:name:].
func posixName(text string) (string, bool) {
	rest, opens := strings.CutPrefix(text, "[:")
	if !opens {
		return "", false
	}
	end := strings.IndexAny(rest, "[]")
	if end < 0 || rest[end] != ']' {
		return "", false
	}
	return strings.CutSuffix(rest[:end], ":")
}

func (t *translator) posixClass(start int, name string) Set {
	name, negated := strings.CutPrefix(name, "^")
	for _, class := range [...]struct{ name, ranges string }{
		{"alnum", "09AZaz"}, {"alpha", "AZaz"}, {"ascii", "\x00\x7f"}, {"blank", "\t\t  "},
		{"cntrl", "\x00\x1f\x7f\x7f"}, {"digit", "09"}, {"graph", "!~"}, {"lower", "az"},
		{"print", " ~"}, {"punct", "!/:@[`{~"}, {"space", "\t\r  "}, {"upper", "AZ"},
		{"word", "09AZ__az"}, {"xdigit", "09AFaf"},
	} {
		if class.name != name {
			continue
		}
		set := setOf(class.ranges)
		if t.flags&IgnoreCase != 0 {
			set = set.folded()
		}
		if negated {
			return set.inverse()
		}
		return set
	}
	t.fail(start, "unknown POSIX class %q", name)
	return Set{}
}
