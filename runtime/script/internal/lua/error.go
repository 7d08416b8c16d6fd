package lua

import (
	"fmt"
	"runtime"
	"strings"

	bc "github.com/svprobe/svprobe/runtime/script/internal/lua/bytecode"
)

// Error is a Lua error. It travels through Go functions as a panic. The methods
// that raise one are declared to return an int, for "return t.Errorf(...)".
type Error struct {
	Value     Value  // what was raised
	Traceback string // set on the error that ends a task
	Cause     error  // the argument of Task.Interrupt, or ErrMemory
	fatal     bool   // Lua code cannot catch it
}

func (e *Error) Error() string {
	if message, ok := e.Value.AsString(); ok {
		return message
	}
	return fmt.Sprintf("(error object is a %s value)", e.Value.Type())
}

// Unwrap returns the Cause.
func (e *Error) Unwrap() error { return e.Cause }

// asError turns what recover returned into a Lua error, or nil.
func (t *Thread) asError(recovered any) *Error {
	switch r := recovered.(type) {
	case nil:
		return nil
	case *Error:
		return r
	case runtime.Error:
		return &Error{Value: String(t.position() + "internal error: " + r.Error()), Cause: r}
	}
	return &Error{Value: String(t.position() + fmt.Sprint(recovered))}
}

// Raise raises v as an error.
func (t *Thread) Raise(v Value) int { panic(&Error{Value: v}) }

// Errorf raises a message, prefixed with the line that called the Go function.
func (t *Thread) Errorf(format string, args ...any) int {
	return t.Raise(String(t.Where(1) + fmt.Sprintf(format, args...)))
}

// fail raises a message, prefixed with the current line if Lua code is running.
func (t *Thread) fail(format string, args ...any) {
	t.Raise(String(t.Where(0) + fmt.Sprintf(format, args...)))
}

// failLimit raises a message, prefixed with the nearest line of Lua code.
func (t *Thread) failLimit(message string) { t.Raise(String(t.position() + message)) }

// ArgError raises an error about argument i of the running Go function.
func (t *Thread) ArgError(i int, message string) int {
	info, _ := t.Frame(0)
	if info.NameWhat == "method" {
		if i--; i == 0 {
			t.Errorf("calling '%s' on bad self (%s)", info.Name, message)
		}
	}
	if info.Name == "" {
		info.Name = t.state.globalName(info.Func)
	}
	if info.Name == "" && info.Func.is(tagNative) {
		info.Name = (*native)(info.Func.p).name
	}
	return t.Errorf("bad argument #%d to '%s' (%s)", i, info.Name, message)
}

// TypeError raises an error about the type of argument i.
func (t *Thread) TypeError(i int, expected string) int {
	got := "no value"
	if i <= t.argCount {
		got = t.TypeName(t.Arg(i))
	}
	return t.ArgError(i, expected+" expected, got "+got)
}

// noRegister stands for an operand that cannot be named.
const noRegister = -1

func (t *Thread) failOperand(action string, v Value, register int) {
	t.fail("attempt to %s a %s value%s", action, t.TypeName(v), t.describe(register))
}

func (t *Thread) failCall(v Value) {
	suffix := ""
	if len(t.frames) > 0 {
		if what, name := t.frame().calleeName(); name != "" {
			suffix = fmt.Sprintf(" (%s '%s')", what, name)
		}
	}
	t.fail("attempt to call a %s value%s", t.TypeName(v), suffix)
}

// describe names an operand of the current instruction, as " (local 'x')".
func (t *Thread) describe(register int) string {
	if register == noRegister {
		return ""
	}
	if what, name := t.frame().operandName(register); what != "" {
		return fmt.Sprintf(" (%s '%s')", what, name)
	}
	return ""
}

func (fr *frame) operandName(register int) (what, name string) {
	p, pc := fr.closure.proto, fr.index()
	if p.Code[pc].Op == bc.GetUpField {
		return bc.FromUpvalue.String(), p.Upvalues[register].Name
	}
	for _, o := range p.Operands {
		if int(o.PC) == pc && int(o.Register) == register {
			return o.Origin.String(), o.Name
		}
	}
	return "", ""
}

// calleeName names the function that fr is calling, if the code shows it.
func (fr *frame) calleeName() (what, name string) {
	if fr.closure == nil {
		return "", ""
	}
	var e event
	switch in := fr.instr(); in.Op {
	case bc.Call, bc.TailCall:
		return fr.operandName(int(in.A))
	case bc.IterCall:
		return "for iterator", "for iterator"
	case bc.GetUpField, bc.GetField, bc.GetIndex, bc.Method:
		e = eventIndex
	case bc.SetField, bc.SetIndex:
		e = eventNewIndex
	case bc.Concat:
		e = eventConcat
	case bc.Equal:
		e = eventEq
	case bc.Less, bc.Greater:
		e = eventLess
	case bc.LessEq, bc.GreaterEq:
		e = eventLessEq
	case bc.Close:
		e = eventClose
	default:
		if in.Op < bc.Add || in.Op > bc.Len {
			return "", ""
		}
		e = event(in.Op - bc.Add)
	}
	return "metamethod", strings.TrimPrefix(e.name(), "__")
}
