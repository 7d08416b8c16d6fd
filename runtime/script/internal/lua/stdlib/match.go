package stdlib

import (
	"strings"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/script/internal/lua/pattern"
)

// patternCache keeps the short patterns that a State has used lately.
type patternCache struct {
	positions *lua.Table // source -> position in compiled; a table, since its keys carry their hashes
	compiled  []*pattern.Pattern
}

// argument compiles argument 2.
func (c *patternCache) argument(t *lua.Thread, mayAnchor bool) *pattern.Pattern {
	const maxEntries, maxSource = 512, 256
	source, key := t.CheckString(2), t.Arg(2)
	if len(source) > maxSource || !key.IsString() || !mayAnchor && strings.HasPrefix(source, "^") {
		t.Hold(int64(len(source)) * pattern.BytesPerItem)
		return pattern.Compile(source, mayAnchor)
	}
	if c.positions == nil || len(c.compiled) == maxEntries {
		c.positions, c.compiled = lua.NewTable(), c.compiled[:0]
	}
	if i, ok := c.positions.Get(key).AsInt(); ok {
		return c.compiled[i]
	}
	c.positions.Set(key, lua.Int(len(c.compiled)))
	c.compiled = append(c.compiled, pattern.Compile(source, true))
	return c.compiled[len(c.compiled)-1]
}

// capture returns capture n of the match from start to end. In a pattern with
// no captures, the whole match stands for the first.
func capture(m *pattern.Matcher, n, start, end int) lua.Value {
	if m.Captures() > 0 {
		if start, end = m.Capture(n); end < 0 {
			return lua.Int(start + 1)
		}
	}
	return lua.Substring(m.Subject, start, end)
}

func pushCaptures(t *lua.Thread, m *pattern.Matcher, count, start, end int) int {
	for n := range count {
		t.Push(capture(m, n, start, end))
	}
	return count
}

func (c *patternCache) find(t *lua.Thread) int {
	s, source := t.CheckString(1), t.CheckString(2)
	from := startOffset(t.OptInt(3, 1), len(s))
	if from > len(s) {
		return result(t, lua.Nil)
	}
	if t.Arg(4).Truthy() || pattern.IsPlain(source) {
		i := strings.Index(s[from:], source)
		if i < 0 {
			return result(t, lua.Nil)
		}
		return t.Return(lua.Int(from+i+1), lua.Int(from+i+len(source)))
	}
	m := pattern.Matcher{Pattern: c.argument(t, true), Subject: s, Host: t}
	start, end := m.Find(from, -1)
	if start < 0 {
		return result(t, lua.Nil)
	}
	return t.Return(lua.Int(start+1), lua.Int(end)) + pushCaptures(t, &m, m.Captures(), start, end)
}

func (c *patternCache) match(t *lua.Thread) int {
	m := pattern.Matcher{Subject: t.CheckString(1), Pattern: c.argument(t, true), Host: t}
	start, end := m.Find(startOffset(t.OptInt(3, 1), len(m.Subject)), -1)
	if start < 0 {
		return result(t, lua.Nil)
	}
	return pushCaptures(t, &m, max(1, m.Captures()), start, end)
}

func (c *patternCache) gmatch(t *lua.Thread) int {
	s, compiled := t.CheckString(1), c.argument(t, false)
	position, _ := t.Arg(3).AsInt() // Lua 5.3 has no such argument, so it may be anything
	from, lastEnd := startOffset(position, len(s)), -1
	kept := &lua.Userdata{User: t.Arg(1), Size: len(t.CheckString(2)) * pattern.BytesPerItem}
	t.Reserve(int64(kept.Size))
	return result(t, lua.FuncKeeping("gmatch", kept.Value(), func(t *lua.Thread) int {
		m := pattern.Matcher{Pattern: compiled, Subject: s, Host: t}
		start, end := m.Find(from, lastEnd)
		if start < 0 {
			return 0
		}
		from, lastEnd = end, end
		return pushCaptures(t, &m, max(1, m.Captures()), start, end)
	}))
}

func (c *patternCache) gsub(t *lua.Thread) int {
	m := pattern.Matcher{Subject: t.CheckString(1), Pattern: c.argument(t, true), Host: t}
	s, replacement := m.Subject, t.Arg(3)
	limit := t.OptInt(4, int64(len(s))+1)
	template, isTemplate := replacement.AsString()
	if !isTemplate && !replacement.IsFunction() && replacement.Table() == nil {
		t.TypeError(3, "string/function/table")
	}
	text := t.NewBuffer(0)
	text.Held = true
	count, from := int64(0), 0
	for lastEnd := -1; count < limit && (count == 0 || !m.Anchored()); count++ {
		start, end := m.Find(from, lastEnd)
		if start < 0 {
			break
		}
		if count == 0 {
			text.Grow(len(s))
		}
		text.Add(s[from:start])
		if isTemplate {
			expandTemplate(t, &text, template, &m, start, end)
		} else {
			text.Add(lookUpReplacement(t, replacement, &m, start, end))
		}
		from, lastEnd = end, end
	}
	if count == 0 {
		return t.Return(lua.String(s), lua.Int(0))
	}
	text.Add(s[from:])
	return t.Return(text.Value(), lua.Int(count))
}

func expandTemplate(t *lua.Thread, text *lua.Buffer, template string, m *pattern.Matcher, start, end int) {
	for {
		i := strings.IndexByte(template, '%')
		if i < 0 {
			text.Add(template)
			return
		}
		t.Poll()
		text.Add(template[:i])
		switch code := template[i+1 : min(i+2, len(template))]; {
		case code == "%":
			text.Add(code)
		case code == "0":
			text.Add(m.Subject[start:end])
		case code < "0" || code > "9":
			t.Errorf("invalid use of '%%' in replacement string")
		case int(code[0]-'0') > max(1, m.Captures()):
			t.Errorf("invalid capture index %%%s", code)
		default:
			text.Add(capture(m, int(code[0]-'1'), start, end).String())
		}
		template = template[i+2:]
	}
}

// lookUpReplacement asks a function or a table what replaces a match.
func lookUpReplacement(t *lua.Thread, replacement lua.Value, m *pattern.Matcher, start, end int) string {
	var v lua.Value
	if top := t.Top(); replacement.IsFunction() {
		pushCaptures(t, m, max(1, m.Captures()), start, end)
		v = t.Call1(replacement, t.Pushed(top)...)
		t.SetTop(top)
	} else {
		v = t.Index(replacement, capture(m, 0, start, end))
	}
	if !v.Truthy() {
		return m.Subject[start:end]
	}
	s, ok := v.AsString()
	if !ok {
		t.Errorf("invalid replacement value (a %s)", v.Type())
	}
	return s
}
