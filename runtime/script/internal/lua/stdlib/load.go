package stdlib

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
)

func compileSource(t *lua.Thread, name, source, mode string) (*lua.Chunk, error) {
	if !strings.Contains(mode, "t") {
		return nil, fmt.Errorf("attempt to load a text chunk (mode is '%s')", mode)
	}
	return t.Compile(name, source)
}

func compileFile(t *lua.Thread, path, mode string) (*lua.Chunk, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot open %s: %s", path, DescribeError(err))
	}
	defer f.Close()
	source, err := readUpTo(t, f, lua.MaxStringLen)
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %s", path, DescribeError(err))
	}
	return compileSource(t, "@"+path, lua.TrimFileHeader(source.String()), mode)
}

// loadResult returns what load does. The environment is argument envArg.
func loadResult(t *lua.Thread, chunk *lua.Chunk, err error, envArg int) int {
	if raised, ok := errors.AsType[*lua.Error](err); ok {
		return t.Return(lua.Nil, raised.Value)
	} else if err != nil {
		return t.Return(lua.Nil, lua.String(err.Error()))
	}
	if t.NumArgs() >= envArg {
		return result(t, chunk.Function(t.Arg(envArg)))
	}
	return result(t, chunk.Function(t.State().Globals.Value()))
}

func baseLoad(t *lua.Thread) int {
	source, isText := t.Arg(1).AsString()
	name, mode := source, t.OptString(3, "bt")
	if !isText {
		reader := t.CheckFunction(1)
		if err := t.Try(func() { source = readPieces(t, reader) }); err != nil {
			return loadResult(t, nil, err, 4)
		}
		name = "=(load)"
	}
	chunk, err := compileSource(t, t.OptString(2, name), source, mode)
	return loadResult(t, chunk, err, 4)
}

func readPieces(t *lua.Thread, reader lua.Value) string {
	source := t.NewBuffer(0)
	source.Held = true
	for {
		v := t.Call1(reader)
		piece, ok := v.AsString()
		if !ok && !v.IsNil() {
			t.Errorf("reader function must return a string")
		}
		if piece == "" {
			return source.Value().String()
		}
		source.Add(piece)
	}
}

func baseLoadfile(t *lua.Thread) int {
	chunk, err := compileFile(t, t.CheckString(1), t.OptString(2, "bt"))
	return loadResult(t, chunk, err, 3)
}

func baseDofile(t *lua.Thread) int {
	chunk, err := compileFile(t, t.CheckString(1), "t")
	if err != nil {
		t.Raise(lua.String(err.Error()))
	}
	return t.CallPush(chunk.Function(t.State().Globals.Value()))
}
