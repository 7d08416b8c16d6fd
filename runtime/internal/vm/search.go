package vm

import (
	"bytes"
	"encoding/binary"

	bc "github.com/svprobe/svprobe/runtime/table/bytecode"
)

// lookout describes how the text must start for the program to go on at some
// instruction, so that a run can skip the ends that are bound to fail.
type lookout struct {
	literal     string // empty if nothing is known
	first, last byte   // the literal's ends, with fold set
	fold        byte
}

func (m *Machine) lookoutAt(pc int) lookout {
	code := m.code
	for code[pc] == bc.OpSave || code[pc] == bc.OpSaveUndo {
		pc += 3
	}
	// A trace wants to see the partial matches too.
	if op := code[pc]; op != bc.OpLiteral && op != bc.OpFolded || m.Trace != nil {
		return lookout{}
	}
	l := lookout{literal: literalAt(code, pc)}
	if code[pc] == bc.OpFolded {
		l.fold = bc.FoldBit
	}
	l.first, l.last = l.literal[0]|l.fold, l.literal[len(l.literal)-1]|l.fold
	return l
}

const (
	lowBits  = 0x0101010101010101
	highBits = 0x8080808080808080
)

// fits reports whether both ends of the literal fit at a position.
func (l *lookout) fits(text []byte, at int) bool {
	return text[at]|l.fold == l.first && text[at+len(l.literal)-1]|l.fold == l.last
}

// fitsAnyOf8 is fits for the eight positions from at on, all at once.
func (l *lookout) fitsAnyOf8(text []byte, at int) bool {
	fold := uint64(l.fold) * lowBits
	differs := (binary.LittleEndian.Uint64(text[at:]) | fold ^ uint64(l.first)*lowBits) |
		(binary.LittleEndian.Uint64(text[at+len(l.literal)-1:]) | fold ^ uint64(l.last)*lowBits)
	return (differs-lowBits)&^differs&highBits != 0
}

// firstStart returns the first position from low to high at which the program
// could go on from pc, or -1.
func (m *Machine) firstStart(pc, low, high int) int {
	l, text := m.lookoutAt(pc), m.text
	at := low
	if l.literal != "" {
		high = min(high, len(text)-len(l.literal))
		if l.fold == 0 && at <= high {
			skip := bytes.IndexByte(text[at:high+1], l.first)
			if skip < 0 {
				skip = high + 1 - at
			}
			m.steps -= skip / vectorBytesPerStep
			at += skip
			low = at
		}
		for at+7 <= high && !l.fitsAnyOf8(text, at) {
			at += 8
		}
		for at <= high && !l.fits(text, at) {
			at++
		}
		m.steps -= (at - low) / wordBytesPerStep
	}
	if at > high {
		return -1
	}
	return at
}

// lastStart is firstStart from the other end.
func (m *Machine) lastStart(pc, low, high int) int {
	l, text := m.lookoutAt(pc), m.text
	at := high
	if l.literal != "" {
		high = min(high, len(text)-len(l.literal))
		for at = high; at-7 >= low && !l.fitsAnyOf8(text, at-7); {
			at -= 8
		}
		for at >= low && !l.fits(text, at) {
			at--
		}
		m.steps -= (high - at) / wordBytesPerStep
	}
	if at < low {
		return -1
	}
	return at
}

// firstViable passes over the branches of a choice that the next byte rules out,
// without the cost of backtracking. It stops at a branch's OpTryNext, or at the last branch.
func (m *Machine) firstViable(pc, at int) int {
	if at == len(m.text) || m.Trace != nil {
		return pc
	}
	code, next := m.code, m.text[at]
	for ; code[pc] == bc.OpTryNext; m.steps-- {
		branch, target := code[pc+5:], bc.U32(code, pc+1)
		switch op := branch[0]; {
		case target < pc: // a lazy loop
			return pc
		case op == bc.OpLiteral && branch[2] != next:
		case op == bc.OpFolded && branch[2] != lower(next):
		case op == bc.OpSet && !inSet(branch[1:], next):
		default:
			return pc
		}
		pc = target
	}
	return pc
}
