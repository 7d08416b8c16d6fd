package lua

import (
	"fmt"
	"iter"
	"strings"

	bc "github.com/svprobe/svprobe/runtime/script/internal/lua/bytecode"
)

// event is a metamethod that the machine itself looks for.
type event uint8

const (
	eventAdd    event = 0 // and so on in the order of the operations, up to BitNot
	eventLen          = event(bc.Len - bc.Add)
	eventConcat       = eventLen + iota - 1
	eventEq
	eventLess
	eventLessEq
	eventIndex
	eventNewIndex
	eventCall
	eventClose
	eventCount
)

const maxMetaChain = 2000

func (e event) name() string {
	return [eventCount]string{
		"__add", "__sub", "__mul", "__mod", "__pow", "__div", "__idiv", "__band", "__bor", "__bxor", "__shl", "__shr",
		"__unm", "__bnot", "__len", "__concat", "__eq", "__lt", "__le", "__index", "__newindex", "__call", "__close",
	}[e]
}

// eventNamed returns the machine's own copy of an event's name, or "".
func eventNamed(name string) string {
	for e := event(0); e < eventCount && strings.HasPrefix(name, "__"); e++ {
		if e.name() == name {
			return e.name()
		}
	}
	return ""
}

func (s *State) metamethod(v Value, e event) Value {
	if meta := s.Metatable(v); meta != nil {
		if slot := meta.field(s.events[e]); slot != nil {
			return *slot
		}
	}
	return Nil
}

func (s *State) binaryMetamethod(a, b Value, e event) Value {
	if handler := s.metamethod(a, e); !handler.IsNil() {
		return handler
	}
	return s.metamethod(b, e)
}

func (v Value) hasOwnMetatable() bool { return v.is(tagTable) || v.is(tagUserdata) }

// plainField returns object[key] for a short string, unless that takes a call
// or is an error.
func (s *State) plainField(object, key Value) (Value, bool) {
	for range maxMetaChain {
		var meta *Table
		switch {
		case object.is(tagTable):
			table := (*Table)(object.p)
			if slot := table.field(key); slot != nil && !slot.IsNil() {
				return *slot, true
			}
			if meta = table.Meta; meta == nil {
				return Nil, true
			}
		case object.IsString():
			meta = s.typeMeta[TypeString]
		}
		if meta == nil {
			break
		}
		handler := meta.field(s.events[eventIndex])
		if handler == nil {
			return Nil, object.n == tagTable
		}
		object = *handler
	}
	return Nil, false
}

// setPlainField sets table[key] for a short string, unless __newindex applies.
func (t *Thread) setPlainField(table *Table, key, value Value) bool {
	slot := table.field(key)
	switch {
	case table.Meta != nil && (slot == nil || slot.IsNil()) && table.Meta.field(t.state.events[eventNewIndex]) != nil:
		return false
	case slot != nil:
		*slot = value
	case !value.IsNil():
		table.insert(key, value)
		t.charge(nodeSize)
	}
	return true
}

// rawSet is Table.Set for a valid key, with the growth accounted for.
func (t *Thread) rawSet(table *Table, key, value Value) {
	if n := len(table.array); key.IsInt() && key.n == uint64(n+1) && n < cap(table.array) && len(table.nodes) == 0 && !value.IsNil() {
		table.array = table.array[:n+1]
		table.array[n] = value
		return
	}
	before := table.size()
	table.Set(key, value)
	if grown := table.size() - before; grown > 0 {
		t.charge(grown)
	}
}

// RawSet is Table.Set on behalf of Lua code: a bad key is a Lua error, and the
// table's growth counts toward the memory limit.
func (t *Thread) RawSet(table *Table, key, value Value) {
	if fault := keyFault(key); fault != "" {
		t.fail("%s", fault)
	}
	t.rawSet(table, key, value)
}

// resolveIndex follows __index. It returns the value, or else a function to
// call and the object to call it on.
func (t *Thread) resolveIndex(object, key Value, register int) (v, handler Value) {
	for range maxMetaChain {
		table := object.Table()
		if table != nil {
			if v = table.Get(key); !v.IsNil() {
				return v, Nil
			}
		}
		switch handler = t.state.metamethod(object, eventIndex); {
		case handler.IsFunction():
			return object, handler
		case !handler.IsNil():
			object, register = handler, noRegister
		case table != nil:
			return Nil, Nil
		default:
			t.failOperand("index", object, register)
		}
	}
	t.fail("'__index' chain too long; possible loop")
	return Nil, Nil
}

// resolveSetIndex follows __newindex. It assigns the value, or else returns a
// function to call and the object to call it on.
func (t *Thread) resolveSetIndex(object, key, value Value, register int) (receiver, handler Value) {
	for range maxMetaChain {
		handler = t.state.metamethod(object, eventNewIndex)
		switch table := object.Table(); {
		case table != nil && (handler.IsNil() || !table.Get(key).IsNil()):
			t.RawSet(table, key, value)
			return Nil, Nil
		case handler.IsFunction():
			return object, handler
		case handler.IsNil():
			t.failOperand("index", object, register)
		}
		object, register = handler, noRegister
	}
	t.fail("'__newindex' chain too long; possible loop")
	return Nil, Nil
}

// length returns #v, or else the metamethod to call.
func (t *Thread) length(v Value, register int) (n, handler Value) {
	if v.IsString() {
		return Int(len(v.str())), Nil
	}
	if handler = t.state.metamethod(v, eventLen); !handler.IsNil() {
		return Nil, handler
	}
	if !v.is(tagTable) {
		t.failOperand("get length of", v, register)
	}
	return Int(v.Table().Len()), Nil
}

// compare returns the outcome of Equal, Less or LessEq, or else the metamethod
// to call. As in Lua 5.3, a <= b may be swapped for not (b < a).
func (t *Thread) compare(op bc.Op, a, b Value) (outcome bool, handler Value, swapped bool) {
	switch {
	case op == bc.Equal:
		if outcome = RawEqual(a, b); !outcome && a.hasOwnMetatable() && b.is(a.n) {
			handler = t.state.binaryMetamethod(a, b, eventEq)
		}
		return outcome, handler, false
	case a.IsNumber() && b.IsNumber():
		return lessNumber(a, b) || op == bc.LessEq && RawEqual(a, b), Nil, false
	case a.IsString() && b.IsString():
		return a.str() < b.str() || op == bc.LessEq && a.str() == b.str(), Nil, false
	case op == bc.LessEq:
		if handler = t.state.binaryMetamethod(a, b, eventLessEq); !handler.IsNil() {
			return false, handler, false
		}
		handler, swapped = t.state.binaryMetamethod(b, a, eventLess), true
	default:
		handler = t.state.binaryMetamethod(a, b, eventLess)
	}
	if handler.IsNil() {
		if t.TypeName(a) == t.TypeName(b) {
			t.fail("attempt to compare two %s values", t.TypeName(a))
		}
		t.fail("attempt to compare %s with %s", t.TypeName(a), t.TypeName(b))
	}
	return false, handler, swapped
}

// Less returns a < b.
func (t *Thread) Less(a, b Value) bool {
	if a.p == b.p && a.IsNumber() {
		return lessAlike(&a, &b)
	}
	outcome, handler, _ := t.compare(bc.Less, a, b)
	return outcome || !handler.IsNil() && t.Call1(handler, a, b).Truthy()
}

// Index returns object[key].
func (t *Thread) Index(object, key Value) Value {
	v, handler := t.resolveIndex(object, key, noRegister)
	if handler.IsNil() {
		return v
	}
	return t.Call1(handler, v, key)
}

// Field returns object[name].
func (t *Thread) Field(object Value, name string) Value { return t.Index(object, String(name)) }

// SetIndex sets object[key].
func (t *Thread) SetIndex(object, key, value Value) {
	if receiver, handler := t.resolveSetIndex(object, key, value, noRegister); !handler.IsNil() {
		t.Call1(handler, receiver, key, value)
	}
}

// Len returns #v, which must be an integer.
func (t *Thread) Len(v Value) int64 {
	n, handler := t.length(v, noRegister)
	if handler.IsNil() {
		return n.int()
	}
	i, ok := t.Call1(handler, v, v).AsInt()
	if !ok {
		t.Errorf("object length is not an integer")
	}
	return i
}

// TypeName returns the __name of a table or userdata, or else the type of v.
func (t *Thread) TypeName(v Value) string {
	if name := t.state.Metafield(v, "__name"); name.IsString() && v.hasOwnMetatable() {
		return name.str()
	}
	return v.Type().String()
}

// ToString returns tostring(v).
func (t *Thread) ToString(v Value) string {
	if handler := t.state.Metafield(v, "__tostring"); !handler.IsNil() {
		s, ok := t.Call1(handler, v).AsString()
		if !ok {
			t.Errorf("'__tostring' must return a string")
		}
		return s
	}
	if v.hasOwnMetatable() {
		return fmt.Sprintf("%s: 0x%08x", t.TypeName(v), v.Pointer())
	}
	return v.String()
}

// Pairs iterates as "for k, v in pairs(object)" does.
func (t *Thread) Pairs(object Value) iter.Seq2[Value, Value] {
	handler := t.state.Metafield(object, "__pairs")
	if handler.IsNil() {
		if !object.is(tagTable) {
			t.failOperand("iterate over", object, noRegister)
		}
		return object.Table().All()
	}
	return func(yield func(key, value Value) bool) {
		loop := append(t.Call(handler, object), Nil, Nil, Nil)
		for key := loop[2]; ; {
			entry := append(t.Call(loop[0], loop[1], key), Nil, Nil)
			if key = entry[0]; key.IsNil() || !yield(key, entry[1]) {
				return
			}
		}
	}
}
