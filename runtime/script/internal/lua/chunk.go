package lua

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"unsafe"

	"github.com/svprobe/svprobe/runtime/script/internal/lua/bytecode"
	"github.com/svprobe/svprobe/runtime/script/internal/lua/compile"
)

// Chunk is compiled code. It is immutable, and belongs to no State.
type Chunk struct {
	name string
	main *proto
	size int64 // roughly, in bytes
}

// proto is a compiled function, ready to run.
type proto struct {
	bytecode.Function
	consts   []Value
	children []*proto
	chunk    *Chunk
}

// closure is a function written in Lua.
type closure struct {
	proto    *proto
	upvalues []*upvalue
	room     [3]*upvalue // saves most closures an allocation
	mark     uint32
}

// upvalue is a captured variable. It points into a stack while it is open.
type upvalue struct {
	slot   *Value
	closed Value
	index  int32 // in the stack
	mark   uint32
}

// Compile compiles source. The name is "@path" for a file, or "=label".
func Compile(name, source string) (*Chunk, error) { return compileChunk(name, source, func() {}) }

// TrimFileHeader removes what may come before the Lua code in a file: a byte
// order mark, and the text of a first line that starts with "#".
func TrimFileHeader(source string) string {
	source = strings.TrimPrefix(source, "\xef\xbb\xbf")
	if strings.HasPrefix(source, "#") {
		return "--#" + source
	}
	return source
}

// Compile is the package's Compile, under the limits of the running task.
func (t *Thread) Compile(name, source string) (*Chunk, error) {
	const bytesPerSourceByte = 16
	t.Reserve(bytesPerSourceByte * int64(len(source)))
	return compileChunk(name, source, t.Poll)
}

func compileChunk(name, source string, poll func()) (*Chunk, error) {
	if strings.HasPrefix(source, "\x1bLua") {
		return nil, fmt.Errorf("%s: precompiled chunks are not supported", bytecode.ShortSource(name))
	}
	main, err := compile.Compile(name, source, poll)
	if err != nil {
		return nil, err
	}
	c := &Chunk{name: name, size: int64(len(source))}
	c.main = c.link(main, map[string]Value{})
	return c, nil
}

// link builds the constants. Equal strings share an address, which makes
// comparing them quick.
func (c *Chunk) link(f *bytecode.Function, texts map[string]Value) *proto {
	p := &proto{Function: *f, chunk: c, consts: make([]Value, len(f.Consts))}
	for i, k := range f.Consts {
		switch k.Kind {
		case bytecode.False, bytecode.True:
			p.consts[i] = Bool(k.Kind == bytecode.True)
		case bytecode.Integer:
			p.consts[i] = Int(int64(k.Bits))
		case bytecode.Float:
			p.consts[i] = Float(math.Float64frombits(k.Bits))
		case bytecode.String:
			v, ok := texts[k.Text]
			if !ok {
				v = String(cmp.Or(eventNamed(k.Text), k.Text))
				texts[k.Text] = v
			}
			p.consts[i] = v
		}
	}
	for _, child := range f.Functions {
		p.children = append(p.children, c.link(child, texts))
	}
	p.Consts, p.Functions = nil, nil
	c.size += int64(unsafe.Sizeof(*p)) + int64(len(p.Code)+len(p.consts)+2*len(p.Operands)+2*len(p.Locals))*valueSize
	return p
}

// Function returns a new function that runs the chunk with env as its _ENV.
func (c *Chunk) Function(env Value) Value {
	both := &struct {
		closure
		env upvalue
	}{closure{proto: c.main}, upvalue{closed: env}}
	both.env.slot = &both.env.closed
	both.upvalues = append(both.room[:0], &both.env)
	return both.value()
}

func (c *closure) value() Value { return Value{p: unsafe.Pointer(c), n: tagClosure} }

func (v Value) closure() *closure {
	if v.is(tagClosure) {
		return (*closure)(v.p)
	}
	return nil
}

func (t *Thread) newClosure(fr *frame, index int32) Value {
	p := fr.closure.proto.children[index]
	c := &closure{proto: p}
	if n := len(p.Upvalues); n <= len(c.room) {
		c.upvalues = c.room[:n]
	} else {
		c.upvalues = make([]*upvalue, n)
	}
	for i := range p.Upvalues {
		if up := &p.Upvalues[i]; up.IsLocal {
			c.upvalues[i] = t.capture(fr.base + up.Index)
		} else {
			c.upvalues[i] = fr.closure.upvalues[up.Index]
		}
	}
	t.charge(closureSize + upvalueSize*int64(len(c.upvalues)))
	return c.value()
}

// capture returns the open upvalue of a stack slot.
func (t *Thread) capture(index int) *upvalue {
	at := len(t.open)
	for ; at > 0 && int(t.open[at-1].index) >= index; at-- {
		if up := t.open[at-1]; int(up.index) == index {
			return up
		}
	}
	up := &upvalue{slot: &t.stack[index], index: int32(index)}
	t.open = append(t.open, up)
	if at < len(t.open)-1 {
		copy(t.open[at+1:], t.open[at:])
		t.open[at] = up
	}
	return up
}

// closeUpvalues detaches from the stack the upvalues at level and above.
func (t *Thread) closeUpvalues(level int) {
	n := len(t.open)
	for ; n > 0 && int(t.open[n-1].index) >= level; n-- {
		up := t.open[n-1]
		up.closed, up.slot = *up.slot, &up.closed
	}
	t.open = t.open[:n]
}
