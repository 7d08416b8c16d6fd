package stdlib

import (
	"math"
	"math/bits"
	"unicode/utf8"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/script/internal/lua/number"
)

const invalidUTF8 = "invalid UTF-8 code"

func newUTF8() *lua.Table {
	m := lua.NewTable()
	m.SetString("charpattern", lua.String("[\x00-\x7f\xc2-\xfd][\x80-\xbf]*"))
	setRelay(m, "char", utf8Char)
	setRelay(m, "codepoint", utf8Codepoint)
	setRelay(m, "len", utf8Len)
	setRelay(m, "offset", utf8Offset)
	setRelay(m, "codes", func(t *lua.Thread) int {
		s, lax := t.CheckString(1), t.Arg(2).Truthy()
		step := lua.Func("codes", func(t *lua.Thread) int { return utf8Step(t, lax) })
		return t.Return(step, lua.String(s), lua.Int(0))
	})
	return m
}

func isContinuation(s string, at int64) bool { return at < int64(len(s)) && s[at]&0xc0 == 0x80 }

// decodeUTF8 reads the character that starts s. Its size is 0 if it is invalid.
// A lax reading allows surrogates and codes of up to 31 bits.
func decodeUTF8(s string, lax bool) (code uint32, size int64) {
	length := bits.LeadingZeros8(^s[0])
	if length == 0 {
		return uint32(s[0]), 1
	}
	if length == 1 || length > 6 {
		return 0, 0
	}
	code = uint32(s[0]) & (0x7f >> length)
	for size = 1; size < int64(length); size++ {
		if !isContinuation(s, size) {
			return 0, 0
		}
		code = code<<6 | uint32(s[size]&0x3f)
	}
	isOverlong := code < max(0x80, uint32(1)<<(5*length-4))
	if isOverlong || !lax && !utf8.ValidRune(rune(code)) {
		return 0, 0
	}
	return code, size
}

// bytePosition returns argument i as a position counted from the start of s.
func bytePosition(t *lua.Thread, i int, fallback int64, s string) int64 {
	position := t.OptInt(i, fallback)
	if position < 0 {
		return max(0, int64(len(s))+position+1)
	}
	return position
}

func utf8Char(t *lua.Thread) int {
	text := t.NewBuffer(0)
	for i := 1; i <= t.NumArgs(); i++ {
		code := t.CheckInt(i)
		checkArg(t, uint64(code) <= math.MaxInt32, i, "value out of range")
		text.Grow(6)
		text.Bytes = number.AppendUTF8(text.Bytes, uint32(code))
	}
	return result(t, text.Value())
}

func utf8Codepoint(t *lua.Thread) int {
	s := t.CheckString(1)
	first := bytePosition(t, 2, 1, s)
	last := bytePosition(t, 3, first, s)
	checkArg(t, first >= 1, 2, "out of bounds")
	checkArg(t, last <= int64(len(s)), 3, "out of bounds")
	count := 0
	for at := first - 1; at < last; count++ {
		code, size := decodeUTF8(s[at:], t.Arg(4).Truthy())
		if size == 0 {
			t.Errorf(invalidUTF8)
		}
		t.Push(lua.Int(code))
		at += size
	}
	return count
}

func utf8Len(t *lua.Thread) int {
	s := t.CheckString(1)
	first, last, lax := bytePosition(t, 2, 1, s), bytePosition(t, 3, -1, s), t.Arg(4).Truthy()
	checkArg(t, first >= 1 && first <= int64(len(s))+1, 2, "initial position out of bounds")
	checkArg(t, last <= int64(len(s)), 3, "final position out of bounds")
	count := 0
	for at := first - 1; at < last; count++ {
		_, size := decodeUTF8(s[at:], lax)
		if size == 0 {
			return t.Return(lua.Nil, lua.Int(at+1))
		}
		at += size
	}
	return result(t, lua.Int(count))
}

func utf8Offset(t *lua.Thread) int {
	s, n := t.CheckString(1), t.CheckInt(2)
	size, start, direction := int64(len(s)), int64(1), int64(1)
	if n < 0 {
		start, direction = size+1, -1
	}
	at := bytePosition(t, 3, start, s) - 1
	checkArg(t, at >= 0 && at <= size, 3, "position out of bounds")
	switch {
	case n == 0:
		for at > 0 && isContinuation(s, at) {
			at--
		}
	case isContinuation(s, at):
		t.Errorf("initial position is a continuation byte")
	case n > 0:
		n--
	}
	for n != 0 {
		if at += direction; at < 0 || at > size {
			return result(t, lua.Nil)
		}
		if at == 0 || !isContinuation(s, at) {
			n -= direction
		}
	}
	return result(t, lua.Int(at+1))
}

func utf8Step(t *lua.Thread, lax bool) int {
	s := t.CheckString(1)
	at, _ := t.Arg(2).AsInt()
	for at > 0 && isContinuation(s, at) {
		at++
	}
	if at < 0 || at >= int64(len(s)) {
		return 0
	}
	code, size := decodeUTF8(s[at:], lax)
	if size == 0 || isContinuation(s, at+size) {
		t.Errorf(invalidUTF8)
	}
	return t.Return(lua.Int(at+1), lua.Int(code))
}
