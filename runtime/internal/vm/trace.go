package vm

import bc "github.com/svprobe/svprobe/runtime/table/bytecode"

// Trace records the attempt that matched the most literal bytes of a pattern.
// Position alone would not do: .* reaches the end of any text.
type Trace struct {
	Matched  int    // literal bytes
	Offset   int    // where in the text that attempt stopped
	Expected string // the rest of the literal that it wanted there, if it wanted one

	// Shares says that some attempt matched more of a literal than chance would.
	Shares bool
}

// How many bytes of a literal are more than chance.
const (
	tellingAtStart = 3 // or all of a shorter one, from two bytes on
	tellingInside  = 4
)

// isTelling reports whether the first bytes of a literal, found at a position, are
// more than chance. White space and zeros are everywhere, so they say nothing alone.
func isTelling(literal string, same, at int) bool {
	marked := 0
	for _, b := range []byte(literal[:same]) {
		if b != 0 && b != ' ' && b != '\r' && b != '\n' {
			marked++
		}
	}
	return marked >= tellingInside || at == 0 && marked > 0 && same >= max(2, min(len(literal), tellingAtStart))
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
		m.Trace.Shares = m.Trace.Shares || isTelling(literal, same, at)
		now = Trace{Matched: now.Matched + same, Offset: at + same, Expected: literal[same:]}
		if now.Expected == "" {
			m.store(counter, int32(now.Matched))
		}
	}
	// Among equals, the first attempt to reach a literal says the most.
	best := m.Trace
	if now.Matched > best.Matched || now.Matched == best.Matched && best.Expected == "" && now.Offset >= best.Offset {
		now.Shares = best.Shares
		*best = now
	}
}
