package lua

import (
	"iter"
	"math/bits"
	"unsafe"

	"github.com/svprobe/svprobe/runtime/script/internal/lua/number"
)

// Table is a Lua table. Its methods ignore metamethods; Thread.Index and
// Thread.SetIndex honour them. A traversal visits the array part in ascending
// order, then the other keys in the order in which they were first set.
type Table struct {
	// array holds the keys 1 to len(array). Its last element is never nil and
	// the key after it is never set in nodes, so len(array) is a border.
	array []Value
	// nodes keeps a key whose value became nil until it next has to grow, so
	// a traversal can go on from that key.
	nodes []node
	// index is an open-addressed hash of positions in nodes, plus one. Small
	// tables have none.
	index []int32
	Meta  *Table // the metatable, or nil
	mark  uint32
}

type node struct{ key, value Value }

const (
	maxUnindexed = 8  // most nodes that are searched one by one
	minRebalance = 32 // fewest entries worth moving between array and nodes
)

// NewTable returns an empty table.
func NewTable() *Table { return new(Table) }

// NewTableSize returns an empty table with room for the given numbers of list
// items and other keys.
func NewTableSize(items, keys int) *Table {
	// The commonest shapes take one allocation.
	switch {
	case keys == 0 && items > 0 && items <= 3:
		both := new(struct {
			Table
			room [3]Value
		})
		both.array = both.room[:0]
		return &both.Table
	case items == 0 && keys > 0 && keys <= 2:
		both := new(struct {
			Table
			room [2]node
		})
		both.nodes = both.room[:0]
		return &both.Table
	case items == 0 && keys > 0 && keys <= 4:
		both := new(struct {
			Table
			room [4]node
		})
		both.nodes = both.room[:0]
		return &both.Table
	}
	t := new(Table)
	if items > 0 {
		t.array = make([]Value, 0, items)
	}
	if keys > 0 {
		t.resizeNodes(keys)
	}
	return t
}

// NewList returns a table with the given values at keys 1, 2 and so on.
func NewList(items ...Value) *Table {
	t := NewTableSize(len(items), 0)
	t.setList(0, items)
	return t
}

// Value returns t as a Value; a nil table gives nil.
func (t *Table) Value() Value {
	if t == nil {
		return Nil
	}
	return Value{p: unsafe.Pointer(t), n: tagTable}
}

// Len returns a border of t, as the # operator does.
func (t *Table) Len() int { return len(t.array) }

// Items returns the values at keys 1 to Len. The slice is the table's own:
// it is valid until the table changes, and only to be read or permuted.
func (t *Table) Items() []Value { return t.array }

// Get returns t[key].
func (t *Table) Get(key Value) Value {
	key = normalKey(key)
	if key.IsInt() && key.n-1 < uint64(len(t.array)) {
		return t.array[key.n-1]
	}
	if i := t.find(key); i >= 0 {
		return t.nodes[i].value
	}
	return Nil
}

// GetInt returns t[i].
func (t *Table) GetInt(i int64) Value {
	if uint64(i-1) < uint64(len(t.array)) {
		return t.array[i-1]
	}
	return t.Get(Int(i))
}

// GetString returns t[key].
func (t *Table) GetString(key string) Value { return t.Get(String(key)) }

// SetInt sets t[i].
func (t *Table) SetInt(i int64, value Value) { t.Set(Int(i), value) }

// SetString sets t[key].
func (t *Table) SetString(key string, value Value) { t.Set(String(key), value) }

// SetFunc sets t[name] to a Go function of that name.
func (t *Table) SetFunc(name string, fn GoFunc) { t.SetString(name, Func(name, fn)) }

// Append sets t[#t+1].
func (t *Table) Append(value Value) {
	if value.IsNil() {
		return
	}
	if n := len(t.array); n == cap(t.array) {
		if t.spillSparseArray() {
			t.insert(Int(n+1), value)
			return
		}
		t.array = append(make([]Value, 0, max(4, 2*n)), t.array...)
	}
	t.array = append(t.array, value)
	if len(t.nodes) > 0 {
		t.absorbSuccessors()
	}
}

// Set sets t[key]. It panics if the key is nil or NaN.
func (t *Table) Set(key, value Value) {
	key = normalKey(key)
	if n := uint64(len(t.array)); key.IsInt() && key.n-1 <= n {
		if key.n-1 == n {
			t.Append(value)
			return
		}
		t.array[key.n-1] = value
		t.trim()
		return
	}
	if i := t.find(key); i >= 0 {
		t.nodes[i].value = value
		return
	}
	if fault := keyFault(key); fault != "" {
		panic(fault)
	}
	if !value.IsNil() {
		t.insert(key, value)
	}
}

// Next returns the entry after key, or the first if key is nil. At the end the
// key returned is nil. It reports false if key was never in the table.
func (t *Table) Next(key Value) (nextKey, value Value, ok bool) {
	var at cursor
	switch key = normalKey(key); {
	case key.IsNil():
	case key.IsInt() && key.n-1 < uint64(len(t.array)):
		at = cursor(key.n)
	default:
		i := t.find(key)
		// The array may have been trimmed since it gave this key.
		if i < 0 && !(key.IsInt() && key.n-1 < uint64(cap(t.array))) {
			return Nil, Nil, false
		}
		at = ^cursor(i + 1)
	}
	nextKey, value, _ = t.advance(at)
	return nextKey, value, true
}

// All iterates over the entries. The loop may change or clear existing keys.
func (t *Table) All() iter.Seq2[Value, Value] {
	return func(yield func(key, value Value) bool) {
		for k, v, at := t.advance(0); !k.IsNil() && yield(k, v); {
			k, v, at = t.advance(at)
		}
	}
}

// cursor is the place where a traversal goes on: an offset into the array, or
// the complement of an offset into the nodes.
type cursor int

func (t *Table) advance(at cursor) (key, value Value, next cursor) {
	if at >= 0 {
		for i := int(at); i < len(t.array); i++ {
			if v := t.array[i]; !v.IsNil() {
				return Int(i + 1), v, cursor(i + 1)
			}
		}
		at = ^0
	}
	for i := int(^at); i < len(t.nodes); i++ {
		if n := &t.nodes[i]; !n.value.IsNil() {
			return n.key, n.value, ^cursor(i + 1)
		}
	}
	return Nil, Nil, at
}

func normalKey(key Value) Value {
	if key.isFloat() {
		if i, ok := number.ToInteger(key.float()); ok {
			return Int(i)
		}
	}
	return key
}

func keyFault(key Value) string {
	switch {
	case key.IsNil():
		return "table index is nil"
	case key.isFloat() && key.float() != key.float():
		return "table index is NaN"
	}
	return ""
}

// find returns the position of key in nodes, or -1.
func (t *Table) find(key Value) int {
	if t.index == nil {
		for i := range t.nodes {
			if k := t.nodes[i].key; k.n == key.n && (k.p == key.p || sameKey(k, key)) {
				return i
			}
		}
		return -1
	}
	mask := uint32(len(t.index) - 1)
	for h := hashKey(key); ; h++ {
		i := int(t.index[h&mask]) - 1
		if i < 0 {
			return -1
		}
		if k := t.nodes[i].key; k.n == key.n && (k.p == key.p || sameKey(k, key)) {
			return i
		}
	}
}

// field is find for a short string. It returns the value's slot, or nil.
func (t *Table) field(key Value) *Value {
	if t.index == nil {
		for i := range t.nodes {
			if n := &t.nodes[i]; n.key.n == key.n && (n.key.p == key.p || sameKey(n.key, key)) {
				return &n.value
			}
		}
		return nil
	}
	mask := uint32(len(t.index) - 1)
	for h := uint32(key.n >> 32); ; h++ {
		i := t.index[h&mask]
		if i == 0 {
			return nil
		}
		if n := &t.nodes[i-1]; n.key.n == key.n && (n.key.p == key.p || sameKey(n.key, key)) {
			return &n.value
		}
	}
}

// insert adds a key that is in neither part.
func (t *Table) insert(key, value Value) {
	if len(t.nodes) == cap(t.nodes) {
		moved := t.absorbDenseKeys()
		live := 0
		for i := range t.nodes {
			if !t.nodes[i].value.IsNil() {
				live++
			}
		}
		t.resizeNodes(max(4, 1<<bits.Len(uint(live+live/4))))
		if moved {
			t.Set(key, value)
			return
		}
	}
	t.nodes = append(t.nodes, node{key, value})
	t.indexLast()
}

func (t *Table) indexLast() {
	if t.index == nil {
		return
	}
	mask := uint32(len(t.index) - 1)
	h := hashKey(t.nodes[len(t.nodes)-1].key)
	for t.index[h&mask] != 0 {
		h++
	}
	t.index[h&mask] = int32(len(t.nodes))
}

// resizeNodes drops the dead nodes and leaves room for size in all.
func (t *Table) resizeNodes(size int) {
	old := t.nodes
	t.nodes, t.index = make([]node, 0, size), nil
	if size > maxUnindexed {
		t.index = make([]int32, 2<<bits.Len(uint(size-1)))
	}
	for _, n := range old {
		if !n.value.IsNil() {
			t.nodes = append(t.nodes, n)
			t.indexLast()
		}
	}
	clear(old) // it may be part of the table's own allocation
}

func (t *Table) trim() {
	n := len(t.array)
	for n > 0 && t.array[n-1].IsNil() {
		n--
	}
	t.array = t.array[:n]
}

// absorbSuccessors moves to the array the keys that directly follow it.
func (t *Table) absorbSuccessors() {
	for {
		i := t.find(Int(len(t.array) + 1))
		if i < 0 {
			return
		}
		value := t.nodes[i].value
		t.nodes[i] = node{}
		if value.IsNil() {
			return
		}
		t.array = append(t.array, value)
	}
}

// absorbDenseKeys moves the positive integer keys to the array, if they are
// many and would fill more than half of it.
func (t *Table) absorbDenseKeys() bool {
	count, last := 0, int64(0)
	for i := range t.nodes {
		if n := &t.nodes[i]; n.key.IsInt() && n.key.int() > 0 && !n.value.IsNil() {
			count++
			last = max(last, n.key.int())
		}
	}
	if count < minRebalance || last-int64(len(t.array)) >= 2*int64(count) {
		return false
	}
	t.array = append(t.array, make([]Value, int(last)-len(t.array))...)
	for i := range t.nodes {
		if n := &t.nodes[i]; n.key.IsInt() && n.key.int() > 0 && !n.value.IsNil() {
			t.array[n.key.n-1] = n.value
			*n = node{}
		}
	}
	return true
}

// spillSparseArray moves a mostly empty array to the nodes, so that a table
// used as a queue does not grow for ever.
func (t *Table) spillSparseArray() bool {
	if len(t.array) < minRebalance*minRebalance || !t.array[0].IsNil() {
		return false
	}
	live := 0
	for _, v := range t.array {
		if !v.IsNil() {
			live++
		}
	}
	if live > len(t.array)/8 {
		return false
	}
	t.resizeNodes(len(t.nodes) + 2*live)
	for i, v := range t.array {
		if !v.IsNil() {
			t.nodes = append(t.nodes, node{Int(i + 1), v})
			t.indexLast()
		}
	}
	t.array = nil
	return true
}

// setList stores a constructor's items after the first offset keys. Nils among
// them stay in the array, so that #{1, nil, 3} is 3, as programs expect.
func (t *Table) setList(offset int, items []Value) {
	if end := offset + len(items); end > len(t.array) {
		for i := range t.nodes {
			if n := &t.nodes[i]; n.key.IsInt() && n.key.n-1 < uint64(end) {
				if int(n.key.n) <= offset && !n.value.IsNil() {
					t.array = append(t.array, make([]Value, max(0, int(n.key.n)-len(t.array)))...)
					t.array[n.key.n-1] = n.value
				}
				*n = node{}
			}
		}
		if end <= cap(t.array) {
			t.array = t.array[:end]
		} else {
			t.array = append(t.array, make([]Value, end-len(t.array))...)
		}
	}
	copy(t.array[offset:], items)
	t.trim()
	if len(t.nodes) > 0 {
		t.absorbSuccessors()
	}
}
