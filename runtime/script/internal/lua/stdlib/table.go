package stdlib

import (
	"math"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
)

func newTable() *lua.Table {
	m := lua.NewTable()
	setRelay(m, "insert", tableInsert)
	setRelay(m, "remove", tableRemove)
	setRelay(m, "move", tableMove)
	setRelay(m, "unpack", tableUnpack)
	setRelay(m, "concat", tableConcat)
	setRelay(m, "sort", tableSort)
	m.SetFunc("pack", tablePack)
	return m
}

// list is an argument used as a list. Any value with metamethods can be one.
type list struct {
	t     *lua.Thread
	value lua.Value
	plain *lua.Table // if it had no metatable
}

func checkList(t *lua.Thread, i int) list {
	l := list{t: t, value: t.Arg(i)}
	switch table := l.value.Table(); {
	case table == nil && (l.value.IsString() || t.State().Metatable(l.value) == nil):
		t.TypeError(i, "table")
	case table != nil && table.Meta == nil:
		l.plain = table
	}
	return l
}

func (l *list) len() int64 {
	if l.plain != nil {
		return int64(l.plain.Len())
	}
	return l.t.Len(l.value)
}

func (l *list) get(i int64) lua.Value {
	if l.plain != nil {
		return l.plain.GetInt(i)
	}
	return l.t.Index(l.value, lua.Int(i))
}

func (l *list) set(i int64, v lua.Value) {
	if l.plain != nil {
		l.t.RawSet(l.plain, lua.Int(i), v)
	} else {
		l.t.SetIndex(l.value, lua.Int(i), v)
	}
}

// copyFrom sets count items from the position to, taking them from source.
func (l *list) copyFrom(source *list, from, to, count int64) {
	overlaps := to > from && uint64(to-from) < uint64(count) && lua.RawEqual(l.value, source.value)
	for n := range count {
		if overlaps {
			n = count - 1 - n
		}
		l.t.Poll()
		l.set(to+n, source.get(from+n))
	}
}

func tableInsert(t *lua.Thread) int {
	l := checkList(t, 1)
	end := l.len() + 1
	if t.NumArgs() == 2 {
		l.set(end, t.Arg(2))
		return 0
	}
	if t.NumArgs() != 3 {
		t.Errorf("wrong number of arguments to 'insert'")
	}
	at := t.CheckInt(2)
	checkArg(t, uint64(at-1) < uint64(end), 2, "position out of bounds")
	if l.plain != nil && at < end {
		// Growing may move a sparse list out of the array.
		if l.set(end, l.get(end-1)); l.len() >= end {
			items := l.plain.Items()
			copy(items[at:end], items[at-1:])
			end = at
		}
	}
	l.copyFrom(&l, at, at+1, end-at)
	l.set(at, t.Arg(3))
	return 0
}

func tableRemove(t *lua.Thread) int {
	l := checkList(t, 1)
	size := l.len()
	at := t.OptInt(2, size)
	checkArg(t, at == size || uint64(at-1) <= uint64(size), 2, "position out of bounds")
	removed := l.get(at)
	if at < size && l.plain != nil {
		items := l.plain.Items()
		copy(items[at-1:], items[at:])
	} else if at < size {
		l.copyFrom(&l, at+1, at, size-at)
	}
	l.set(max(at, size), lua.Nil)
	return result(t, removed)
}

func tableMove(t *lua.Thread) int {
	first, last, to := t.CheckInt(2), t.CheckInt(3), t.CheckInt(4)
	source := checkList(t, 1)
	target := source
	if !t.Arg(5).IsNil() {
		target = checkList(t, 5)
	}
	if last >= first {
		checkArg(t, uint64(last-first) < math.MaxInt64, 3, "too many elements to move")
		checkArg(t, to <= math.MaxInt64-(last-first), 4, "destination wrap around")
		target.copyFrom(&source, first, to, last-first+1)
	}
	return result(t, target.value)
}

func tablePack(t *lua.Thread) int {
	packed := lua.NewList(t.Args(1)...)
	packed.SetString("n", lua.Int(t.NumArgs()))
	return result(t, packed.Value())
}

// bounds returns the optional first and last positions at argument i and the next.
func (l *list) bounds(i int) (first, last int64) {
	first = l.t.OptInt(i, 1)
	if l.t.Arg(i + 1).IsNil() {
		return first, l.len()
	}
	return first, l.t.CheckInt(i + 1)
}

func tableUnpack(t *lua.Thread) int {
	l := list{t: t, value: t.Arg(1)}
	if l.value.Table() != nil {
		l = checkList(t, 1)
	}
	first, last := l.bounds(2)
	if first > last {
		return 0
	}
	if uint64(last-first) >= math.MaxInt32 || !t.HasRoom(last-first+1) {
		t.Errorf("too many results to unpack")
	}
	for n := range last - first + 1 {
		t.Push(l.get(first + n))
	}
	return int(last - first + 1)
}

func tableConcat(t *lua.Thread) int {
	l := checkList(t, 1)
	separator := t.OptString(2, "")
	first, last := l.bounds(3)
	size := int64(0)
	if l.plain != nil && first >= 1 && first <= last && last <= l.len() {
		for _, v := range l.plain.Items()[first-1 : last] {
			if size += int64(len(separator)); v.IsString() {
				size += int64(len(v.String()))
			}
		}
	}
	text := t.NewBuffer(size)
	text.Held = true
	for i := first; i <= last; i++ {
		t.Poll()
		v := l.get(i)
		s, ok := v.AsString()
		if !ok {
			t.Errorf("invalid value (%s) at index %d in table for 'concat'", v.Type(), i)
		}
		if text.Add(s); i == last {
			break
		}
		text.Add(separator)
	}
	return result(t, text.Value())
}

// tableSort sorts a copy, so that an order function can do no harm by changing
// the table or contradicting itself. The sort is stable.
func tableSort(t *lua.Thread) int {
	const bytesPerItem = 24
	l := checkList(t, 1)
	size := l.len()
	if size < 2 {
		return 0
	}
	checkArg(t, size < math.MaxInt32, 1, "array too big")
	less := t.Less
	if !t.Arg(2).IsNil() {
		order := t.CheckFunction(2)
		less = func(a, b lua.Value) bool { return t.Call1(order, a, b).Truthy() }
	}
	t.Hold(size * bytesPerItem)
	items := make([]lua.Value, size+size/2)
	for i := range size {
		items[i] = l.get(i + 1)
	}
	mergeSort(t, items[:size], items[size:], less)
	for i := range size {
		l.set(i+1, items[i])
	}
	return 0
}

// mergeSort needs scratch space for half of the items.
func mergeSort(t *lua.Thread, items, scratch []lua.Value, less func(a, b lua.Value) bool) {
	half := len(items) / 2
	if half > 1 {
		mergeSort(t, items[:half], scratch, less)
	}
	if len(items)-half > 1 {
		mergeSort(t, items[half:], scratch, less)
	}
	left, right := scratch[:copy(scratch, items[:half])], half
	for out := 0; len(left) > 0; out++ {
		t.Poll()
		if right < len(items) && less(items[right], left[0]) {
			items[out] = items[right]
			right++
		} else {
			items[out], left = left[0], left[1:]
		}
	}
}
