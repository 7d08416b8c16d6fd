package lpeg

import (
	"slices"
	"unsafe"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/script/internal/lua/pattern"
)

type op uint8

// The machine's operations. Those that look at the subject take their operand
// from the instruction's node.
const (
	opSucceed op = iota
	opSet
	opSpan
	opLiteral
	opAny
	opBehind
	opTest // jump unless a byte of the node's first set comes next
	opJump
	opCall
	opReturn
	opChoice     // on failure, come back here and jump
	opCommit     // drop that choice, and jump
	opRenew      // move that choice up to here, and jump
	opRewind     // go back to where that choice was made, drop it, and jump
	opFail       //
	opDropFail   // drop that choice, and fail
	opOpen       // start the node's capture
	opClose      //
	opCloseByLua // end a match-time capture
)

type instr struct {
	node   *node
	target int32
	op     op
}

type compiler struct {
	t     *lua.Thread
	code  []instr
	calls []int // in the innermost grammar, whose targets are yet to be set
}

// compiled returns p's program.
func (p *node) compiled(t *lua.Thread) []instr {
	if p.program == nil {
		c := compiler{t: t}
		c.pattern(p, false)
		c.emit(opSucceed, nil)
		bytes := cap(c.code) * int(unsafe.Sizeof(instr{}))
		t.Reserve(int64(bytes))
		p.program, p.userdata.Size = c.code, p.userdata.Size+bytes
	}
	return p.program
}

func (c *compiler) emit(op op, p *node) int {
	c.code = append(c.code, instr{op: op, node: p})
	return len(c.code) - 1
}

// land makes the given instructions jump to the next one emitted.
func (c *compiler) land(jumps ...int) {
	for _, at := range jumps {
		c.code[at].target = int32(len(c.code))
	}
}

// pattern compiles p. It is in tail position if a rule returns straight after it.
func (c *compiler) pattern(p *node, isTail bool) {
	switch p.kind {
	case kindTrue:
	case kindSet:
		c.emit(opSet, p)
	case kindLiteral:
		c.emit(opLiteral, p)
	case kindAny:
		c.emit(opAny, p)
	case kindSequence:
		c.pattern(p.left, false)
		c.pattern(p.right, isTail)
	case kindChoice:
		c.choice(alternatives(p, nil), isTail)
	case kindAtLeast:
		c.atLeast(p.left, p.n)
	case kindAtMost:
		c.atMost(p.left, p.n, isTail)
	case kindNot:
		skips := append(c.test(p.left), c.emit(opChoice, nil))
		c.pattern(p.left, false)
		c.emit(opDropFail, nil)
		c.land(skips...)
	case kindAnd:
		choice := c.emit(opChoice, nil)
		c.pattern(p.left, false)
		rewind := c.emit(opRewind, nil)
		c.land(choice)
		c.emit(opFail, nil)
		c.land(rewind)
	case kindBehind:
		c.emit(opBehind, p)
		c.pattern(p.left, false)
	case kindOpenCall:
		c.t.Errorf("rule '%s' used outside a grammar", keyName(p.value))
	case kindCall:
		call := opCall
		if isTail {
			call = opJump
		}
		c.calls = append(c.calls, c.emit(call, p))
	case kindGrammar:
		c.grammar(p.rules)
	default:
		c.capture(p)
	}
}

// test emits a jump past a pattern that the next byte rules out, if one can.
func (c *compiler) test(p *node) []int {
	if !p.needsFirst() {
		return nil
	}
	return []int{c.emit(opTest, p)}
}

func alternatives(p *node, list []*node) []*node {
	if p.kind == kindChoice {
		return alternatives(p.right, alternatives(p.left, list))
	}
	return append(list, p)
}

func (c *compiler) choice(options []*node, isTail bool) {
	// An option is final if its first byte rules out all the later ones.
	isFinal, later := make([]bool, len(options)), pattern.Set{}
	for i, p := range slices.Backward(options) {
		isFinal[i] = p.kind == kindSet || p.needsFirst() && !p.first.Meets(&later)
		later = later.Union(p.mayPassBefore())
	}
	var exits []int
	for i, p := range options[:len(options)-1] {
		skips := c.test(p)
		if isFinal[i] {
			c.pattern(p, isTail)
		} else {
			skips = append(skips, c.emit(opChoice, nil))
			c.committing(p, isTail)
		}
		exits = append(exits, c.emit(opJump, nil))
		c.land(skips...)
	}
	c.pattern(options[len(options)-1], isTail)
	c.land(exits...)
}

// committing compiles p and drops the newest choice as soon as p can no longer
// fail, so that a call at p's end can be a tail call.
func (c *compiler) committing(p *node, isTail bool) {
	switch {
	case p.kind != kindSequence:
		c.pattern(p, false)
		c.land(c.emit(opCommit, nil))
	case p.right.cannotFail():
		c.committing(p.left, false)
		c.pattern(p.right, isTail)
	default:
		c.pattern(p.left, false)
		c.committing(p.right, isTail)
	}
}

func (c *compiler) atLeast(p *node, n int) {
	for range n {
		c.pattern(p, false)
	}
	if p.kind == kindSet {
		c.emit(opSpan, p)
		return
	}
	skips := append(c.test(p), c.emit(opChoice, nil))
	start := len(c.code)
	c.pattern(p, false)
	renew := c.emit(opRenew, nil)
	c.code[renew].target = int32(start)
	c.land(skips...)
}

func (c *compiler) atMost(p *node, n int, isTail bool) {
	skips := append(c.test(p), c.emit(opChoice, nil))
	for range n - 1 {
		c.pattern(p, false)
		c.land(c.emit(opRenew, nil))
	}
	c.committing(p, isTail)
	c.land(skips...)
}

func (c *compiler) grammar(rules []*node) {
	outerCalls, starts := c.calls, make([]int32, len(rules))
	c.calls = nil
	entry, exit := c.emit(opCall, nil), c.emit(opJump, nil)
	c.land(entry)
	for i, rule := range rules {
		starts[i] = int32(len(c.code))
		c.pattern(rule, true)
		c.emit(opReturn, nil)
	}
	c.land(exit)
	for _, at := range c.calls {
		c.code[at].target = starts[c.code[at].node.n]
	}
	c.calls = outerCalls
}

func (c *compiler) capture(p *node) {
	c.emit(opOpen, p)
	c.pattern(p.left, false)
	if p.kind == captureAtMatch {
		c.emit(opCloseByLua, p)
	} else {
		c.emit(opClose, nil)
	}
}
