package lpeg

import "github.com/svprobe/svprobe/runtime/script/internal/lua"

// grammar turns a table of rules into a pattern.
type grammar struct {
	builder
	keys    []lua.Value
	numbers *lua.Table // key -> position in keys
	bound   []boundNode
}

// boundNode is a copy of an open node, made for this grammar.
type boundNode struct {
	*node
	rule int
}

func (b builder) grammar(table *lua.Table) *node {
	g := grammar{builder: b, numbers: lua.NewTable()}
	rules := g.collect(table)
	for i, rule := range rules {
		rules[i] = g.bind(rule, i)
	}
	for _, p := range g.bound {
		if p.kind == kindCall {
			p.callee = rules[p.n]
		}
	}
	for i, rule := range rules {
		if !rule.analyze() {
			g.failRule("rule '%s' may be left recursive", i)
		}
	}
	for _, p := range g.bound {
		if p.analyze(); p.kind == kindAtLeast && p.left.nullable {
			g.failRule("empty loop in rule '%s'", p.rule)
		}
	}
	return b.make(node{kind: kindGrammar, rules: rules})
}

func (g *grammar) failRule(format string, rule int) { g.Errorf(format, keyName(g.keys[rule])) }

func keyName(key lua.Value) string {
	if name, ok := key.AsString(); ok {
		return name
	}
	return "(a " + key.Type().String() + ")"
}

// collect returns the rules, the initial one first.
func (g *grammar) collect(table *lua.Table) (rules []*node) {
	size := int64(0)
	add := func(key lua.Value, notPattern string) {
		g.numbers.Set(key, lua.Int(len(g.keys)))
		g.keys = append(g.keys, key)
		rule, ok := lua.DataOf[*node](table.Get(key))
		if !ok {
			g.failRule(notPattern, len(rules))
		}
		rules, size = append(rules, rule), size+int64(rule.size)
		g.checkSize(size)
	}
	one := lua.Int(1)
	initial := table.Get(one)
	if !initial.IsString() && !initial.IsNumber() {
		initial = one
	}
	if table.Get(initial).IsNil() {
		g.Errorf("grammar has no initial rule")
	}
	add(initial, "initial rule '%s' is not a pattern")
	for key := range table.All() {
		if !lua.RawEqual(key, one) && !lua.RawEqual(key, initial) {
			add(key, "rule '%s' is not a pattern")
		}
	}
	return rules
}

// bind copies the open parts of p, with their calls numbered.
func (g *grammar) bind(p *node, rule int) *node {
	if p == nil || !p.isOpen {
		return p
	}
	p = g.allocate(*p)
	p.isOpen, p.analyzed, p.head = false, false, head{}
	p.left, p.right = g.bind(p.left, rule), g.bind(p.right, rule)
	if p.kind == kindOpenCall {
		n, ok := g.numbers.Get(p.value).AsInt()
		if !ok {
			g.Errorf("rule '%s' undefined in given grammar", keyName(p.value))
		}
		p.kind, p.n = kindCall, int(n)
	}
	g.bound = append(g.bound, boundNode{p, rule})
	return p
}
