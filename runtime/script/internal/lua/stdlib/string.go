package stdlib

import (
	"encoding/binary"
	"slices"
	"strings"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
)

// newString returns the string table, and makes it the methods of strings.
func newString(s *lua.State) *lua.Table {
	m, patterns := lua.NewTable(), new(patternCache)
	setRelay(m, "len", func(t *lua.Thread) int { return result(t, lua.Int(len(t.CheckString(1)))) })
	setRelay(m, "byte", stringByte)
	setRelay(m, "char", stringChar)
	setRelay(m, "rep", stringRep)
	setRelay(m, "reverse", stringReverse)
	setRelay(m, "lower", func(t *lua.Thread) int { return flipCase(t, 'A') })
	setRelay(m, "upper", func(t *lua.Thread) int { return flipCase(t, 'a') })
	setRelay(m, "format", stringFormat)
	setRelay(m, "pack", stringPack)
	setRelay(m, "packsize", stringPacksize)
	setRelay(m, "gsub", patterns.gsub)
	m.SetFunc("sub", stringSub)
	m.SetFunc("unpack", stringUnpack)
	m.SetFunc("find", patterns.find)
	m.SetFunc("match", patterns.match)
	m.SetFunc("gmatch", patterns.gmatch)
	setRefusal(m, "dump", "there are no precompiled chunks")
	meta := lua.NewTable()
	meta.SetString("__index", m.Value())
	s.SetMetatable(lua.String(""), meta)
	return m
}

// startOffset turns Lua's position of a first byte into an offset, which may
// lie one beyond the size.
func startOffset(position int64, size int) int {
	if position < 0 {
		return int(max(0, int64(size)+position))
	}
	return int(min(max(position-1, 0), int64(size)+1))
}

// endOffset turns Lua's position of a last byte into the offset after it.
func endOffset(position int64, size int) int {
	if position < 0 {
		return int(max(0, int64(size)+position+1))
	}
	return int(min(position, int64(size)))
}

func stringSub(t *lua.Thread) int {
	s := t.CheckString(1)
	from, to := startOffset(t.CheckInt(2), len(s)), endOffset(t.OptInt(3, -1), len(s))
	return result(t, lua.Substring(s, min(from, to), to))
}

func stringByte(t *lua.Thread) int {
	s, first := t.CheckString(1), t.OptInt(2, 1)
	from, to := startOffset(first, len(s)), endOffset(t.OptInt(3, first), len(s))
	if !t.HasRoom(int64(to - from)) {
		t.Errorf("stack overflow (string slice too long)")
	}
	for i := from; i < to; i++ {
		t.Push(lua.Int(s[i]))
	}
	return max(0, to-from)
}

func stringChar(t *lua.Thread) int {
	text := t.NewBuffer(int64(t.NumArgs()))
	for i := 1; i <= t.NumArgs(); i++ {
		c := t.CheckInt(i)
		checkArg(t, uint64(c) <= 0xff, i, "value out of range")
		text.Bytes = append(text.Bytes, byte(c))
	}
	return result(t, text.Value())
}

func stringRep(t *lua.Thread) int {
	s, n, separator := t.CheckString(1), t.CheckInt(2), t.OptString(3, "")
	unit := int64(len(s)) + int64(len(separator))
	if n <= 0 || unit == 0 {
		return result(t, lua.String(""))
	}
	if n > lua.MaxStringLen/unit {
		t.Errorf("resulting string too large")
	}
	t.Reserve(n * unit)
	return result(t, lua.String(strings.Repeat(s+separator, int(n))[:int(n*unit)-len(separator)]))
}

func copyOfArg(t *lua.Thread) lua.Buffer {
	s := t.CheckString(1)
	text := t.NewBuffer(int64(len(s)))
	text.Add(s)
	return text
}

func stringReverse(t *lua.Thread) int {
	text := copyOfArg(t)
	slices.Reverse(text.Bytes)
	return result(t, text.Value())
}

// flipCase changes the case of the 26 letters that start at first.
func flipCase(t *lua.Thread, first byte) int {
	text := copyOfArg(t)
	rest := text.Bytes
	for ; len(rest) >= 8; rest = rest[8:] {
		// Adding to a byte's low seven bits carries into the eighth from a bound on.
		const ones = 0x0101010101010101
		word := binary.LittleEndian.Uint64(rest)
		low := word & (0x7f * ones)
		letters := (low + uint64(0x80-first)*ones) &^ (low + uint64(0x80-first-26)*ones) &^ word & (0x80 * ones)
		binary.LittleEndian.PutUint64(rest, word^letters>>2)
	}
	for i, c := range rest {
		if c-first < 26 {
			rest[i] = c ^ 0x20
		}
	}
	return result(t, text.Value())
}
