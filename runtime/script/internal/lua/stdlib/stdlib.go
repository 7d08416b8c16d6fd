// Package stdlib is Lua's standard library.
package stdlib

import (
	"io"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
)

// Options connects the library to its host. Nil streams are empty or discard.
type Options struct {
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	Path           string // the first value of package.path
}

// Open adds the standard library to s.
func Open(s *lua.State, options Options) {}
