// Package vm runs the programs that patterns are compiled to.
//
// The machine backtracks in PCRE's order, so it finds PCRE's captures. Its stack
// is explicit and bounded, and every instruction and scanned byte is charged to
// a budget, so a run ends in time proportional to the budget whatever the reply.
package vm

import (
	"slices"

	bc "github.com/svprobe/svprobe/runtime/table/bytecode"
)

// Outcome is how a run ended.
type Outcome uint8

// The outcomes of a run.
const (
	NoMatch Outcome = iota
	Matched
	GaveUp // the budget or the stack ran out
)

const (
	// MaxText is the longest text that positions can address.
	MaxText = 1 << 30
	// maxFrames bounds the backtrack stack at 5 MB.
	maxFrames = 1 << 18
	unset     = -1
)

// Machine holds the scratch space of a run. The zero Machine is ready for use
// by one goroutine at a time.
type Machine struct {
	// Trace, if set, records how near a failed run came.
	Trace *Trace

	code      string
	text      []byte
	steps     int // left in the budget
	registers []int32
	memos     []memo
	stack     []frame
}

type frameKind uint8

const (
	frameChoice frameKind = iota // resume at pc and at
	frameUndo                    // set register pc to at
	frameGreedy                  // the run at pc may still end from low to at
	frameLazy                    // the run at pc may still end from at to high
)

type frame struct {
	kind      frameKind
	pc, at    int32
	low, high int32
}

// Group returns where capture group n, counted from 1, matched in the last run.
// It is not ok if the group took no part in the match.
func (m *Machine) Group(n int) (start, end int, ok bool) {
	if n < 1 || n > m.Groups() || m.registers[2*n-1] == unset {
		return 0, 0, false
	}
	return int(m.registers[2*n-2]), int(m.registers[2*n-1]), true
}

// Groups returns the number of capture groups in the last program run.
func (m *Machine) Groups() int { return bc.U16(m.code, bc.ProgramGroups) }

// Run searches text with a program, and returns how many of the budget's steps
// it used.
func (m *Machine) Run(code string, text []byte, budget int) (Outcome, int) {
	m.code, m.text, m.steps, m.stack = code, text, budget, m.stack[:0]
	// One more register counts the bytes matched, for the trace.
	m.registers = filled(m.registers, bc.U16(code, bc.ProgramRegisters)+1, unset)
	m.memos = filled(m.memos, bc.U16(code, bc.ProgramMemos), memo{low: unset, high: unset})
	outcome := m.execute()
	m.text = nil
	return outcome, budget - m.steps
}

func filled[T any](s []T, n int, value T) []T {
	s = slices.Grow(s[:0], n)[:n]
	for i := range s {
		s[i] = value
	}
	return s
}

func (m *Machine) execute() Outcome {
	code, text := m.code, m.text
	pc, at := bc.ProgramStart, 0
	for {
		if m.steps--; m.steps < 0 || len(m.stack) > maxFrames {
			return GaveUp
		}
		ok := true
		if m.Trace != nil {
			m.trace(pc, at)
		}
		switch op := code[pc]; op {
		case bc.OpMatch:
			return Matched
		case bc.OpFail:
			ok = false
		case bc.OpLiteral:
			literal := literalAt(code, pc)
			ok = len(text)-at >= len(literal) && text[at] == literal[0] && string(text[at:at+len(literal)]) == literal
			pc, at = pc+2+len(literal), at+len(literal)
		case bc.OpFolded:
			literal := literalAt(code, pc)
			same := foldedPrefix(text[at:], literal)
			m.steps -= same / bytesPerStep
			ok = same == len(literal)
			pc, at = pc+2+len(literal), at+len(literal)
		case bc.OpSet:
			ok = at < len(text) && inSet(code[pc+1:], text[at])
			pc, at = pc+1+bc.SetSize, at+1
		case bc.OpGreedy, bc.OpLazy, bc.OpPossessive:
			pc, at, ok = m.enterRun(pc, at)
		case bc.OpJump:
			pc = bc.U32(code, pc+1)
		case bc.OpTryNext:
			if pc = m.firstViable(pc, at); code[pc] == bc.OpTryNext {
				m.stack = append(m.stack, frame{kind: frameChoice, pc: int32(bc.U32(code, pc+1)), at: int32(at)})
				pc += 5
			}
		case bc.OpTryTarget:
			m.stack = append(m.stack, frame{kind: frameChoice, pc: int32(pc + 5), at: int32(at)})
			pc = bc.U32(code, pc+1)
		case bc.OpSave:
			m.registers[bc.U16(code, pc+1)] = int32(at)
			pc += 3
		case bc.OpSaveUndo:
			m.store(bc.U16(code, pc+1), int32(at))
			pc += 3
		case bc.OpCopyUndo:
			m.store(bc.U16(code, pc+1), m.registers[bc.U16(code, pc+3)])
			pc += 5
		case bc.OpJumpIfAt, bc.OpJumpIfSet:
			value := int(m.registers[bc.U16(code, pc+1)])
			if op == bc.OpJumpIfAt && value == at || op == bc.OpJumpIfSet && value != unset {
				pc = bc.U32(code, pc+3)
			} else {
				pc += 7
			}
		case bc.OpMark:
			m.registers[bc.U16(code, pc+1)] = int32(len(m.stack))
			pc += 3
		case bc.OpCut:
			m.cut(int(m.registers[bc.U16(code, pc+1)]))
			pc += 3
		case bc.OpRewind:
			pc, at = pc+3, int(m.registers[bc.U16(code, pc+1)])
		case bc.OpBack:
			pc, at = pc+5, at-bc.U32(code, pc+1)
			ok = at >= 0
		case bc.OpRef, bc.OpFoldedRef:
			at, ok = m.reference(bc.U16(code, pc+1), at, op == bc.OpFoldedRef)
			pc += 3
		default:
			ok = holds(op, text, at)
			pc++
		}
		if !ok {
			if pc, at, ok = m.backtrack(); !ok {
				return NoMatch
			}
		}
	}
}

// backtrack returns the newest choice that is still open.
func (m *Machine) backtrack() (pc, at int, ok bool) {
	for len(m.stack) > 0 {
		top := &m.stack[len(m.stack)-1]
		switch top.kind {
		case frameChoice:
			m.stack = m.stack[:len(m.stack)-1]
			return int(top.pc), int(top.at), true
		case frameUndo:
			m.registers[top.pc] = top.at
		default:
			if pc, at, ok = m.resumeRun(top); ok {
				return pc, at, true
			}
		}
		m.stack = m.stack[:len(m.stack)-1]
	}
	return 0, 0, false
}

func (m *Machine) store(register int, value int32) {
	m.stack = append(m.stack, frame{kind: frameUndo, pc: int32(register), at: m.registers[register]})
	m.registers[register] = value
}

// cut keeps the undo frames, since captures must still be undone if an earlier
// choice is taken.
func (m *Machine) cut(height int) {
	m.steps -= len(m.stack) - height
	kept := slices.DeleteFunc(m.stack[height:], func(f frame) bool { return f.kind != frameUndo })
	m.stack = m.stack[:height+len(kept)]
}

func (m *Machine) reference(register, at int, folded bool) (int, bool) {
	start, end := m.registers[register], m.registers[register+1]
	if end == unset || int(end-start) > len(m.text)-at {
		return at, false
	}
	captured := m.text[start:end]
	m.steps -= len(captured) / bytesPerStep
	for i, b := range captured {
		if next := m.text[at+i]; next != b && (!folded || lower(next) != lower(b)) {
			return at, false
		}
	}
	return at + len(captured), true
}
