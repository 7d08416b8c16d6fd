// Package lpeg is the LPeg library of parsing expression grammars, with the
// interface of version 1.0. A pattern is a tree, compiled on its first match for
// a backtracking machine that runs under its task's limits of time and memory.
package lpeg

import (
	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/script/internal/lua/pattern"
)

const typeName = "lpeg-pattern"

// The bounds of lpeg.setmaxstack. A lower setting is ignored, since one script
// would impose it on all.
const (
	defaultMaxStack = 10_000
	highestMaxStack = 1 << 24
)

// library is the module in one State.
type library struct {
	meta     *lua.Table
	maxStack int
}

// New returns the module's table, for one State.
func New() *lua.Table {
	m, lib := lua.NewTable(), &library{meta: lua.NewTable(), maxStack: defaultMaxStack}
	define := func(table *lua.Table, name string, build func(builder) *node) {
		table.SetString(name, lua.Relay(name, lua.Nil, func(t *lua.Thread) int {
			return t.Return(build(builder{t, lib.meta}).userdata.Value())
		}))
	}
	define(m, "P", func(b builder) *node {
		b.CheckAny(1)
		return b.pattern(1)
	})
	define(m, "S", func(b builder) *node { return b.oneOf(b.CheckString(1)) })
	define(m, "R", builder.ranges)
	define(m, "B", builder.behind)
	define(m, "V", builder.call)
	define(m, "C", func(b builder) *node { return b.around(captureText, lua.Nil) })
	define(m, "Cs", func(b builder) *node { return b.around(captureSubstitution, lua.Nil) })
	define(m, "Ct", func(b builder) *node { return b.around(captureTable, lua.Nil) })
	define(m, "Cg", func(b builder) *node { return b.around(captureGroup, b.Arg(2)) })
	define(m, "Cf", func(b builder) *node { return b.around(captureFold, b.CheckFunction(2)) })
	define(m, "Cmt", func(b builder) *node { return b.around(captureAtMatch, b.CheckFunction(2)) })
	define(m, "Cp", func(b builder) *node { return b.emptyCapture(capturePosition, lua.Nil, 0) })
	define(m, "Cb", func(b builder) *node { return b.emptyCapture(captureBack, b.CheckAny(1), 0) })
	define(m, "Cc", builder.constants)
	define(m, "Carg", builder.argument)
	m.SetString("match", lua.Relay("match", lua.Nil, lib.match))
	m.SetFunc("locale", lib.locale)
	m.SetFunc("setmaxstack", lib.setMaxStack)
	m.SetFunc("type", patternType)
	m.SetFunc("version", func(t *lua.Thread) int { return t.Return(lua.String("1.0.2")) })

	lib.meta.SetString("__name", lua.String(typeName))
	lib.meta.SetString("__index", m.Value())
	define(lib.meta, "__mul", func(b builder) *node { return b.sequence(b.pattern(1), b.pattern(2)) })
	define(lib.meta, "__add", builder.choice)
	define(lib.meta, "__sub", builder.difference)
	define(lib.meta, "__pow", builder.repetition)
	define(lib.meta, "__div", builder.division)
	define(lib.meta, "__unm", func(b builder) *node { return b.around(kindNot, lua.Nil) })
	define(lib.meta, "__len", func(b builder) *node { return b.around(kindAnd, lua.Nil) })
	return m
}

func (lib *library) match(t *lua.Thread) int {
	p := builder{t, lib.meta}.pattern(1)
	m := &machine{t: t, subject: t.CheckString(2), maxStack: lib.maxStack, text: t.NewBuffer(0)}
	size, start := int64(len(m.subject)), t.OptInt(3, 1)
	if start <= 0 {
		start += size + 1
	}
	t.Return(p.userdata.Value(), m.memory.Value())
	end := m.run(p.compiled(t), int(max(0, min(start-1, size))))
	if end < 0 {
		return t.Return(lua.Nil)
	}
	top := t.Top()
	if m.pushAll(0); t.Top() == top {
		t.Push(lua.Int(end + 1))
	}
	return t.Top() - top
}

func (lib *library) locale(t *lua.Thread) int {
	classes := t.Arg(1)
	if classes.IsNil() {
		classes = lua.NewTable().Value()
	} else {
		t.CheckTable(1)
	}
	add := func(name string, s pattern.Set) {
		t.SetIndex(classes, lua.String(name), builder{t, lib.meta}.set(s).userdata.Value())
	}
	for i, name := range []string{"alnum", "alpha", "cntrl", "digit", "graph", "lower", "punct", "space", "upper", "xdigit"} {
		add(name, pattern.Class("wacdglpsux"[i]))
	}
	add("print", pattern.Class('g').Union(pattern.Class(' ')))
	return t.Return(classes)
}

func (lib *library) setMaxStack(t *lua.Thread) int {
	n := t.CheckInt(1)
	if n < 1 {
		t.ArgError(1, "out of range")
	}
	lib.maxStack = int(max(defaultMaxStack, min(n, highestMaxStack)))
	return 0
}

func patternType(t *lua.Thread) int {
	if _, ok := lua.DataOf[*node](t.Arg(1)); ok {
		return t.Return(lua.String("pattern"))
	}
	return t.Return(lua.Nil)
}
