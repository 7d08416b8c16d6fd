package lua

// This file declares the part of the API whose implementation is on its way.

// Thread is a coroutine, and the handle through which Go functions use Lua.
type Thread struct {
	state                  *State
	task, owner            *Task
	stack                  []Value
	top, argBase, argCount int
	status                 int
}

// Error is a Lua error.
type Error struct {
	Value     Value  // what was raised
	Traceback string // set on the error that ends a task
	Cause     error  // the argument of Task.Interrupt, or ErrMemory
	fatal     bool
}

func (e *Error) Error() string { return e.Value.String() }
func (e *Error) Unwrap() error { return e.Cause }

// Chunk is compiled code. It is immutable, and belongs to no State.
type Chunk struct{}

// Compile compiles source. The name is "@path" for a file, or "=label".
func Compile(name, source string) (*Chunk, error) { panic("pending") }

// CompileFile reads and compiles a file.
func CompileFile(path string) (*Chunk, error) { panic("pending") }

// Function returns a new function that runs the chunk with env as its _ENV.
func (c *Chunk) Function(env Value) Value { panic("pending") }

func (t *Thread) State() *State                                  { return t.state }
func (t *Thread) Value() Value                                   { panic("pending") }
func (t *Thread) Status() string                                 { panic("pending") }
func (t *Thread) Call(fn Value, args ...Value) []Value           { panic("pending") }
func (t *Thread) Call1(fn Value, args ...Value) Value            { panic("pending") }
func (t *Thread) PCall(fn Value, args ...Value) ([]Value, error) { panic("pending") }
func (t *Thread) Try(fn func()) error                            { panic("pending") }
func (t *Thread) Index(object, key Value) Value                  { panic("pending") }
func (t *Thread) Field(object Value, name string) Value          { panic("pending") }
func (t *Thread) SetIndex(object, key, value Value)              { panic("pending") }
func (t *Thread) Len(v Value) int64                              { panic("pending") }
func (t *Thread) ToString(v Value) string                        { panic("pending") }
func (t *Thread) Pairs(v Value) func(func(Value, Value) bool)    { panic("pending") }
func (t *Thread) Raise(v Value) int                              { panic("pending") }
func (t *Thread) Errorf(format string, args ...any) int          { panic("pending") }
func (t *Thread) ArgError(i int, message string) int             { panic("pending") }
func (t *Thread) TypeError(i int, expected string) int           { panic("pending") }
func (t *Thread) Where(level int) string                         { panic("pending") }
func (t *Thread) Traceback(level int) string                     { panic("pending") }
func (t *Thread) Reserve(bytes int64)                            { panic("pending") }

type (
	nativeRole uint8
	event      uint8
	ledger     struct{ credit int64 }
	account    struct{}
)

const eventCount, threadRunning, allResults = 1, 1, -1

func (event) name() string                       { return "" }
func (s *State) censusInterval() int64           { return 0 }
func (s *State) settleAccount()                  {}
func (s *State) newThread(Value) *Thread         { panic("pending") }
func (t *Thread) catch(func()) *Error            { panic("pending") }
func (t *Thread) call(int, int, int)             {}
func (t *Thread) unwind(int, int, *Error) *Error { panic("pending") }
func (t *Thread) release()                       {}
func (t *Thread) position() string               { return "" }
func (t *Thread) growStack(int)                  {}
func (t *Thread) needStack(int)                  {}
