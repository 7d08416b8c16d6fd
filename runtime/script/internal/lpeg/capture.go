package lpeg

import (
	"strings"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
)

// Captures are evaluated onto the Lua stack. Each method here takes the
// position of a capture's start mark, and "next" is that after its end mark.

const maxNesting = 1000

// startOf returns the start mark that goes with an end mark.
func (m *machine) startOf(end int) int {
	for open := 0; ; end-- {
		if m.marks[end].node == nil {
			open++
		} else if open--; open == 0 {
			return end
		}
	}
}

func (m *machine) skip(i int) (next int) {
	for open := 0; ; i++ {
		if m.marks[i].node != nil {
			open++
		} else if open--; open == 0 {
			return i + 1
		}
	}
}

func (m *machine) matched(i, next int) lua.Value {
	from, to := int(m.marks[i].at), int(m.marks[next-1].at)
	m.t.Reserve(int64(to - from))
	return lua.Substring(m.subject, from, to)
}

func (m *machine) descend() {
	m.t.Poll()
	if m.nesting++; m.nesting > maxNesting {
		m.t.Errorf("subcapture nesting too deep")
	}
}

// pushAll pushes the values of the captures from mark i up to an end mark that
// closes none of them, and returns its position.
func (m *machine) pushAll(i int) int {
	for i < len(m.marks) && m.marks[i].node != nil {
		i = m.pushCapture(i)
	}
	return i
}

// pushInner pushes the values inside a capture, or else the text that it matched.
func (m *machine) pushInner(i int) (next int) {
	top := m.t.Top()
	if next = m.pushAll(i+1) + 1; m.t.Top() == top {
		m.t.Push(m.matched(i, next))
	}
	return next
}

// popFirst drops the values above top, and returns the first.
func (m *machine) popFirst(top int) lua.Value {
	first := m.t.Pushed(top)[0]
	m.t.SetTop(top)
	return first
}

func (m *machine) pushCapture(i int) (next int) {
	m.descend()
	t, p, top := m.t, m.marks[i].node, m.t.Top()
	next = i + 2
	switch p.kind {
	case captureText:
		t.Push(lua.Nil)
		next = m.pushAll(i+1) + 1
		t.Pushed(top)[0] = m.matched(i, next)
	case captureValues:
		m.pushItems(p.value, 0, p.n)
	case captureAtMatch:
		m.pushItems(m.memory.User, int(m.marks[i].values), int(m.marks[i+1].values))
	case capturePosition:
		t.Push(lua.Int(m.marks[i].at + 1))
	case captureArgument:
		const fixedArgs = 3
		if p.n > t.NumArgs()-fixedArgs {
			t.Errorf("reference to absent extra argument #%d", p.n)
		}
		t.Push(t.Arg(fixedArgs + p.n))
	case captureBack:
		m.pushInner(m.findGroup(i, p.value))
	case captureGroup:
		if p.value.IsNil() {
			next = m.pushInner(i)
		} else {
			next = m.skip(i)
		}
	case captureTable:
		next = m.pushTable(i)
	case captureFold:
		next = m.pushFold(i, p.value)
	case captureSubstitution, captureTemplate:
		start := len(m.text.Bytes)
		next, _ = m.write(i, "")
		t.Reserve(int64(len(m.text.Bytes) - start))
		t.Push(lua.String(string(m.text.Bytes[start:])))
		m.text.Bytes = m.text.Bytes[:start]
	case captureNth:
		next = m.pushNth(i, p.n)
	case captureQuery:
		next = m.pushInner(i)
		if v := t.Index(p.value, m.popFirst(top)); !v.IsNil() {
			t.Push(v)
		}
	case captureFunction:
		next = m.pushInner(i)
		n := t.CallPush(p.value, t.Pushed(top)...)
		copy(t.Pushed(top), t.Pushed(t.Top()-n))
		t.SetTop(top + n)
	}
	m.nesting--
	return next
}

func (m *machine) pushItems(table lua.Value, after, last int) {
	for i := after + 1; i <= last; i++ {
		m.t.Push(table.Table().GetInt(int64(i)))
	}
}

// findGroup returns the latest group of that name that ends before mark i and
// is not inside another capture that does.
func (m *machine) findGroup(i int, name lua.Value) int {
	for i--; i >= 0; i-- {
		if m.marks[i].node == nil {
			i = m.startOf(i)
			if p := m.marks[i].node; p.kind == captureGroup && lua.RawEqual(p.value, name) {
				return i
			}
		}
	}
	return m.t.Errorf("back reference '%s' not found", keyName(name))
}

func (m *machine) pushTable(i int) (next int) {
	t, table, count := m.t, lua.NewTable(), 0
	t.Reserve(lua.TableSize)
	t.Push(table.Value())
	top := t.Top()
	for i++; m.marks[i].node != nil; {
		if p := m.marks[i].node; p.kind == captureGroup && !p.value.IsNil() {
			i = m.pushInner(i)
			t.RawSet(table, p.value, m.popFirst(top))
			continue
		}
		i = m.pushCapture(i)
		for _, v := range t.Pushed(top) {
			count++
			t.RawSet(table, lua.Int(count), v)
		}
		t.SetTop(top)
	}
	return i + 1
}

func (m *machine) pushFold(i int, fn lua.Value) (next int) {
	t, top := m.t, m.t.Top()
	if i++; m.marks[i].node != nil {
		i = m.pushCapture(i)
	}
	if t.Top() == top {
		t.Errorf("no initial value for fold capture")
	}
	for t.SetTop(top + 1); m.marks[i].node != nil; t.SetTop(top + 1) {
		i = m.pushCapture(i)
		folded := t.Call1(fn, t.Pushed(top)...)
		t.Pushed(top)[0] = folded
	}
	return i + 1
}

func (m *machine) pushNth(i, n int) (next int) {
	if n == 0 {
		return m.skip(i)
	}
	top := m.t.Top()
	next = m.pushInner(i)
	values := m.t.Pushed(top)
	if n > len(values) {
		m.t.Errorf("no capture '%d'", n)
	}
	values[0] = values[n-1]
	m.t.SetTop(top + 1)
	return next
}

func (m *machine) addText(s string) {
	before := cap(m.text.Bytes)
	m.text.Add(s)
	m.memory.Size += cap(m.text.Bytes) - before
}

// write adds a capture's first value to m.text, and reports whether it has one.
// The role of the value is for the error if it is not a string.
func (m *machine) write(i int, role string) (next int, wrote bool) {
	m.descend()
	defer func() { m.nesting-- }()
	switch p := m.marks[i].node; p.kind {
	case captureSubstitution:
		return m.writeSubstitution(i), true
	case captureTemplate:
		return m.writeTemplate(i, p.value.String()), true
	}
	top := m.t.Top()
	if next = m.pushCapture(i); m.t.Top() == top {
		return next, false
	}
	v := m.popFirst(top)
	s, ok := v.AsString()
	if !ok {
		m.t.Errorf("invalid %s value (a %s)", role, v.Type())
	}
	m.addText(s)
	return next, true
}

func (m *machine) writeSubstitution(i int) (next int) {
	copied := m.marks[i].at
	for i++; ; {
		m.addText(m.subject[copied:m.marks[i].at])
		if copied = m.marks[i].at; m.marks[i].node == nil {
			return i + 1
		}
		var replaced bool
		if i, replaced = m.write(i, "replacement"); replaced {
			copied = m.marks[i-1].at
		}
	}
}

func (m *machine) writeTemplate(i int, template string) (next int) {
	// %1 to %9 count the captures inside, and those inside plain text captures.
	next = m.skip(i)
	numbered := append(make([]int, 0, 10), i)
	for j := i + 1; j < next && len(numbered) < cap(numbered); j++ {
		if p := m.marks[j].node; p != nil {
			if numbered = append(numbered, j); p.kind != captureText {
				j = m.skip(j) - 1
			}
		}
	}
	for {
		m.t.Poll()
		before, after, _ := strings.Cut(template, "%")
		if m.addText(before); after == "" {
			return next
		}
		switch n := int(after[0] - '0'); {
		case n > 9:
			m.addText(after[:1])
		case n >= len(numbered):
			m.t.Errorf("invalid capture index (%d)", n)
		case n == 0 || m.marks[numbered[n]].node.kind == captureText:
			m.addText(m.subject[m.marks[numbered[n]].at:m.marks[m.skip(numbered[n])-1].at])
		default:
			if _, wrote := m.write(numbered[n], "capture"); !wrote {
				m.t.Errorf("no values in capture index %d", n)
			}
		}
		template = after[1:]
	}
}
