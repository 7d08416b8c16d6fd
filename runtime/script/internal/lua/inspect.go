package lua

import (
	"fmt"
	"strings"

	"github.com/svprobe/svprobe/runtime/script/internal/lua/bytecode"
)

// FuncInfo describes a function, and perhaps a call of it, as debug.getinfo does.
type FuncInfo struct {
	Func                Value
	What                string // "Lua", "main", or "C" for a Go function
	Source, ShortSource string
	FirstLine, LastLine int // -1 for a Go function
	Params, Upvalues    int
	IsVararg            bool

	CurrentLine    int    // -1 if there is none
	Name, NameWhat string // as the caller wrote it, if known
	IsTailCall     bool
}

// Describe returns what is known of a function apart from any call.
func Describe(fn Value) FuncInfo {
	c := fn.closure()
	if c == nil {
		return FuncInfo{
			Func: fn, What: "C", Source: "=[C]", ShortSource: "[C]",
			FirstLine: -1, LastLine: -1, CurrentLine: -1, IsVararg: true,
		}
	}
	p := c.proto
	info := FuncInfo{
		Func: fn, What: "Lua", Source: p.chunk.name, ShortSource: bytecode.ShortSource(p.chunk.name),
		FirstLine: p.FirstLine, LastLine: p.LastLine, CurrentLine: -1,
		Params: p.Params, Upvalues: len(p.Upvalues), IsVararg: p.IsVararg,
	}
	if p == p.chunk.main {
		info.What = "main"
	}
	return info
}

// frameAt returns the call at a level: 0 is the running function, 1 its caller.
func (t *Thread) frameAt(level int) *frame {
	if level < 0 || level >= len(t.frames) {
		return nil
	}
	return &t.frames[len(t.frames)-1-level]
}

func (fr *frame) line() int { return int(fr.closure.proto.Lines[fr.index()]) }

// Frame describes the call at a level: 0 is the running function, 1 its caller.
func (t *Thread) Frame(level int) (FuncInfo, bool) {
	fr := t.frameAt(level)
	if fr == nil {
		return FuncInfo{}, false
	}
	info := Describe(t.stack[fr.base-1])
	if fr.closure != nil {
		info.CurrentLine = fr.line()
	}
	info.IsTailCall = fr.isTail
	if caller := t.frameAt(level + 1); caller != nil && !fr.isTail && fr.after != returnToGo {
		info.NameWhat, info.Name = caller.calleeName()
	}
	return info, true
}

// Where returns "file:line: " for the call at a level, or "" if it is not Lua code.
func (t *Thread) Where(level int) string {
	fr := t.frameAt(level)
	if fr == nil || fr.closure == nil {
		return ""
	}
	return fmt.Sprintf("%s:%d: ", bytecode.ShortSource(fr.closure.proto.chunk.name), fr.line())
}

// position is Where for the innermost Lua function. A coroutine that has none
// takes that of its task.
func (t *Thread) position() string {
	for level := range t.frames {
		if where := t.Where(level); where != "" {
			return where
		}
	}
	if t.task != nil && t.task.root != t {
		return t.task.root.position()
	}
	return ""
}

// Traceback lists the calls from a level outward.
func (t *Thread) Traceback(level int) string {
	const head, tail = 10, 11
	var b strings.Builder
	b.WriteString("stack traceback:")
	for first := level; t.frameAt(level) != nil; level++ {
		if skip := len(t.frames) - tail - level; level == first+head && skip > 0 {
			fmt.Fprintf(&b, "\n\t...\t(skipping %d levels)", skip)
			level += skip
		}
		info, _ := t.Frame(level)
		b.WriteString("\n\t" + info.ShortSource)
		if info.CurrentLine > 0 {
			fmt.Fprintf(&b, ":%d", info.CurrentLine)
		}
		b.WriteString(": in " + t.state.title(info))
		if info.IsTailCall {
			b.WriteString("\n\t(...tail calls...)")
		}
	}
	return b.String()
}

func (s *State) title(info FuncInfo) string {
	switch name := s.globalName(info.Func); {
	case name != "":
		return "function '" + name + "'"
	case info.NameWhat != "":
		return info.NameWhat + " '" + info.Name + "'"
	case info.What == "main":
		return "main chunk"
	case info.What == "Lua":
		return fmt.Sprintf("function <%s:%d>", info.ShortSource, info.FirstLine)
	}
	return "?"
}

// globalName looks for fn among the fields of the loaded modules.
func (s *State) globalName(fn Value) string {
	for moduleName, module := range s.Loaded.All() {
		if !moduleName.IsString() || !module.is(tagTable) {
			continue
		}
		for _, n := range module.Table().nodes {
			if n.value.p == fn.p && n.key.IsString() {
				return strings.TrimPrefix(moduleName.str()+"."+n.key.str(), "_G.")
			}
		}
	}
	return ""
}

func (fr *frame) localName(register int) string {
	pc := int32(fr.index())
	for _, v := range fr.closure.proto.Locals {
		if v.Register == register && v.Start <= pc && pc < v.End {
			return v.Name
		}
	}
	return ""
}

// Local returns the nth variable, counted from 1, of the call at a level. The
// name is "" if there is none. The slot is valid until t next runs, and nil for
// the hidden state of a loop, which the machine relies on.
func (t *Thread) Local(level, n int) (name string, slot *Value) {
	fr := t.frameAt(level)
	if fr == nil || fr.closure == nil {
		return "", nil
	}
	if name = fr.localName(n - 1); name == "" || name[0] == '(' {
		return name, nil
	}
	return name, &t.stack[fr.base+n-1]
}

// Upvalue returns the nth upvalue of fn, counted from 1, or a nil slot. The
// slot is valid until Lua code next runs.
func Upvalue(fn Value, n int) (name string, slot *Value) {
	c := fn.closure()
	if c == nil || n < 1 || n > len(c.upvalues) {
		return "", nil
	}
	return c.proto.Upvalues[n-1].Name, c.upvalues[n-1].slot
}

// JoinUpvalue makes upvalue n of fn the same variable as upvalue m of other.
// Both must exist.
func JoinUpvalue(fn Value, n int, other Value, m int) {
	fn.closure().upvalues[n-1] = other.closure().upvalues[m-1]
}
