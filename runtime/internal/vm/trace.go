package vm

import bc "github.com/svprobe/svprobe/runtime/table/bytecode"

// Trace records the attempt that matched the most literal bytes of a pattern.
// Position alone would not do: .* reaches the end of any text.
type Trace struct {
	Matched  int    // literal bytes
	Offset   int    // where in the text that attempt stopped
	Expected string // the rest of the literal that it wanted there, if it wanted one
}

// trace is called before the instruction at pc runs.
func (m *Machine) trace(pc, at int) {
	counter := len(m.registers) - 1
	now := Trace{Matched: max(0, int(m.registers[counter])), Offset: at}
	if op := m.code[pc]; op == bc.OpLiteral || op == bc.OpFolded {
		literal, same := literalAt(m.code, pc), 0
		if op == bc.OpFolded {
			same = foldedPrefix(m.text[at:], literal)
		}
		for same < len(literal) && at+same < len(m.text) && m.text[at+same] == literal[same] {
			same++
		}
		now = Trace{Matched: now.Matched + same, Offset: at + same, Expected: literal[same:]}
		if now.Expected == "" {
			m.store(counter, int32(now.Matched))
		}
	}
	// Among equals, the first attempt to reach a literal says the most.
	best := m.Trace
	if now.Matched > best.Matched || now.Matched == best.Matched && best.Expected == "" && now.Offset >= best.Offset {
		*best = now
	}
}
