// Package bytecode is the form in which the compiler hands Lua functions to the
// virtual machine. It lives in memory only: the machine trusts every register,
// constant and jump in it, so it is never read from outside.
package bytecode

import "strings"

// Op is an operation. Below, R[i] is a register, K[i] a constant and U[i] an
// upvalue. RK[C] is K[C] if Flag is set, else R[C]. A jump adds X to the
// position of the next instruction.
type Op uint8

// The operations.
const (
	Move       Op = iota // R[A] = R[B]
	LoadConst            // R[A] = K[X]
	LoadNil              // the B registers from R[A] = nil
	GetUp                // R[A] = U[B]
	SetUp                // U[B] = R[A]
	GetUpField           // R[A] = U[B][K[X]], for a short string
	GetField             // R[A] = R[B][K[X]], for a short string
	GetIndex             // R[A] = R[B][RK[C]]
	SetField             // R[A][K[X]] = RK[C], for a short string
	SetIndex             // R[A][R[B]] = RK[C]
	Method               // R[A+1] = R[B]; R[A] = R[B][K[X]], for a short string
	NewTable             // R[A] = a table with room for X items and B keys
	SetList              // R[A][X+i] = R[A+i] for i in 1..B, or to the top if Flag

	Add // R[A] = R[B] op RK[C], down to Shr
	Sub
	Mul
	Mod
	Pow
	Div
	IntDiv
	BitAnd
	BitOr
	BitXor
	Shl
	Shr
	Neg // R[A] = op R[B], down to Not
	BitNot
	Len
	Not
	Concat // R[A] = the B registers from R[A], joined

	Jump      // jump
	JumpIf    // jump if the truth of R[A] equals Flag
	Equal     // jump if (R[B] op RK[C]) equals (A != 0), down to GreaterEq
	Less      //
	LessEq    //
	Greater   //
	GreaterEq //

	Call     // call R[A] with B arguments, or those up to the top if Flag; X results, or all if X < 0
	TailCall // as Call, in place of the running function; a Return of all results follows
	Return   // return the B registers from R[A], or those up to the top if Flag
	Vararg   // the X registers from R[A] = ..., or all of it if X < 0
	Closure  // R[A] = a closure of Functions[X]
	Defer    // mark R[A] as to be closed
	Close    // close the variables from R[A] on, keeping the values up to the top if Flag

	ForPrep  // start a loop from R[A] to R[A+1] by R[A+2] in R[A+3]; jump if it is empty
	ForLoop  // step that loop; jump if it goes on
	IterPrep // start a loop over R[A], R[A+1], R[A+2], closing R[A+3]; jump
	IterCall // the B registers from R[A+4] = R[A](R[A+1], R[A+2]); an IterLoop follows
	IterLoop // if R[A+4] is not nil, R[A+2] = R[A+4] and jump
)

// Instr is one instruction.
type Instr struct {
	Op      Op
	Flag    bool
	A, B, C uint16
	X       int32
}

// MaxShortString is the length of the longest string that counts as short.
const MaxShortString = 40

// ConstKind is the type of a constant.
type ConstKind uint8

// The types of constants.
const (
	Nil ConstKind = iota
	False
	True
	Integer
	Float
	String
)

// Const is a constant.
type Const struct {
	Kind ConstKind
	Bits uint64 // of an integer or float
	Text string
}

// Function is a compiled function.
type Function struct {
	Code      []Instr
	Consts    []Const
	Functions []*Function
	Upvalues  []Upvalue
	Params    int
	Registers int
	IsVararg  bool

	FirstLine, LastLine int       // both 0 for a main chunk
	Lines               []int32   // of each instruction
	Operands            []Operand // in order of PC
	Locals              []Local   // in order of declaration
}

// Upvalue says where a new closure finds one of its upvalues.
type Upvalue struct {
	Name    string
	Index   int
	IsLocal bool // Index is a register of the enclosing function, not an upvalue
}

// Local is a local variable, live from instruction Start up to End.
type Local struct {
	Name       string
	Register   int
	Start, End int32
}

// Operand names what an instruction finds in a register, for error messages.
type Operand struct {
	PC       int32
	Register uint16
	Origin   Origin
	Name     string
}

// Origin is the kind of expression that an operand came from.
type Origin uint8

// The origins of operands.
const (
	FromLocal Origin = iota
	FromUpvalue
	FromGlobal
	FromField
	FromMethod
	FromConstant
)

// String returns the word that error messages use.
func (o Origin) String() string {
	return [...]string{"local", "upvalue", "global", "field", "method", "constant"}[o]
}

// ShortSource turns a chunk's name into the form that messages show.
func ShortSource(name string) string {
	const maxExcerpt = 45
	if name != "" && (name[0] == '@' || name[0] == '=') {
		return name[1:]
	}
	if line, _, more := strings.Cut(name, "\n"); more || len(line) >= maxExcerpt {
		name = line[:min(len(line), maxExcerpt)] + "..."
	}
	return `[string "` + name + `"]`
}
