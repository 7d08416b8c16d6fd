package lua

import (
	"fmt"
	"math"
	"strconv"
	"unsafe"

	"github.com/svprobe/svprobe/runtime/script/internal/lua/number"
)

// Value is any Lua value. The zero Value is nil. Compare values with RawEqual;
// to key a map by them, use a Table or Pointer.
//
// A number keeps its bits in n and marks its kind by the address in p, so it
// needs no allocation. Only nil and false have a nil p. Everything else keeps
// a tag in the top of n; a string keeps its hash and length below the tag.
type Value struct {
	_ [0]func() // == would compare strings by address
	p unsafe.Pointer
	n uint64
}

const (
	tagShift = 60

	tagTrue     = 1 << tagShift
	tagString   = 2 << tagShift
	tagTable    = 3 << tagShift
	tagClosure  = 4 << tagShift
	tagNative   = 5 << tagShift
	tagUserdata = 6 << tagShift
	tagThread   = 7 << tagShift
)

// markers lends its addresses to integers, floats, true and the empty string.
var markers [4]byte

func intMarker() unsafe.Pointer   { return unsafe.Pointer(&markers[0]) }
func floatMarker() unsafe.Pointer { return unsafe.Pointer(&markers[1]) }

// Nil is Lua's nil.
var Nil Value

// Type is one of Lua's basic types.
type Type uint8

// The basic types.
const (
	TypeNil Type = iota
	TypeBoolean
	TypeNumber
	TypeString
	TypeTable
	TypeFunction
	TypeUserdata
	TypeThread
)

// String returns the name that Lua's type function gives.
func (t Type) String() string {
	return [...]string{"nil", "boolean", "number", "string", "table", "function", "userdata", "thread"}[t]
}

// Bool returns a boolean.
func Bool(b bool) Value {
	if b {
		return Value{p: unsafe.Pointer(&markers[2]), n: tagTrue}
	}
	return Value{n: 1}
}

// Int returns an integer.
func Int[T ~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint8 | ~uint16 | ~uint32](i T) Value {
	return Value{p: unsafe.Pointer(&markers[0]), n: uint64(int64(i))}
}

// Float returns a float.
func Float(f float64) Value { return Value{p: floatMarker(), n: math.Float64bits(f)} }

// MaxStringLen is the length of the longest string that a Value can hold.
const MaxStringLen = math.MaxInt32

// String returns a string that shares the bytes of s.
func String(s string) Value {
	n := tagString | uint64(len(s))
	switch {
	case len(s) == 0:
		return Value{p: unsafe.Pointer(&markers[3]), n: n}
	case len(s) <= maxShortString:
		n |= uint64(hashString(s)) << 32
	case len(s) > MaxStringLen:
		panic("string too long")
	}
	return Value{p: unsafe.Pointer(unsafe.StringData(s)), n: n}
}

// GoFunc is a function written in Go. It reads its arguments from t, pushes
// its results and returns their number, usually as "return t.Return(...)".
type GoFunc func(t *Thread) int

type native struct {
	fn    GoFunc
	name  string
	role  nativeRole
	relay bool // its results are not charged as new memory
	mark  uint32
	kept  Value // what fn refers to, for the memory census
}

// Func returns a function. Its name appears in errors and tracebacks.
func Func(name string, fn GoFunc) Value { return (&native{fn: fn, name: name}).value() }

// FuncKeeping is Func for a Go closure that keeps a Lua value alive, so that
// the value counts toward the memory limit.
func FuncKeeping(name string, kept Value, fn GoFunc) Value {
	return (&native{fn: fn, name: name, kept: kept}).value()
}

// Relay is Func for a function whose results are small or already exist, so
// that they are not counted as newly allocated.
func Relay(name string, kept Value, fn GoFunc) Value {
	return (&native{fn: fn, name: name, kept: kept, relay: true}).value()
}

func (f *native) value() Value { return Value{p: unsafe.Pointer(f), n: tagNative} }

// Userdata is a Go value that Lua code can hold.
type Userdata struct {
	Data any    // the Go value
	Meta *Table // its metatable, or nil
	User Value  // a Lua value that goes with it
	Size int    // bytes held by Data, if worth counting toward the memory limit
	mark uint32
}

// Keeper is Data that keeps Lua values alive, which count toward the memory limit.
type Keeper interface{ Kept() []Value }

// NewUserdata wraps data. The metatable may be nil.
func NewUserdata(data any, meta *Table) Value { return (&Userdata{Data: data, Meta: meta}).Value() }

// Value returns u as a Value.
func (u *Userdata) Value() Value { return Value{p: unsafe.Pointer(u), n: tagUserdata} }

// DataOf returns the Go value inside v, if v is a userdata that holds a T.
func DataOf[T any](v Value) (data T, ok bool) {
	if u := v.Userdata(); u != nil {
		data, ok = u.Data.(T)
	}
	return data, ok
}

// Type returns the basic type of v.
func (v Value) Type() Type {
	switch {
	case v.IsNumber():
		return TypeNumber
	case v.p == nil:
		return Type(v.n)
	}
	return [8]Type{1: TypeBoolean, TypeString, TypeTable, TypeFunction, TypeFunction, TypeUserdata, TypeThread}[v.n>>tagShift&7]
}

// IsNil reports whether v is nil.
func (v Value) IsNil() bool { return v.p == nil && v.n == 0 }

// Truthy reports whether v is neither nil nor false.
func (v Value) Truthy() bool { return v.p != nil }

// IsInt reports whether v is a number of the integer subtype.
func (v Value) IsInt() bool { return v.p == intMarker() }

// IsNumber reports whether v is an integer or a float.
func (v Value) IsNumber() bool { return uintptr(v.p)-uintptr(intMarker()) < 2 }

// IsString reports whether v is a string.
func (v Value) IsString() bool { return v.n>>tagShift == tagString>>tagShift && !v.IsNumber() }

// IsFunction reports whether v is a Lua or Go function.
func (v Value) IsFunction() bool { return v.is(tagClosure) || v.is(tagNative) }

func (v Value) is(tag uint64) bool { return v.n == tag && !v.IsNumber() }
func (v Value) isFloat() bool      { return v.p == floatMarker() }
func (v Value) int() int64         { return int64(v.n) }
func (v Value) float() float64     { return math.Float64frombits(v.n) }
func (v Value) str() string        { return unsafe.String((*byte)(v.p), uint32(v.n)) }

// number returns the number v as a float.
func (v Value) number() float64 {
	if v.IsInt() {
		return float64(v.int())
	}
	return v.float()
}

// Table returns the table that v is, or nil.
func (v Value) Table() *Table {
	if v.is(tagTable) {
		return (*Table)(v.p)
	}
	return nil
}

// Userdata returns the userdata that v is, or nil.
func (v Value) Userdata() *Userdata {
	if v.is(tagUserdata) {
		return (*Userdata)(v.p)
	}
	return nil
}

// Thread returns the coroutine that v is, or nil.
func (v Value) Thread() *Thread {
	if v.is(tagThread) {
		return (*Thread)(v.p)
	}
	return nil
}

// Pointer returns the address of a table, function, userdata, thread or
// string, and 0 for other values. It is unique only while the value is alive.
func (v Value) Pointer() uintptr {
	if v.Type() < TypeString {
		return 0
	}
	return uintptr(v.p)
}

// AsString returns the text of a string or a number.
func (v Value) AsString() (string, bool) {
	switch {
	case v.IsInt():
		return strconv.FormatInt(v.int(), 10), true
	case v.isFloat():
		return number.FormatFloat(v.float()), true
	case v.IsString():
		return v.str(), true
	}
	return "", false
}

// AsNumber returns a number unchanged, and converts a string that spells one.
func (v Value) AsNumber() (Value, bool) {
	if v.IsNumber() {
		return v, true
	}
	if v.IsString() {
		switch i, f, kind := number.Parse(v.str()); kind {
		case number.Integer:
			return Int(i), true
		case number.Float:
			return Float(f), true
		}
	}
	return Nil, false
}

// AsInt returns the value of a number or numeric string that is a whole number.
func (v Value) AsInt() (int64, bool) {
	if v.IsInt() {
		return v.int(), true
	}
	v, ok := v.AsNumber()
	if v.isFloat() {
		return number.ToInteger(v.float())
	}
	return v.int(), ok
}

// AsFloat returns the value of a number or numeric string.
func (v Value) AsFloat() (float64, bool) {
	v, ok := v.AsNumber()
	return v.number(), ok
}

// String formats v as tostring does, but ignores metamethods.
func (v Value) String() string {
	if s, ok := v.AsString(); ok {
		return s
	}
	switch v.Type() {
	case TypeNil:
		return "nil"
	case TypeBoolean:
		return strconv.FormatBool(v.Truthy())
	}
	return fmt.Sprintf("%s: 0x%08x", v.Type(), v.Pointer())
}

// RawEqual reports whether a == b in Lua, ignoring metamethods.
func RawEqual(a, b Value) bool {
	if a.p == b.p {
		if a.isFloat() {
			return a.float() == b.float()
		}
		return a.n == b.n
	}
	if a.IsNumber() && b.IsNumber() {
		if a.IsInt() {
			a, b = b, a
		}
		i, ok := number.ToInteger(a.float())
		return ok && i == b.int()
	}
	return sameKey(a, b)
}

// sameKey is RawEqual for table keys, whose whole floats are already integers.
func sameKey(a, b Value) bool {
	return a.n == b.n && (a.p == b.p || a.IsString() && b.IsString() && a.str() == b.str())
}
