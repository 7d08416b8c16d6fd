package regex

import (
	"fmt"
	"strconv"
	"strings"
)

type openGroup struct {
	offset int // of its ( in the pattern
	out    int // of its ( in the output
	flags  Flags

	branchReset  bool
	groupsBefore int // in a branch reset, where each alternative starts counting
	groupsAfter  int // and the most that one has reached
}

func (t *translator) openGroup(start int) {
	if len(t.open) == MaxNesting {
		t.fail(start, "groups are nested more than %d deep", MaxNesting)
		return
	}
	t.open = append(t.open, openGroup{offset: start, out: len(t.out), flags: t.flags})
	t.atom = -1
	switch {
	case t.eat("*"):
		t.fail(start, "verbs such as (*SKIP) are not supported")
	case t.eat("?"):
		t.extendedGroup(start)
	case t.flags&noCapture != 0:
		t.writeAssertion("(?:")
	default:
		t.capture(start)
	}
}

func (t *translator) capture(start int) {
	if t.groups++; t.groups > MaxGroups {
		t.fail(start, "more than %d capture groups", MaxGroups)
	} else if t.numbered {
		t.out = fmt.Appendf(t.out, "(?<%d>", t.groups)
	} else {
		t.out = append(t.out, '(')
	}
}

// extendedGroup reads what follows "(?".
func (t *translator) extendedGroup(start int) {
	for _, kind := range [...]string{":", ">", "=", "!", "<=", "<!"} {
		if t.eat(kind) {
			t.out = append(append(t.out, "(?"...), kind...)
			return
		}
	}
	rest := strings.TrimLeft(t.rest(), "+-")
	switch {
	case t.eat("|"):
		group := &t.open[len(t.open)-1]
		group.branchReset, group.groupsBefore, t.numbered = true, t.groups, true
		t.writeAssertion("(?:")
	case t.eat("<"), t.eat("P<"):
		t.namedCapture(start, ">")
	case t.eat("'"):
		t.namedCapture(start, "'")
	case t.eat("P="):
		t.open = t.open[:len(t.open)-1]
		t.writeReference(t.groupNumber(start, t.until(start, ")")))
	case t.eat("("):
		t.condition(start)
	case t.eat("R"), t.eat("&"), t.eat("P>"), rest != "" && isDigit(rest[0]):
		t.fail(start, "recursion and subroutine calls are not supported")
	default:
		t.setFlags(start)
	}
}

// until consumes text up to and including end, and returns it without end.
func (t *translator) until(start int, end string) string {
	text, _, found := strings.Cut(t.rest(), end)
	if !found {
		t.fail(start, "missing %s", end)
		return ""
	}
	t.at += len(text) + len(end)
	return text
}

func (t *translator) namedCapture(start int, end string) {
	name := t.until(start, end)
	t.capture(start)
	valid := name != "" && !isDigit(name[0])
	for i := range len(name) {
		valid = valid && (isLetter(name[i]) || isDigit(name[i]) || name[i] == '_')
	}
	if earlier, taken := t.names[name]; taken && earlier != t.groups {
		t.fail(start, "two groups are named %q", name)
	} else if !valid {
		t.fail(start, "%q is not a group name", name)
	}
	if t.names == nil {
		t.names = map[string]int{}
	}
	t.names[name] = t.groups
}

// groupNumber resolves a name, a number or a relative number.
func (t *translator) groupNumber(start int, reference string) int {
	t.references = true
	number, err := strconv.Atoi(reference)
	switch {
	case err != nil:
		number = t.names[reference]
	case reference[0] == '-' && number != 0:
		number += t.groups + 1
	case reference[0] == '+' && number != 0:
		number += t.groups
	}
	if t.secondPass && (number < 1 || number > t.totalGroups) {
		t.fail(start, "reference to group %q, which does not exist", reference)
	}
	return number
}

func (t *translator) writeReference(number int) {
	t.writeAtom(t.pick(IgnoreCase, "(?i:", "(?:") + `\k<` + strconv.Itoa(number) + ">)")
}

// condition reads what follows "(?(".
func (t *translator) condition(start int) {
	for _, look := range [...]string{"?=", "?!", "?<=", "?<!"} {
		if strings.HasPrefix(t.rest(), look) {
			t.at--
			t.writeAssertion("(?")
			return
		}
	}
	reference := t.until(start, ")")
	if reference == "R" || reference == "DEFINE" {
		t.fail(start, "recursion and subroutine calls are not supported")
	}
	t.out = fmt.Appendf(t.out, "(?(%d)", t.groupNumber(start, strings.Trim(reference, "<>'")))
}

// setFlags reads the rest of (?i-s) or (?i-s: .
func (t *translator) setFlags(start int) {
	flags, on := t.flags, true
	if t.eat("^") {
		flags &= ungreedy
	}
	for {
		switch {
		case t.eat(")"):
			t.open, t.flags = t.open[:len(t.open)-1], flags
			return
		case t.eat(":"):
			t.flags = flags
			t.writeAssertion("(?:")
			return
		case on && t.eat("-"):
			on = false
			continue
		case t.rest() == "":
			t.fail(start, "missing ) for this (")
			return
		}
		bit := strings.IndexByte("ismxUn", t.pattern[t.at])
		if bit < 0 || strings.HasPrefix(t.rest(), "xx") {
			t.fail(t.at, "unknown or unsupported option %q after (?", t.pattern[t.at:t.at+1])
			return
		}
		t.at++
		if flags &^= 1 << bit; on {
			flags |= 1 << bit
		}
	}
}

func (t *translator) alternative() {
	if last := len(t.open) - 1; last >= 0 && t.open[last].branchReset {
		group := &t.open[last]
		group.groupsAfter, t.groups = max(group.groupsAfter, t.groups), group.groupsBefore
	}
	t.writeAssertion("|")
}

func (t *translator) closeGroup(at int) {
	if len(t.open) == 0 {
		t.fail(at, "this ) closes nothing")
		return
	}
	group := t.open[len(t.open)-1]
	t.open = t.open[:len(t.open)-1]
	t.out = append(t.out, ')')
	t.atom, t.flags, t.groups = group.out, group.flags, max(t.groups, group.groupsAfter)
}
