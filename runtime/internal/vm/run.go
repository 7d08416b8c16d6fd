package vm

import (
	"bytes"

	bc "github.com/svprobe/svprobe/runtime/table/bytecode"
)

// memo is what an unbounded run learnt on its last visit. Never retrying an end
// that has failed is what makes a pattern such as .*a.*b.*c linear.
type memo struct {
	low, high int32 // every byte from low up to high is in the class, and the one at high is not
	failed    int32 // the rest of the program has failed at every position from here to high
}

// afterRun returns the instruction that follows the run at pc.
func afterRun(code string, pc int) int {
	switch code[pc+bc.RunClass] {
	case bc.ClassNotByte:
		return pc + bc.RunData + 1
	case bc.ClassSet:
		return pc + bc.RunData + bc.SetSize
	}
	return pc + bc.RunData
}

// enterRun takes the first way through the run at pc, and leaves a frame for the others.
func (m *Machine) enterRun(pc, at int) (next, end int, ok bool) {
	code := m.code
	low := at + bc.U32(code, pc+bc.RunMin)
	var high, untried int
	if slot := bc.U16(code, pc+bc.RunMemo); slot == bc.NoMemo {
		high = m.span(pc, at, at+min(len(m.text)-at, bc.U32(code, pc+bc.RunMax)))
		untried = high
	} else {
		known := m.recall(&m.memos[slot], pc, at)
		high, untried = int(known.high), int(known.failed)-1
	}
	if untried < low {
		return 0, 0, false
	}
	run := frame{kind: frameGreedy, pc: int32(pc), at: int32(untried), low: int32(low), high: int32(untried)}
	switch code[pc] {
	case bc.OpPossessive:
		return afterRun(code, pc), high, true
	case bc.OpLazy:
		run.kind, run.at = frameLazy, run.low
	}
	if next, end, ok = m.resumeRun(&run); ok {
		m.stack = append(m.stack, run)
	}
	return next, end, ok
}

// recall brings a memo up to date for a run that starts at at.
func (m *Machine) recall(known *memo, pc, at int) *memo {
	limit := len(m.text)
	if at < int(known.low) {
		limit = int(known.low)
	} else if at <= int(known.high) {
		return known
	}
	end := m.span(pc, at, limit)
	if end == int(known.low) {
		known.low = int32(at)
		return known
	}
	*known = memo{low: int32(at), high: int32(end), failed: int32(end + 1)}
	return known
}

// span returns the first position from at to limit that is outside the run's class.
func (m *Machine) span(pc, at, limit int) int {
	end := at
	switch m.code[pc+bc.RunClass] {
	case bc.ClassAny:
		return limit
	case bc.ClassNotByte:
		end = limit
		if i := bytes.IndexByte(m.text[at:limit], m.code[pc+bc.RunData]); i >= 0 {
			end = at + i
		}
		m.steps -= (end - at) / vectorBytesPerStep
	default:
		set, text := m.code[pc+bc.RunData:pc+bc.RunData+bc.SetSize], m.text[:limit]
		for end < len(text) && inSet(set, text[end]) {
			end++
		}
		m.steps -= (end - at) / bytesPerStep
	}
	return end
}

// resumeRun picks the next end of a run at which the rest could match.
func (m *Machine) resumeRun(run *frame) (next, end int, ok bool) {
	next = afterRun(m.code, int(run.pc))
	m.steps -= 2
	if run.kind == frameGreedy {
		end = m.lastStart(next, int(run.low), int(run.at))
		run.at = int32(end - 1)
	} else {
		end = m.firstStart(next, int(run.at), int(run.high))
		run.at = int32(end + 1)
	}
	if end >= 0 {
		return next, end, true
	}
	if slot := bc.U16(m.code, int(run.pc)+bc.RunMemo); slot != bc.NoMemo {
		// A loop may have moved the memo to another stretch of the text.
		if known := &m.memos[slot]; known.low <= run.low && run.low <= known.high {
			known.failed = min(known.failed, run.low)
		}
	}
	return 0, 0, false
}
