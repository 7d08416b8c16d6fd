// Package lpeg is the LPeg library of parsing expression grammars.
package lpeg

import "github.com/svprobe/svprobe/runtime/script/internal/lua"

// New returns the module's table, for one State.
func New() *lua.Table { return lua.NewTable() }
