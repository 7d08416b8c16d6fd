// Package compile turns Lua 5.4 source into bytecode. The parser builds a tree
// in which every name and goto is resolved; the generator then walks it, and so
// knows from the start which variables are captured.
package compile

import (
	"fmt"

	"github.com/svprobe/svprobe/runtime/script/internal/lua/bytecode"
)

// The compiler's limits. The first two keep its recursion shallow.
const (
	maxNesting   = 200   // blocks and expressions inside one another
	maxTreeDepth = 10000 // also counts chains such as a+b+c and a.b.c
	maxLocals    = 200
	maxUpvalues  = 255
	maxRegisters = 1000
)

// SyntaxError is a fault in the source.
type SyntaxError struct {
	Chunk   string
	Line    int
	Message string
}

func (e *SyntaxError) Error() string { return fmt.Sprintf("%s:%d: %s", e.Chunk, e.Line, e.Message) }

func fail(chunk string, line int32, format string, args ...any) {
	panic(&SyntaxError{chunk, int(line), fmt.Sprintf(format, args...)})
}

// Compile returns the main function of a chunk, whose one upvalue is _ENV. It
// calls poll now and then, so that the caller can stop it with a panic.
func Compile(name, source string, poll func()) (main *bytecode.Function, err error) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case *SyntaxError:
			err = r
		default:
			panic(r)
		}
	}()
	chunk := bytecode.ShortSource(name)
	p := parser{lexer: lexer{chunk: chunk, source: source, line: 1}, poll: poll}
	return generate(chunk, p.mainFunction(), 0), nil
}
