package regex

import (
	"strconv"
	"strings"
)

// group says what a pair of parentheses in the respelled pattern stands for.
// Its Kind is Sequence for plain grouping, and Choice for a conditional on a lookaround.
type group struct {
	kind            Kind
	number          int // of a Capture, or what a Reference or IfGroup refers to
	folded          bool
	negated, behind bool

	name   string // of the group referred to, as written, until resolve
	offset int
}

type openGroup struct {
	offset int // of its ( in the pattern
	atom   atom
	flags  Flags

	branches    int  // in a conditional, how many have begun
	isCondition bool // the lookaround of a conditional

	branchReset    bool
	capturesBefore int // in a branch reset, where each alternative starts counting
	capturesAfter  int // and the most that one has reached
}

func (t *translator) beginGroup(g group) {
	t.out, t.groups, t.atom = append(t.out, '('), append(t.groups, g), noAtom()
}

func (t *translator) innermost() *openGroup { return &t.open[len(t.open)-1] }

func (t *translator) openGroup(start int) {
	if len(t.open) == MaxNesting {
		t.fail(start, "groups are nested more than %d deep", MaxNesting)
		return
	}
	t.open = append(t.open, openGroup{offset: start, atom: t.here(), flags: t.flags})
	switch {
	case t.eat("*"):
		t.fail(start, "verbs such as (*SKIP) are not supported")
	case t.eat("?"):
		t.extendedGroup(start)
	case t.flags&noCapture != 0:
		t.beginGroup(group{})
	default:
		t.capture(start)
	}
}

func (t *translator) capture(start int) {
	if t.captures++; t.captures > MaxGroups {
		t.fail(start, "more than %d capture groups", MaxGroups)
	}
	t.beginGroup(group{kind: Capture, number: t.captures})
}

// extendedGroup reads what follows "(?".
func (t *translator) extendedGroup(start int) {
	unsigned := strings.TrimLeft(t.rest(), "+-")
	switch {
	case t.eat(":"):
		t.beginGroup(group{})
	case t.eat(">"):
		t.beginGroup(group{kind: Atomic})
	case t.lookaround():
	case t.eat("|"):
		t.innermost().branchReset, t.innermost().capturesBefore = true, t.captures
		t.beginGroup(group{})
	case t.eat("<"), t.eat("P<"):
		t.namedCapture(start, ">")
	case t.eat("'"):
		t.namedCapture(start, "'")
	case t.eat("P="):
		t.open = t.open[:len(t.open)-1]
		t.writeReference(start, t.until(start, ")"))
	case t.eat("("):
		t.conditional(start)
	case t.eat("R"), t.eat("&"), t.eat("P>"), unsigned != "" && isDigit(unsigned[0]):
		t.fail(start, noRecursion)
	default:
		t.setFlags(start)
	}
}

const noRecursion = "recursion and subroutine calls are not supported"

func (t *translator) lookaround() bool {
	for _, opening := range [...]string{"=", "!", "<=", "<!"} {
		if t.eat(opening) {
			t.beginGroup(group{kind: Look, behind: opening[0] == '<', negated: strings.HasSuffix(opening, "!")})
			return true
		}
	}
	return false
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
	if earlier, taken := t.names[name]; taken && earlier != t.captures {
		t.fail(start, "two groups are named %q", name)
	} else if !valid {
		t.fail(start, "%q is not a group name", name)
	}
	if t.names == nil {
		t.names = map[string]int{}
	}
	t.names[name] = t.captures
}

// referTo reads a name, a number or a relative number.
func (t *translator) referTo(kind Kind, start int, name string) group {
	number, _ := strconv.Atoi(name)
	switch {
	case number < 0:
		number += t.captures + 1
	case number > 0 && name[0] == '+':
		number += t.captures
	}
	t.references = true
	return group{kind: kind, number: number, folded: t.flags&IgnoreCase != 0, name: name, offset: start}
}

// resolve checks the references at the end, since one may come before its group.
func (t *translator) resolve() {
	for i := range t.groups {
		g := &t.groups[i]
		if g.kind != Reference && g.kind != IfGroup {
			continue
		}
		if g.number == 0 {
			g.number = t.names[g.name]
		}
		if g.number < 1 || g.number > t.captures {
			t.fail(g.offset, "reference to group %q, which does not exist", g.name)
		}
	}
}

func (t *translator) writeReference(start int, name string) {
	reference := t.here()
	t.beginGroup(t.referTo(Reference, start, name))
	t.out, t.atom = append(t.out, ')'), reference
}

// conditional reads what follows "(?(". It becomes a group of groups: the
// lookaround, if that is the condition, and two branches.
func (t *translator) conditional(start int) {
	if t.eat("?") {
		t.beginGroup(group{kind: Choice})
		t.open = append(t.open, openGroup{offset: start, flags: t.flags, isCondition: true})
		if !t.lookaround() {
			t.fail(start, "a condition must be a group's number or name, or a lookaround")
		}
		return
	}
	name := t.until(start, ")")
	if name == "R" || name == "DEFINE" {
		t.fail(start, noRecursion)
	}
	t.beginGroup(t.referTo(IfGroup, start, strings.Trim(name, "<>'")))
	t.beginBranch()
}

func (t *translator) beginBranch() {
	conditional := t.innermost()
	if conditional.branches++; conditional.branches > 2 {
		t.fail(t.at-1, "a conditional may have only two alternatives")
	} else if conditional.branches == 2 {
		t.out = append(t.out, ')')
	}
	t.beginGroup(group{})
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
			t.open, t.flags, t.atom = t.open[:len(t.open)-1], flags, noAtom()
			return
		case t.eat(":"):
			t.flags = flags
			t.beginGroup(group{})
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
	if len(t.open) > 0 {
		switch g := t.innermost(); {
		case g.branches > 0:
			t.beginBranch()
			return
		case g.branchReset:
			g.capturesAfter, t.captures = max(g.capturesAfter, t.captures), g.capturesBefore
		}
	}
	t.writeAssertion("|")
}

func (t *translator) closeGroup(at int) {
	if len(t.open) == 0 {
		t.fail(at, "this ) closes nothing")
		return
	}
	if t.innermost().branches == 1 {
		t.beginBranch()
	}
	g := *t.innermost()
	t.open = t.open[:len(t.open)-1]
	if t.out = append(t.out, ')'); g.branches > 0 {
		t.out = append(t.out, ')')
	}
	t.atom, t.flags, t.captures = g.atom, g.flags, max(t.captures, g.capturesAfter)
	if g.isCondition {
		t.beginBranch()
	}
}
