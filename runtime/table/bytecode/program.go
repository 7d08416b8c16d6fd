// Package bytecode specifies the three opaque strings of a table: a signature's
// program, its template, and a group's index. The compiler writes them and the
// matcher reads them; other programs have no need of this package.
//
// Numbers are little-endian. Users keep generated tables, so no value here may
// change its meaning: new ones go at the end, under a new table.Format.
package bytecode

// A program is a header, then instructions for a backtracking machine. It
// matches at the start of the reply; an unanchored pattern begins with a lazy run.
const (
	ProgramGroups    = 0 // u16: capture groups; group n has registers 2n-2 and 2n-1
	ProgramRegisters = 2 // u16: registers, those of the groups included
	ProgramMemos     = 4 // u16: memo slots
	ProgramStart     = 6 // the first instruction
)

// Instructions, with their operands. A target is a u32 offset into the program,
// and a register is a u16.
const (
	OpMatch        = iota // the pattern has matched
	OpFail                // backtrack
	OpLiteral             // u8 length, bytes
	OpFolded              // u8 length, bytes in lower case: a literal in any case
	OpSet                 // SetSize bytes: one byte of the set
	OpGreedy              // a run, longest first
	OpLazy                // a run, shortest first
	OpPossessive          // a run, longest only
	OpJump                // target
	OpTryNext             // target: go on, and try the target on backtracking
	OpTryTarget           // target: jump, and go on from here on backtracking
	OpSave                // register: store the position
	OpSaveUndo            // register: store the position until backtracking
	OpCopyUndo            // register, register: copy the second to the first until backtracking
	OpJumpIfAt            // register, target: jump if the register holds the position
	OpJumpIfSet           // register, target: jump if the register holds any position
	OpMark                // register: store the height of the backtrack stack
	OpCut                 // register: drop the choices made since OpMark
	OpRewind              // register: return to the stored position
	OpBack                // u32: move back that many bytes
	OpRef                 // register: the text between it and the next register
	OpFoldedRef           // register: the same in any case
	OpTextStart           // \A
	OpTextEnd             // \z
	OpFinalLineEnd        // \Z: the end, or before a final LF
	OpLineStart           // ^ under (?m)
	OpLineEnd             // $ under (?m)
	OpBoundary            // \b
	OpNoBoundary          // \B
)

// SetSize is the length of a byte set: bit b%8 of byte b/8 says whether b is in it.
const SetSize = 32

// The operands of a run, which repeats one class of bytes, as offsets from its
// opcode.
const (
	RunClass = 1  // u8: ClassAny, ClassNotByte or ClassSet
	RunMemo  = 2  // u16: a memo slot, or NoMemo
	RunMin   = 4  // u32
	RunMax   = 8  // u32, or Unbounded
	RunData  = 12 // what the class needs
)

// The classes of a run.
const (
	ClassAny     = iota // every byte; no data
	ClassNotByte        // all but the one byte in the data
	ClassSet            // the set in the data
)

const (
	// Unbounded is the maximum of a run that has none.
	Unbounded = 1<<31 - 1
	// NoMemo marks a run whose failures must not be remembered. A run has a
	// slot only if it is unbounded and the rest of the program depends on nothing
	// but the position.
	NoMemo = 1<<16 - 1
)

// U16 reads the u16 at offset at.
func U16(code string, at int) int {
	code = code[at : at+2]
	return int(code[0]) | int(code[1])<<8
}

// U32 reads the u32 at offset at.
func U32(code string, at int) int {
	code = code[at : at+4]
	return int(uint32(code[0]) | uint32(code[1])<<8 | uint32(code[2])<<16 | uint32(code[3])<<24)
}

// U64 reads the u64 at offset at.
func U64(code string, at int) uint64 {
	code = code[at : at+8]
	return uint64(code[0]) | uint64(code[1])<<8 | uint64(code[2])<<16 | uint64(code[3])<<24 |
		uint64(code[4])<<32 | uint64(code[5])<<40 | uint64(code[6])<<48 | uint64(code[7])<<56
}
