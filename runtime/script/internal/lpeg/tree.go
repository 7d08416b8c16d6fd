package lpeg

import (
	"unsafe"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/script/internal/lua/pattern"
)

// maxSize bounds a pattern's code, and so the depth of any walk of its tree.
const maxSize = 1 << 18

type kind uint8

const (
	kindTrue     kind = iota
	kindSet           // a byte of first; with none, the pattern that always fails
	kindLiteral       // the text of value
	kindAny           // n bytes
	kindSequence      // left, right
	kindChoice        // left, right
	kindAtLeast       // n or more of left
	kindAtMost        // up to n of left
	kindNot           // left
	kindAnd           // left
	kindBehind        // left, n bytes back
	kindOpenCall      // the rule whose key is value
	kindCall          // rule n of the enclosing grammar, which is callee
	kindGrammar       // rules, starting with the first

	// The captures, of left.
	captureText
	captureValues // the n items of the table in value
	capturePosition
	captureArgument // n
	captureBack     // to the group named value
	captureGroup    // named value, unless that is nil
	captureTable
	captureFold // by value
	captureSubstitution
	captureTemplate // value
	captureNth      // n
	captureQuery    // in value
	captureFunction // value
	captureAtMatch  // value
)

// node is a pattern. Patterns share their parts, which never change once a
// grammar has bound them.
type node struct {
	userdata    lua.Userdata
	left, right *node
	callee      *node
	rules       []*node
	value       lua.Value
	n           int
	size        int // in nodes, counting each use of a part
	program     []instr
	head
	kind        kind
	isOpen      bool // it calls rules that no grammar has bound
	hasCaptures bool
	neverFails  bool // cannotFail has found that
	analyzed    bool // head is set
	visiting    bool // analyze is inside it
}

// head is what a pattern can do at the place where it starts.
type head struct {
	first    pattern.Set // before any other byte, it fails or takes nothing
	nullable bool        // it may succeed and take nothing
	calls    bool        // it may call Lua code before any byte
}

// needsFirst reports whether the pattern just fails unless a byte of first comes.
func (h *head) needsFirst() bool { return !h.nullable && !h.calls }

func (h head) or(o head) head {
	return head{h.first.Union(o.first), h.nullable || o.nullable, h.calls || o.calls}
}

// Kept makes a pattern's parts count toward the memory limit.
func (p *node) Kept() []lua.Value {
	kept := []lua.Value{p.value}
	for _, part := range append([]*node{p.left, p.right}, p.rules...) {
		if part != nil {
			kept = append(kept, part.userdata.Value())
		}
	}
	return kept
}

// builder makes patterns during one call of a Go function.
type builder struct {
	*lua.Thread
	meta *lua.Table
}

func (b builder) allocate(template node) *node {
	const bytes = unsafe.Sizeof(template)
	b.Reserve(int64(bytes))
	p := &template
	p.userdata, p.program = lua.Userdata{Data: p, Meta: b.meta, Size: int(bytes)}, nil
	return p
}

// make returns the pattern with the given kind and operands.
func (b builder) make(template node) *node {
	p := b.allocate(template)
	p.hasCaptures = p.kind >= captureText
	p.isOpen = p.kind == kindOpenCall
	size := int64(1)
	add := func(part *node) {
		if part != nil {
			size += int64(part.size)
			p.isOpen, p.hasCaptures = p.isOpen || part.isOpen, p.hasCaptures || part.hasCaptures
		}
	}
	add(p.left)
	add(p.right)
	for _, rule := range p.rules {
		add(rule)
	}
	if p.kind == kindAtLeast || p.kind == kindAtMost {
		size *= int64(min(p.n, maxSize) + 1)
	}
	b.checkSize(size)
	p.size = int(size)
	p.analyze()
	return p
}

// cannotFail reports whether p is sure to succeed. It follows calls, and ends
// since a rule calls itself only after something that can fail.
func (p *node) cannotFail() bool {
	if p == nil || p.neverFails {
		return p != nil
	}
	switch p.kind {
	case kindTrue, kindAtMost:
		p.neverFails = true
	case kindAtLeast:
		p.neverFails = p.n == 0
	case kindSequence:
		p.neverFails = p.nullable && p.left.cannotFail() && p.right.cannotFail()
	case kindChoice:
		p.neverFails = p.right.cannotFail()
	case kindNot, kindBehind, captureAtMatch:
	default:
		p.neverFails = p.start().cannotFail()
	}
	return p.neverFails
}

// mayPassBefore returns the bytes before which p may do anything but just fail.
func (p *node) mayPassBefore() pattern.Set {
	switch {
	case p.needsFirst():
		return p.first
	case p.kind == kindNot && (p.left.kind == kindSet || p.left.kind == kindAny && p.left.n == 1):
		return p.left.first.Complement()
	case p.kind == kindSequence || p.kind == kindAnd || p.kind == kindCall || p.kind >= captureText:
		return p.start().mayPassBefore()
	}
	return pattern.Set{}.Complement()
}

func (b builder) checkSize(size int64) {
	if size > maxSize {
		b.Errorf("pattern too large")
	}
}

// analyze works out p's head. It reports false if that depends on itself, which
// is left recursion. A rule that is not yet bound is taken to need a byte.
func (p *node) analyze() (ok bool) {
	if p.analyzed || p.visiting {
		return p.analyzed
	}
	p.visiting = true
	defer func() { p.visiting, p.analyzed = false, ok }()
	if start := p.start(); start != nil {
		if !start.analyze() {
			return false
		}
		p.head = start.head
	}
	switch p.kind {
	case kindTrue, kindAtMost, kindNot, kindAnd, kindBehind:
		p.nullable = true
	case kindAtLeast:
		p.nullable = p.nullable || p.n == 0
	case kindLiteral:
		p.first.AddRange(p.value.String()[0], p.value.String()[0])
	case kindAny, kindOpenCall:
		p.first = pattern.Set{}.Complement()
	case captureAtMatch:
		p.calls = p.calls || p.nullable
	case kindChoice, kindSequence:
		if p.kind == kindSequence && !p.nullable {
			break
		}
		if !p.right.analyze() {
			return false
		}
		if p.head = p.head.or(p.right.head); p.kind == kindSequence {
			p.nullable = p.right.nullable
		}
	}
	return true
}

// start returns the part of p that is tried first, or nil.
func (p *node) start() *node {
	switch p.kind {
	case kindCall:
		return p.callee
	case kindGrammar:
		return p.rules[0]
	}
	return p.left
}

// fixedLength returns the number of bytes that every match takes, or -1.
func (b builder) fixedLength(p *node, inside map[*node]bool) int {
	b.Poll()
	switch p.kind {
	case kindTrue, kindNot, kindAnd, kindBehind:
		return 0
	case kindSet:
		return 1
	case kindLiteral:
		return len(p.value.String())
	case kindAny:
		return p.n
	case kindAtLeast, kindAtMost, kindOpenCall, captureAtMatch:
		return -1
	}
	if inside[p] {
		return -1
	}
	inside[p] = true
	defer delete(inside, p)
	left := b.fixedLength(p.start(), inside)
	if p.right == nil || left < 0 {
		return left
	}
	switch right := b.fixedLength(p.right, inside); {
	case p.kind == kindChoice && left == right:
		return left
	case p.kind == kindSequence && right >= 0 && right <= lua.MaxStringLen-left:
		return left + right
	}
	return -1
}
