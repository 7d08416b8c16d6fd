package regex

import (
	"encoding/binary"
	"fmt"

	bc "github.com/svprobe/svprobe/runtime/table/bytecode"
)

// A counted group is written out once for each count, as PCRE does. These bound
// the result.
const (
	baseProgramBytes    = 256 << 10
	programBytesPerByte = 64
)

// Program compiles a pattern. Its errors are of type *Error.
func (c *Compiler) Program(p *Pattern) (string, error) {
	if low, _ := p.Root.Width(); low == 0 {
		return "", &Error{Cause: "the pattern can match nothing at all, so it says nothing about a reply"}
	}
	w := writer{
		code:       append(c.buffer[:0], make([]byte, bc.ProgramStart)...),
		limit:      baseProgramBytes + programBytesPerByte*p.length,
		registers:  2 * p.Groups,
		references: p.references,
	}
	if !p.Root.Anchored() {
		w.run(&Node{Set: Set{}.inverse(), Max: Unbounded, Mode: Lazy})
	}
	w.node(&p.Root)
	w.op(bc.OpMatch)
	c.buffer = w.code
	if w.stopped(); w.err != nil {
		return "", w.err
	}
	binary.LittleEndian.PutUint16(w.code[bc.ProgramGroups:], uint16(p.Groups))
	binary.LittleEndian.PutUint16(w.code[bc.ProgramRegisters:], uint16(w.registers))
	binary.LittleEndian.PutUint16(w.code[bc.ProgramMemos:], uint16(w.memos))
	return string(w.code), nil
}

type writer struct {
	code       []byte
	limit      int
	registers  int
	memos      int
	references bool
	optional   int // how many choices, loops and lookarounds enclose the node
	emptyLoops int // how many loops that check for progress enclose it
	err        *Error
}

func (w *writer) stopped() bool {
	if w.err == nil && (len(w.code) > w.limit || max(w.registers, w.memos) >= bc.NoMemo) {
		w.err = &Error{Cause: fmt.Sprintf("the pattern is too large: its repeated groups expand to over %d KiB", w.limit>>10)}
	}
	return w.err != nil
}

func (w *writer) op(op byte, registers ...int) {
	w.code = append(w.code, op)
	for _, register := range registers {
		w.code = binary.LittleEndian.AppendUint16(w.code, uint16(register))
	}
}

func (w *writer) u32(value int) { w.code = binary.LittleEndian.AppendUint32(w.code, uint32(value)) }

// forward writes an instruction whose target land sets later.
func (w *writer) forward(op byte, registers ...int) (operand int) {
	w.op(op, registers...)
	w.u32(0)
	return len(w.code) - 4
}

func (w *writer) land(operands ...int) {
	for _, operand := range operands {
		binary.LittleEndian.PutUint32(w.code[operand:], uint32(len(w.code)))
	}
}

func (w *writer) register() int {
	w.registers++
	return w.registers - 1
}

func (w *writer) node(n *Node) {
	if w.stopped() {
		return
	}
	switch n.Kind {
	case Sequence:
		for i := range n.Children {
			w.node(&n.Children[i])
		}
	case Choice:
		w.choice(n.Children, w.node)
	case Literal:
		w.literal(n)
	case Run:
		w.run(n)
	case Loop:
		w.loop(n)
	case Capture:
		w.capture(n)
	case Atomic:
		mark := w.register()
		w.op(bc.OpMark, mark)
		w.node(&n.Children[0])
		w.op(bc.OpCut, mark)
	case Look:
		w.look(n)
	case Reference:
		w.op(either(n.Folded, bc.OpFoldedRef, bc.OpRef), 2*n.Group-2)
	case IfGroup:
		matched := w.forward(bc.OpJumpIfSet, 2*n.Group-1)
		w.node(&n.Children[1])
		end := w.forward(bc.OpJump)
		w.land(matched)
		w.node(&n.Children[0])
		w.land(end)
	case Assertion:
		if n.Op != bc.OpTextStart || len(w.code) > bc.ProgramStart || w.optional > 0 {
			w.op(n.Op)
		}
	}
}

func either(condition bool, yes, no byte) byte {
	if condition {
		return yes
	}
	return no
}

func (w *writer) choice(branches []Node, write func(*Node)) {
	w.optional++
	var ends []int
	for i := range len(branches) - 1 {
		next := w.forward(bc.OpTryNext)
		write(&branches[i])
		ends = append(ends, w.forward(bc.OpJump))
		w.land(next)
	}
	write(&branches[len(branches)-1])
	w.land(ends...)
	w.optional--
}

func (w *writer) literal(n *Node) {
	for text := n.Text; len(text) > 0; {
		size := min(len(text), 255)
		w.code = append(append(w.code, either(n.Folded, bc.OpFolded, bc.OpLiteral), byte(size)), text[:size]...)
		text = text[size:]
	}
}

func (w *writer) set(s Set) {
	for _, word := range s {
		w.code = binary.LittleEndian.AppendUint64(w.code, word)
	}
}

func (w *writer) run(n *Node) {
	size := n.Set.Len()
	if n.Min == 1 && n.Max == 1 {
		w.op(bc.OpSet)
		w.set(n.Set)
		return
	}
	memo := bc.NoMemo
	if n.Max == Unbounded && !w.references && w.emptyLoops == 0 {
		memo = w.memos
		w.memos++
	}
	class := either(size == 256, bc.ClassAny, either(size == 255, bc.ClassNotByte, bc.ClassSet))
	w.code = binary.LittleEndian.AppendUint16(append(w.code, bc.OpGreedy+byte(n.Mode), class), uint16(memo))
	w.u32(n.Min)
	w.u32(n.Max)
	switch class {
	case bc.ClassNotByte:
		w.code = append(w.code, byte(n.Set.inverse().Next(0)))
	case bc.ClassSet:
		w.set(n.Set)
	}
}

func (w *writer) loop(n *Node) {
	w.optional++
	defer func() { w.optional-- }()
	body, copies := &n.Children[0], n.Min
	if n.Max == Unbounded {
		copies-- // the last is the repeating one
	}
	for range copies {
		before := len(w.code)
		if w.node(body); len(w.code) == before {
			return
		}
	}
	enter := either(n.Mode == Greedy, bc.OpTryNext, bc.OpTryTarget)
	var exits []int
	if n.Max == Unbounded {
		if n.Min == 0 {
			exits = append(exits, w.forward(enter))
		}
		w.repeat(body, n.Mode)
	}
	for count := n.Min; n.Max != Unbounded && count < n.Max && !w.stopped(); count++ {
		exits = append(exits, w.forward(enter))
		w.node(body)
	}
	w.land(exits...)
}

// repeat writes body+. As in PCRE, a pass that matches nothing ends the loop.
func (w *writer) repeat(body *Node, mode Mode) {
	top := len(w.code)
	var exits []int
	if low, _ := body.Width(); low > 0 {
		w.node(body)
	} else {
		start := w.register()
		w.op(bc.OpSaveUndo, start)
		w.emptyLoops++
		w.node(body)
		w.emptyLoops--
		exits = append(exits, w.forward(bc.OpJumpIfAt, start))
	}
	w.op(either(mode == Greedy, bc.OpTryTarget, bc.OpTryNext))
	w.u32(top)
	w.land(exits...)
}

func (w *writer) capture(n *Node) {
	start, end := 2*n.Group-2, 2*n.Group-1
	if w.references {
		// A reference inside the group must still see its last whole capture.
		opened := w.register()
		w.op(bc.OpSaveUndo, opened)
		w.node(&n.Children[0])
		w.op(bc.OpCopyUndo, start, opened)
		w.op(bc.OpSaveUndo, end)
		return
	}
	// A group on every path is overwritten on the way to a match, so it needs no undoing.
	save := either(w.optional > 0, bc.OpSaveUndo, bc.OpSave)
	w.op(save, start)
	w.node(&n.Children[0])
	w.op(save, end)
}

func (w *writer) look(n *Node) {
	mark, start := w.register(), w.register()
	w.op(bc.OpSave, start)
	w.op(bc.OpMark, mark)
	var holds int
	if n.Negated {
		holds = w.forward(bc.OpTryNext)
	}
	w.optional++
	if n.Behind {
		w.behind(&n.Children[0])
	} else {
		w.node(&n.Children[0])
	}
	w.optional--
	w.op(bc.OpCut, mark)
	if n.Negated {
		w.op(bc.OpFail)
		w.land(holds)
	} else {
		w.op(bc.OpRewind, start)
	}
}

func (w *writer) behind(n *Node) {
	switch low, high := n.Width(); {
	case low == high:
		w.op(bc.OpBack)
		w.u32(low)
		w.node(n)
	case n.Kind == Choice:
		w.choice(n.Children, w.behind)
	default:
		w.err = &Error{Cause: "each alternative of a lookbehind must have a fixed length"}
	}
}
