package lpeg

import (
	"math"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/script/internal/lua/pattern"
)

// pattern converts argument i as lpeg.P does.
func (b builder) pattern(i int) *node {
	switch v := b.Arg(i); v.Type() {
	case lua.TypeString:
		return b.literal(v)
	case lua.TypeNumber:
		n, _ := v.AsInt()
		if n < 0 {
			return b.make(node{kind: kindNot, left: b.anyBytes(magnitude(n))})
		}
		return b.anyBytes(magnitude(n))
	case lua.TypeBoolean:
		if v.Truthy() {
			return b.empty()
		}
		return b.set(pattern.Set{})
	case lua.TypeTable:
		return b.grammar(v.Table())
	case lua.TypeFunction:
		return b.make(node{kind: captureAtMatch, left: b.empty(), value: v})
	}
	return lua.CheckData[*node](b.Thread, i, typeName)
}

// magnitude returns the absolute value of a count, or else the largest that fits.
func magnitude(n int64) int { return int(min(uint64(max(n, -n)), math.MaxInt32)) }

func (b builder) empty() *node { return b.make(node{kind: kindTrue}) }

func (b builder) set(s pattern.Set) *node { return b.make(node{kind: kindSet, head: head{first: s}}) }

func (b builder) anyBytes(n int) *node {
	switch n {
	case 0:
		return b.empty()
	case 1:
		return b.set(pattern.Set{}.Complement())
	}
	return b.make(node{kind: kindAny, n: n})
}

func (b builder) literal(text lua.Value) *node {
	switch s := text.String(); len(s) {
	case 0:
		return b.empty()
	case 1:
		return b.oneOf(s)
	}
	return b.make(node{kind: kindLiteral, value: text})
}

func (b builder) oneOf(members string) *node {
	var s pattern.Set
	for i := range len(members) {
		s.AddRange(members[i], members[i])
	}
	return b.set(s)
}

func (b builder) ranges() *node {
	var s pattern.Set
	for i := 1; i <= b.NumArgs(); i++ {
		ends := b.CheckString(i)
		if len(ends) != 2 {
			b.ArgError(i, "range must have two characters")
		}
		s.AddRange(ends[0], ends[1])
	}
	return b.set(s)
}

func (p *node) alwaysFails() bool { return p.kind == kindSet && p.first == pattern.Set{} }

func (b builder) sequence(left, right *node) *node {
	switch {
	case left.kind == kindTrue:
		return right
	case right.kind == kindTrue || left.alwaysFails():
		return left
	}
	return b.make(node{kind: kindSequence, left: left, right: right})
}

func (b builder) choice() *node {
	switch left, right := b.pattern(1), b.pattern(2); {
	case left.kind == kindSet && right.kind == kindSet:
		return b.set(left.first.Union(right.first))
	case left.cannotFail() || right.alwaysFails():
		return left
	case left.alwaysFails():
		return right
	default:
		return b.make(node{kind: kindChoice, left: left, right: right})
	}
}

func (b builder) difference() *node {
	left, right := b.pattern(1), b.pattern(2)
	if left.kind == kindSet && right.kind == kindSet {
		return b.set(left.first.Complement().Union(right.first).Complement())
	}
	return b.sequence(b.make(node{kind: kindNot, left: right}), left)
}

func (b builder) repetition() *node {
	body, n := b.pattern(1), b.CheckInt(2)
	if n < 0 {
		return b.make(node{kind: kindAtMost, left: body, n: magnitude(n)})
	}
	if body.nullable {
		b.Errorf("loop body may accept empty string")
	}
	return b.make(node{kind: kindAtLeast, left: body, n: magnitude(n)})
}

func (b builder) behind() *node {
	p := b.pattern(1)
	length := b.fixedLength(p, map[*node]bool{})
	if length < 0 {
		b.ArgError(1, "pattern may not have fixed length")
	}
	if p.hasCaptures {
		b.ArgError(1, "pattern have captures")
	}
	return b.make(node{kind: kindBehind, left: p, n: length})
}

func (b builder) call() *node {
	if b.Arg(1).IsNil() {
		b.ArgError(1, "non-nil value expected")
	}
	return b.make(node{kind: kindOpenCall, value: b.Arg(1)})
}

// around returns a pattern of the given kind around argument 1.
func (b builder) around(k kind, value lua.Value) *node {
	return b.make(node{kind: k, left: b.pattern(1), value: value})
}

// emptyCapture returns a capture that takes no bytes.
func (b builder) emptyCapture(k kind, value lua.Value, n int) *node {
	return b.make(node{kind: k, left: b.empty(), value: value, n: n})
}

func (b builder) constants() *node {
	if b.NumArgs() == 0 {
		return b.empty()
	}
	b.Reserve(lua.TableSize + int64(b.NumArgs())*entrySize)
	return b.emptyCapture(captureValues, lua.NewList(b.Args(1)...).Value(), b.NumArgs())
}

func (b builder) argument() *node {
	n := b.CheckInt(1)
	if n < 1 || n > math.MaxInt16 {
		b.ArgError(1, "invalid argument index")
	}
	return b.emptyCapture(captureArgument, lua.Nil, int(n))
}

func (b builder) division() *node {
	switch v := b.Arg(2); v.Type() {
	case lua.TypeString:
		return b.around(captureTemplate, v)
	case lua.TypeTable:
		return b.around(captureQuery, v)
	case lua.TypeFunction:
		return b.around(captureFunction, v)
	case lua.TypeNumber:
		n, _ := v.AsInt()
		if n < 0 || n > math.MaxInt16 {
			b.ArgError(1, "invalid number")
		}
		return b.make(node{kind: captureNth, left: b.pattern(1), n: int(n)})
	}
	b.ArgError(2, "invalid replacement value")
	return nil
}
