package lpeg

import (
	"slices"
	"strings"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
)

// machine is one match in progress.
type machine struct {
	t        *lua.Thread
	subject  string
	maxStack int
	stack    []choice
	marks    []mark
	// The values that match-time captures returned are the first valueCount
	// items of the table in memory.User.
	valueCount int32
	text       lua.Buffer // the strings being built, innermost last
	nesting    int
	// memory lies on the Lua stack, to count all this toward the memory limit.
	memory lua.Userdata
}

// choice is a place to come back to on failure. That of a call has at < 0.
type choice struct{ pc, at, marks, values int32 }

// mark is the start or the end of a capture.
type mark struct {
	node *node // nil for an end
	at   int32
	// A match-time capture that has run has no marks inside it. Its values are
	// those after the offset in its start mark, up to the offset in its end mark.
	values int32
}

const entrySize = 16 // of a choice or a mark

// grown returns a full slice with more room.
func grown[T choice | mark](m *machine, entries []T) []T {
	more := max(16, len(entries))
	m.t.Reserve(int64(len(entries)+more) * entrySize)
	m.memory.Size += more * entrySize
	return slices.Grow(entries, more)
}

func (m *machine) push(pc int32, at int) {
	if len(m.stack) >= m.maxStack {
		m.t.Errorf("backtrack stack overflow (current limit is %d)", m.maxStack)
	}
	if len(m.stack) == cap(m.stack) {
		m.stack = grown(m, m.stack)
	}
	m.stack = append(m.stack, choice{pc, int32(at), int32(len(m.marks)), m.valueCount})
}

func (m *machine) pop() choice {
	top := m.stack[len(m.stack)-1]
	m.stack = m.stack[:len(m.stack)-1]
	return top
}

func (m *machine) restore(c choice) (at int) {
	m.marks, m.valueCount = m.marks[:c.marks], c.values
	return int(c.at)
}

func (m *machine) mark(p *node, at int) {
	if len(m.marks) == cap(m.marks) {
		m.marks = grown(m, m.marks)
	}
	m.marks = append(m.marks, mark{p, int32(at), m.valueCount})
}

// run returns where a match that starts at the given place ends, or -1.
func (m *machine) run(code []instr, at int) int {
	s := m.subject
	for pc := int32(0); ; {
		m.t.Poll()
		in, ok := &code[pc], true
		switch pc++; in.op {
		case opSucceed:
			return at
		case opSet:
			ok = at < len(s) && in.node.first.Has(s[at])
			at++
		case opSpan:
			at = in.node.first.Span(s, at)
		case opLiteral:
			text := in.node.value.String()
			ok = strings.HasPrefix(s[at:], text)
			at += len(text)
		case opAny:
			ok = len(s)-at >= in.node.n
			at += in.node.n
		case opBehind:
			at -= in.node.n
			ok = at >= 0
		case opTest:
			if at == len(s) || !in.node.first.Has(s[at]) {
				pc = in.target
			}
		case opJump:
			pc = in.target
		case opCall:
			m.push(pc, -1)
			pc = in.target
		case opReturn:
			pc = m.pop().pc
		case opChoice:
			m.push(in.target, at)
		case opCommit:
			m.pop()
			pc = in.target
		case opRenew:
			top := &m.stack[len(m.stack)-1]
			top.at, top.marks, top.values, pc = int32(at), int32(len(m.marks)), m.valueCount, in.target
		case opRewind:
			at, pc = m.restore(m.pop()), in.target
		case opDropFail:
			m.pop()
			ok = false
		case opFail:
			ok = false
		case opOpen, opClose:
			m.mark(in.node, at)
		case opCloseByLua:
			at, ok = m.closeByLua(in.node.value, at)
		}
		for !ok {
			if len(m.stack) == 0 {
				return -1
			}
			if c := m.pop(); c.at >= 0 {
				at, pc, ok = m.restore(c), c.pc, true
			}
		}
	}
}

// closeByLua lets a match-time capture's function decide how the match goes on.
func (m *machine) closeByLua(fn lua.Value, at int) (next int, ok bool) {
	t := m.t
	m.mark(nil, at)
	start, top := m.startOf(len(m.marks)-1), t.Top()
	defer t.SetTop(top)
	t.Return(lua.String(m.subject), lua.Int(at+1))
	m.pushInner(start)
	n := t.CallPush(fn, t.Pushed(top)...)
	results := t.Pushed(t.Top() - n)
	if n == 0 || !results[0].Truthy() {
		return at, false
	}
	if results[0].Type() != lua.TypeBoolean {
		position, _ := results[0].AsInt()
		if position <= int64(at) || position > int64(len(m.subject))+1 {
			t.Errorf("invalid position returned by match-time capture")
		}
		at = int(position - 1)
	}
	m.marks, m.valueCount = m.marks[:start+1], m.marks[start].values
	if n == 1 {
		m.marks = m.marks[:start]
		return at, true
	}
	if m.memory.User.IsNil() {
		m.memory.User = lua.NewTable().Value()
	}
	for _, v := range results[1:] {
		m.valueCount++
		t.RawSet(m.memory.User.Table(), lua.Int(m.valueCount), v)
	}
	m.mark(nil, at)
	return at, true
}
