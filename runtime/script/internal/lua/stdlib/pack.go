package stdlib

import (
	"encoding/binary"
	"math"
	"strings"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
)

// fieldKind is what an option of a pack format stands for.
type fieldKind uint8

const (
	fieldSigned fieldKind = iota
	fieldUnsigned
	fieldFloat
	fieldFixed   // a string of the field's size
	fieldCounted // a string after its length
	fieldZeroEnded
	fieldPadding // from here on, fields take no value
	fieldAlign
	fieldSetting
)

type field struct {
	kind    fieldKind
	size    int
	padding int // before it, for alignment
}

// layout reads a pack format. Native sizes are those of a 64-bit machine.
type layout struct {
	t         *lua.Thread
	format    string
	bigEndian bool
	maxAlign  int
}

func nativeIsBigEndian() bool { return binary.NativeEndian.Uint16([]byte{0, 1}) == 1 }

func checkLayout(t *lua.Thread) layout {
	return layout{t: t, format: t.CheckString(1), bigEndian: nativeIsBigEndian(), maxAlign: 1}
}

func (l *layout) number(fallback int) int {
	if l.format == "" || l.format[0]-'0' > 9 {
		return fallback
	}
	n := 0
	for ; l.format != "" && l.format[0]-'0' <= 9 && n < math.MaxInt32/10; l.format = l.format[1:] {
		n = 10*n + int(l.format[0]-'0')
	}
	return n
}

func (l *layout) integerSize(fallback int) int {
	n := l.number(fallback)
	if n < 1 || n > 16 {
		l.t.Errorf("integral size (%d) out of limits [1,16]", n)
	}
	return n
}

func (l *layout) option() (fieldKind, int) {
	c := l.format[0]
	l.format = l.format[1:]
	integer := fieldSigned
	if c < 'a' {
		integer = fieldUnsigned
	}
	switch c {
	case 'b', 'B':
		return integer, 1
	case 'h', 'H':
		return integer, 2
	case 'i', 'I':
		return integer, l.integerSize(4)
	case 'l', 'L', 'j', 'J', 'T':
		return integer, 8
	case 'f':
		return fieldFloat, 4
	case 'd', 'n':
		return fieldFloat, 8
	case 's':
		return fieldCounted, l.integerSize(8)
	case 'z':
		return fieldZeroEnded, 0
	case 'x':
		return fieldPadding, 1
	case 'X':
		return fieldAlign, 0
	case 'c':
		size := l.number(-1)
		if size < 0 {
			l.t.Errorf("missing size for format option 'c'")
		}
		return fieldFixed, size
	case '<', '>', '=':
		l.bigEndian = c == '>' || c == '=' && nativeIsBigEndian()
	case '!':
		l.maxAlign = l.integerSize(8)
	case ' ':
	default:
		l.t.Errorf("invalid format option '%s'", []byte{c})
	}
	return fieldSetting, 0
}

// next reads the field that comes at the given offset.
func (l *layout) next(offset int) (f field) {
	f.kind, f.size = l.option()
	align := f.size
	if f.kind == fieldAlign {
		kind := fieldFixed
		if l.format != "" {
			kind, align = l.option()
		}
		checkArg(l.t, kind != fieldFixed && align > 0, 1, "invalid next option for option 'X'")
	}
	if align = min(align, l.maxAlign); align > 1 && f.kind != fieldFixed {
		checkArg(l.t, align&(align-1) == 0, 1, "format asks for alignment not power of 2")
		f.padding = -offset & (align - 1)
	}
	return f
}

// significance returns which byte of a number comes at offset i of its field.
func (l *layout) significance(i, size int) int {
	if l.bigEndian {
		return size - 1 - i
	}
	return i
}

func (l *layout) put(text *lua.Buffer, n uint64, size int, negative bool) {
	text.Grow(size)
	for i := range size {
		shift := 8 * l.significance(i, size)
		if negative {
			text.Bytes = append(text.Bytes, byte(int64(n)>>shift))
		} else {
			text.Bytes = append(text.Bytes, byte(n>>shift))
		}
	}
}

func (l *layout) get(data string, signed bool) int64 {
	size, n := len(data), int64(0)
	for i := range min(size, 8) {
		n |= int64(data[l.significance(i, size)]) << (8 * i)
	}
	if unused := 64 - 8*size; signed && unused > 0 {
		n = n << unused >> unused
	}
	var extension byte
	if signed && n < 0 {
		extension = 0xff
	}
	for i := 8; i < size; i++ {
		if data[l.significance(i, size)] != extension {
			l.t.Errorf("%d-byte integer does not fit into Lua Integer", size)
		}
	}
	return n
}

func stringPack(t *lua.Thread) int {
	l, text := checkLayout(t), t.NewBuffer(0)
	for arg := 2; l.format != ""; {
		f := l.next(len(text.Bytes))
		text.AddByte(0, f.padding)
		if f.kind >= fieldPadding {
			text.AddByte(0, f.size)
			continue
		}
		l.pack(&text, f, arg)
		arg++
	}
	return result(t, text.Value())
}

func (l *layout) pack(text *lua.Buffer, f field, arg int) {
	switch t := l.t; f.kind {
	case fieldSigned:
		n := t.CheckInt(arg)
		checkArg(t, n>>(8*f.size-1) == n>>63, arg, "integer overflow")
		l.put(text, uint64(n), f.size, n < 0)
	case fieldUnsigned:
		n := uint64(t.CheckInt(arg))
		checkArg(t, n>>(8*f.size) == 0, arg, "unsigned overflow")
		l.put(text, n, f.size, false)
	case fieldFloat:
		if x := t.CheckFloat(arg); f.size == 4 {
			l.put(text, uint64(math.Float32bits(float32(x))), 4, false)
		} else {
			l.put(text, math.Float64bits(x), 8, false)
		}
	case fieldFixed:
		s := t.CheckString(arg)
		checkArg(t, len(s) <= f.size, arg, "string longer than given size")
		text.Add(s)
		text.AddByte(0, f.size-len(s))
	case fieldCounted:
		s := t.CheckString(arg)
		checkArg(t, uint64(len(s))>>(8*f.size) == 0, arg, "string length does not fit in given size")
		l.put(text, uint64(len(s)), f.size, false)
		text.Add(s)
	case fieldZeroEnded:
		s := t.CheckString(arg)
		checkArg(t, strings.IndexByte(s, 0) < 0, arg, "string contains zeros")
		text.Add(s)
		text.AddByte(0, 1)
	}
}

func stringPacksize(t *lua.Thread) int {
	size := 0
	for l := checkLayout(t); l.format != ""; {
		f := l.next(size)
		checkArg(t, f.kind != fieldCounted && f.kind != fieldZeroEnded, 1, "variable-length format")
		checkArg(t, f.size+f.padding <= lua.MaxStringLen-size, 1, "format result too large")
		size += f.padding + f.size
	}
	return result(t, lua.Int(size))
}

func stringUnpack(t *lua.Thread) int {
	const tooShort = "data string too short"
	l, data := checkLayout(t), t.CheckString(2)
	at, top := startOffset(t.OptInt(3, 1), len(data)), t.Top()
	checkArg(t, at <= len(data), 3, "initial position out of string")
	for l.format != "" {
		f := l.next(at)
		checkArg(t, f.size <= len(data)-at-f.padding, 2, tooShort)
		start := at + f.padding
		switch at = start + f.size; f.kind {
		case fieldSigned, fieldUnsigned:
			t.Push(lua.Int(l.get(data[start:at], f.kind == fieldSigned)))
		case fieldFloat:
			if bits := uint64(l.get(data[start:at], false)); f.size == 4 {
				t.Push(lua.Float(float64(math.Float32frombits(uint32(bits)))))
			} else {
				t.Push(lua.Float(math.Float64frombits(bits)))
			}
		case fieldFixed:
			t.Push(lua.Substring(data, start, at))
		case fieldCounted:
			size := uint64(l.get(data[start:at], false))
			checkArg(t, size <= uint64(len(data)-at), 2, tooShort)
			t.Push(lua.Substring(data, at, at+int(size)))
			at += int(size)
		case fieldZeroEnded:
			text, _, _ := strings.Cut(data[at:], "\x00") // as in Lua 5.3, the end will do for a zero
			t.Push(lua.Substring(data, at, at+len(text)))
			at += len(text) + 1
		}
	}
	t.Push(lua.Int(at + 1))
	return t.Top() - top
}
