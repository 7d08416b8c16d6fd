package stdlib

import (
	"os"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"weak"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
)

// The most files that may be open, so that a leak leaves descriptors for the
// host and for other tasks.
const (
	maxFilesPerTask = 64
	maxFiles        = 256
)

// ioLibrary is the state of one State's io table.
type ioLibrary struct {
	meta          *lua.Table
	input, output lua.Value
	opened        []openFile
}

// openFile is weak so that Go's collector closes a file that a script drops.
type openFile struct {
	file   weak.Pointer[file]
	opener weak.Pointer[lua.Task]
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
	for _, o := range lib.opened {
		if f := o.file.Value(); f != nil {
			f.handle.Close()
		}
	}
}

// hasRoom reports whether a task may open one more file.
func (lib *ioLibrary) hasRoom(task *lua.Task) bool {
	own := 0
	lib.opened = slices.DeleteFunc(lib.opened, func(o openFile) bool {
		f := o.file.Value()
		return f == nil || f.closed
	})
	for _, o := range lib.opened {
		if o.opener.Value() == task {
			own++
		}
	}
	return own < maxFilesPerTask && len(lib.opened) < maxFiles
}

// adopt calls open, if the limits allow another file, and returns Lua's handle.
func (lib *ioLibrary) adopt(t *lua.Thread, open func() (*os.File, error)) (lua.Value, error) {
	if !lib.hasRoom(t.Task()) {
		runtime.GC() // to find the files that were dropped
		if !lib.hasRoom(t.Task()) {
			return lua.Nil, syscall.EMFILE
		}
	}
	handle, err := open()
	if err != nil {
		return lua.Nil, err
	}
	f := &file{handle: handle, source: handle, sink: handle}
	lib.opened = append(lib.opened, openFile{weak.Make(f), weak.Make(t.Task())})
	return (&lua.Userdata{Data: f, Meta: lib.meta, Size: readAhead}).Value(), nil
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

// openArgument opens the file that argument 1 names.
func (lib *ioLibrary) openArgument(t *lua.Thread, mode string) (lua.Value, error) {
	path := t.CheckString(1)
	flags, ok := openFlags(mode)
	checkArg(t, ok, 2, "invalid mode")
	return lib.adopt(t, func() (*os.File, error) { return os.OpenFile(path, flags, 0o666) })
}

func (lib *ioLibrary) open(t *lua.Thread) int {
	v, err := lib.openArgument(t, t.OptString(2, "r"))
	if err != nil {
		return fileResult(t, err, t.CheckString(1))
	}
	return result(t, v)
}

func (lib *ioLibrary) mustOpen(t *lua.Thread, mode string) lua.Value {
	v, err := lib.openArgument(t, mode)
	if err != nil {
		t.Errorf("cannot open file '%s' (%s)", t.CheckString(1), DescribeError(err))
	}
	return v
}

func (lib *ioLibrary) tmpfile(t *lua.Thread) int {
	v, err := lib.adopt(t, func() (*os.File, error) {
		f, err := os.CreateTemp("", "lua_")
		if err == nil {
			os.Remove(f.Name()) // where an open file can be removed
		}
		return f, err
	})
	if err != nil {
		return fileResult(t, err, "")
	}
	return result(t, v)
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
