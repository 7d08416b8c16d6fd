package stdlib

import (
	"os"
	"slices"
	"strings"
	"weak"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
)

// ioLibrary is the state of one State's io table.
type ioLibrary struct {
	meta          *lua.Table
	input, output lua.Value
	// opened is weak so that Go's collector closes a file that a script drops.
	opened []weak.Pointer[os.File]
}

func newIO(s *lua.State, options Options) *lua.Table {
	lib, m := &ioLibrary{meta: newFileMetatable()}, lua.NewTable()
	s.OnClose(lib.closeAll)
	lib.input = lua.NewUserdata(&file{source: options.Stdin}, lib.meta)
	lib.output = lua.NewUserdata(&file{sink: options.Stdout}, lib.meta)
	m.SetString("stdin", lib.input)
	m.SetString("stdout", lib.output)
	m.SetString("stderr", lua.NewUserdata(&file{sink: options.Stderr}, lib.meta))
	m.SetFunc("open", lib.open)
	m.SetFunc("tmpfile", lib.tmpfile)
	m.SetFunc("lines", lib.lines)
	m.SetFunc("type", ioType)
	m.SetFunc("input", func(t *lua.Thread) int { return lib.redirect(t, &lib.input, "r") })
	m.SetFunc("output", func(t *lua.Thread) int { return lib.redirect(t, &lib.output, "w") })
	m.SetFunc("read", func(t *lua.Thread) int { return defaultFile(t, lib.input, "input").read(t, t.Args(1), 1) })
	m.SetFunc("write", func(t *lua.Thread) int { return defaultFile(t, lib.output, "output").write(t, lib.output, 1) })
	m.SetFunc("flush", func(t *lua.Thread) int {
		defaultFile(t, lib.output, "output")
		return result(t, lua.Bool(true))
	})
	m.SetFunc("close", func(t *lua.Thread) int {
		if t.NumArgs() == 0 {
			return defaultFile(t, lib.output, "output").close(t)
		}
		return checkFile(t).close(t)
	})
	setRefusal(m, "popen", noProcesses)
	return m
}

func (lib *ioLibrary) closeAll() {
	for _, p := range lib.opened {
		if f := p.Value(); f != nil {
			f.Close()
		}
	}
}

func (lib *ioLibrary) adopt(f *os.File) lua.Value {
	if len(lib.opened) == cap(lib.opened) {
		lib.opened = slices.DeleteFunc(lib.opened, func(p weak.Pointer[os.File]) bool { return p.Value() == nil })
		lib.opened = slices.Grow(lib.opened, len(lib.opened))
	}
	lib.opened = append(lib.opened, weak.Make(f))
	return (&lua.Userdata{Data: &file{handle: f, source: f, sink: f}, Meta: lib.meta, Size: readAhead}).Value()
}

func openFlags(mode string) (flags int, ok bool) {
	switch strings.TrimRight(mode, "b") {
	case "r":
		return os.O_RDONLY, true
	case "w":
		return os.O_WRONLY | os.O_CREATE | os.O_TRUNC, true
	case "a":
		return os.O_WRONLY | os.O_CREATE | os.O_APPEND, true
	case "r+":
		return os.O_RDWR, true
	case "w+":
		return os.O_RDWR | os.O_CREATE | os.O_TRUNC, true
	case "a+":
		return os.O_RDWR | os.O_CREATE | os.O_APPEND, true
	}
	return 0, false
}

func (lib *ioLibrary) open(t *lua.Thread) int {
	path := t.CheckString(1)
	flags, ok := openFlags(t.OptString(2, "r"))
	checkArg(t, ok, 2, "invalid mode")
	f, err := os.OpenFile(path, flags, 0o666)
	if err != nil {
		return fileResult(t, err, path)
	}
	return result(t, lib.adopt(f))
}

// mustOpen opens the file that argument 1 names.
func (lib *ioLibrary) mustOpen(t *lua.Thread, mode string) lua.Value {
	flags, _ := openFlags(mode)
	f, err := os.OpenFile(t.CheckString(1), flags, 0o666)
	if err != nil {
		t.Errorf("cannot open file '%s' (%s)", t.CheckString(1), describeError(err))
	}
	return lib.adopt(f)
}

func (lib *ioLibrary) tmpfile(t *lua.Thread) int {
	f, err := os.CreateTemp("", "lua_")
	if err != nil {
		return fileResult(t, err, "")
	}
	os.Remove(f.Name()) // where an open file can be removed
	return result(t, lib.adopt(f))
}

func (lib *ioLibrary) redirect(t *lua.Thread, current *lua.Value, mode string) int {
	if _, isPath := t.Arg(1).AsString(); isPath {
		*current = lib.mustOpen(t, mode)
	} else if !t.Arg(1).IsNil() {
		checkFile(t)
		*current = t.Arg(1)
	}
	return result(t, *current)
}

func (lib *ioLibrary) lines(t *lua.Thread) int {
	if t.Arg(1).IsNil() {
		return result(t, defaultFile(t, lib.input, "input").lines(t, false))
	}
	v := lib.mustOpen(t, "r")
	f, _ := lua.DataOf[*file](v)
	return t.Return(f.lines(t, true), lua.Nil, lua.Nil, v)
}

func defaultFile(t *lua.Thread, v lua.Value, role string) *file {
	f, _ := lua.DataOf[*file](v)
	if f.closed {
		t.Errorf("default %s file is closed", role)
	}
	return f
}

func ioType(t *lua.Thread) int {
	switch f, ok := lua.DataOf[*file](t.CheckAny(1)); {
	case !ok:
		return result(t, lua.Nil)
	case f.closed:
		return result(t, lua.String("closed file"))
	}
	return result(t, lua.String("file"))
}
