package vm

import bc "github.com/svprobe/svprobe/runtime/table/bytecode"

// What scanning costs, chosen so that a step takes a few nanoseconds whatever
// it is spent on.
const (
	bytesPerStep       = 4  // in a loop of ours
	wordBytesPerStep   = 16 // in a loop over eight bytes at a time
	vectorBytesPerStep = 64 // in bytes.IndexByte
)

func literalAt(code string, pc int) string { return code[pc+2 : pc+2+int(code[pc+1])] }

func inSet(set string, b byte) bool { return set[b>>3]>>(b&7)&1 != 0 }

func lower(b byte) byte {
	if b-'A' <= 'Z'-'A' {
		return b + 'a' - 'A'
	}
	return b
}

// foldedPrefix returns how many bytes of a lower-case literal start text, in any case.
func foldedPrefix(text []byte, literal string) int {
	n := 0
	for n < len(literal) && n < len(text) && lower(text[n]) == literal[n] {
		n++
	}
	return n
}

func isWord(b byte) bool { return lower(b)-'a' <= 'z'-'a' || b-'0' <= 9 || b == '_' }

// holds reports whether an assertion is true at a position.
func holds(op byte, text []byte, at int) bool {
	switch op {
	case bc.OpTextStart:
		return at == 0
	case bc.OpTextEnd:
		return at == len(text)
	case bc.OpFinalLineEnd:
		return at == len(text) || at == len(text)-1 && text[at] == '\n'
	case bc.OpLineStart:
		return at == 0 || at < len(text) && text[at-1] == '\n'
	case bc.OpLineEnd:
		return at == len(text) || text[at] == '\n'
	}
	boundary := (at > 0 && isWord(text[at-1])) != (at < len(text) && isWord(text[at]))
	return boundary == (op == bc.OpBoundary)
}
