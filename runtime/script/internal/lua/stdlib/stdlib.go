// Package stdlib is Lua's standard library. It offers no way to start a
// process, load native code or end the host's process.
package stdlib

import (
	"io"
	"strings"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
)

// Options connects the library to its host. Nil streams are empty or discard.
type Options struct {
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	Path           string // the first value of package.path
}

// Open adds the standard library to s.
func Open(s *lua.State, options Options) {
	if options.Stdin == nil {
		options.Stdin = strings.NewReader("")
	}
	if options.Stdout == nil {
		options.Stdout = io.Discard
	}
	if options.Stderr == nil {
		options.Stderr = io.Discard
	}
	intrinsics := lua.NewIntrinsics()
	s.Register("_G", s.Globals)
	openBase(s.Globals, intrinsics, options)
	s.Register("package", newPackage(s, options.Path))
	s.Register("coroutine", newCoroutine(intrinsics))
	s.Register("table", newTable())
	s.Register("string", newString(s))
	s.Register("math", newMath())
	s.Register("utf8", newUTF8())
	s.Register("io", newIO(s, options))
	s.Register("os", newOS())
	s.Register("debug", newDebug())
}

// setRelay is Table.SetFunc for a function that allocates nothing of note.
func setRelay(module *lua.Table, name string, fn lua.GoFunc) {
	module.SetString(name, lua.Relay(name, lua.Nil, fn))
}

// setRefusal adds a function that Lua has and this library does not offer.
func setRefusal(module *lua.Table, name, reason string) {
	module.SetFunc(name, func(t *lua.Thread) int { return t.Errorf("'%s' is not available: %s", name, reason) })
}

// result returns one value from a Go function.
func result(t *lua.Thread, v lua.Value) int {
	t.Push(v)
	return 1
}

func checkArg(t *lua.Thread, ok bool, i int, message string) {
	if !ok {
		t.ArgError(i, message)
	}
}
