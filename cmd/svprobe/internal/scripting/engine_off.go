//go:build noscript

package scripting

import (
	"context"
	"errors"
)

// BuiltIn says whether this build has the script engine.
const BuiltIn = false

func (f *Flags) load(context.Context, Env) (Runner, error) { return nil, errors.ErrUnsupported }
