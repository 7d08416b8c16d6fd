package lua

// NumArgs returns the number of arguments of the running Go function.
func (t *Thread) NumArgs() int { return t.argCount }

// Arg returns argument i, counted from 1, or nil if there are fewer.
func (t *Thread) Arg(i int) Value {
	if i > t.argCount {
		return Nil
	}
	return t.stack[t.argBase+i-1]
}

// Args returns the arguments from i on. The slice is part of the stack: copy
// it to keep it beyond the next call.
func (t *Thread) Args(i int) []Value {
	return t.stack[t.argBase+min(i-1, t.argCount) : t.argBase+t.argCount : t.argBase+t.argCount]
}

// Push adds one result.
func (t *Thread) Push(v Value) {
	if t.top >= len(t.stack) {
		t.growStack(t.top + 1)
	}
	t.stack[t.top] = v
	t.top++
}

// Return pushes results and returns their number.
func (t *Thread) Return(results ...Value) int {
	t.needStack(t.top + len(results))
	for i, v := range results {
		t.stack[t.top+i] = v
	}
	t.top += len(results)
	return len(results)
}

// CheckAny returns argument i, which may be nil but must be present.
func (t *Thread) CheckAny(i int) Value {
	if i > t.argCount {
		t.ArgError(i, "value expected")
	}
	return t.Arg(i)
}

// CheckString returns argument i, which must be a string or a number.
func (t *Thread) CheckString(i int) string {
	v := t.Arg(i)
	if v.IsString() {
		return v.str()
	}
	s, ok := v.AsString()
	if !ok {
		t.TypeError(i, "string")
	}
	return s
}

// numeral returns argument i for conversion to a number. That may read a long
// string, and a call may have very many.
func (t *Thread) numeral(i int) Value {
	v := t.Arg(i)
	if v.IsString() {
		t.Poll()
	}
	return v
}

// CheckInt returns argument i, which must be convertible to an integer.
func (t *Thread) CheckInt(i int) int64 {
	v := t.Arg(i)
	if v.IsInt() {
		return v.int()
	}
	n, ok := t.numeral(i).AsInt()
	if !ok {
		t.CheckFloat(i)
		t.ArgError(i, "number has no integer representation")
	}
	return n
}

// CheckFloat returns argument i, which must be convertible to a number.
func (t *Thread) CheckFloat(i int) float64 {
	f, ok := t.numeral(i).AsFloat()
	if !ok {
		t.TypeError(i, "number")
	}
	return f
}

// CheckTable returns argument i, which must be a table.
func (t *Thread) CheckTable(i int) *Table {
	table := t.Arg(i).Table()
	if table == nil {
		t.TypeError(i, "table")
	}
	return table
}

// CheckFunction returns argument i, which must be a function.
func (t *Thread) CheckFunction(i int) Value {
	if !t.Arg(i).IsFunction() {
		t.TypeError(i, "function")
	}
	return t.Arg(i)
}

// CheckOption returns the position of argument i among options. An absent
// argument stands for fallback, unless that is empty.
func (t *Thread) CheckOption(i int, fallback string, options ...string) int {
	name := fallback
	if fallback == "" || !t.Arg(i).IsNil() {
		name = t.CheckString(i)
	}
	for n, option := range options {
		if option == name {
			return n
		}
	}
	return t.ArgError(i, "invalid option '"+name+"'")
}

// CheckData returns the T inside argument i, which must be a userdata that
// holds one. The type's name is for the error.
func CheckData[T any](t *Thread, i int, typeName string) T {
	data, ok := DataOf[T](t.Arg(i))
	if !ok {
		t.TypeError(i, typeName)
	}
	return data
}

// OptString is CheckString with a value for an absent or nil argument.
func (t *Thread) OptString(i int, fallback string) string {
	if t.Arg(i).IsNil() {
		return fallback
	}
	return t.CheckString(i)
}

// OptInt is CheckInt with a value for an absent or nil argument.
func (t *Thread) OptInt(i int, fallback int64) int64 {
	if t.Arg(i).IsNil() {
		return fallback
	}
	return t.CheckInt(i)
}

// OptFloat is CheckFloat with a value for an absent or nil argument.
func (t *Thread) OptFloat(i int, fallback float64) float64 {
	if t.Arg(i).IsNil() {
		return fallback
	}
	return t.CheckFloat(i)
}
