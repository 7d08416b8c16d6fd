package script

import (
	"fmt"
	"strings"

	"github.com/svprobe/svprobe/runtime/script/internal/bundled"
	"github.com/svprobe/svprobe/runtime/script/internal/lfs"
	"github.com/svprobe/svprobe/runtime/script/internal/lpeg"
	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/script/internal/lua/stdlib"
	"github.com/svprobe/svprobe/runtime/script/internal/nmapdb"
	"github.com/svprobe/svprobe/runtime/script/internal/nmaplib"
	"github.com/svprobe/svprobe/runtime/script/internal/openssl"
	"github.com/svprobe/svprobe/runtime/script/internal/zlib"
)

// openLibraries gives the Lua state all that scripts can use.
func (e *Engine) openLibraries(args *lua.Table) {
	state, o, numbers := e.scheduler.State, &e.options, openssl.NewBignums()
	stdlib.Open(state, stdlib.Options{Stdout: e.log, Stderr: e.log})
	e.nmap = nmaplib.New(e.scheduler, numbers, nmaplib.Options{
		Args: args, Search: o.Search, Services: o.Services, Excluded: o.Excluded,
		Dialer: o.Dialer, Direct: o.Direct, IPv6: o.IPv6, Log: e.log.print, PortThreads: o.PortThreads,
		ClientCertificate: o.ClientCertificate,
		Intensity:         *o.Intensity, Timing: *o.Timing, Verbosity: o.Verbosity, Debug: o.Debug,
	})
	state.Register("nmap", e.nmap.Table)
	state.Register("nmapdb", nmapdb.New(o.Services, o.Search))
	state.Register("lpeg", lpeg.New())
	state.Register("openssl", openssl.New(numbers))
	state.Register("zlib", zlib.New())
	state.Register("lfs", lfs.New())
	for _, name := range [...]string{"libssh2", "pcre"} {
		state.Preload(name, func(t *lua.Thread) int {
			return nmaplib.Skip(t, fmt.Sprintf("it needs %s, which is not supported", name))
		})
	}
	// The searcher for package.path, which starts empty, goes last.
	searchers := state.Loaded.GetString("package").Table().GetString("searchers").Table()
	searchers.Append(searchers.GetInt(2))
	searchers.SetInt(2, lua.Func("searcher", e.searchLibrary))
	makeStrict(state.Globals)
}

// searchLibrary is the package searcher for nselib.
func (e *Engine) searchLibrary(t *lua.Thread) int {
	name := t.CheckString(1)
	file := "nselib/" + strings.ReplaceAll(name, ".", "/") + ".lua"
	path, ok := bundled.Find(file)
	if installed, found := e.options.Search.Find(file); found {
		path = installed.Path
	} else if !ok {
		return t.Return(lua.String(fmt.Sprintf("no file '%s' in %s (Nmap's libraries are installed with Nmap)",
			file, strings.Join(e.options.Search.Dirs(), ", "))))
	}
	chunk, err := compileFile(path)
	if err != nil {
		t.Errorf("%v", err)
	}
	open := chunk.Function(t.State().Globals.Value())
	if name != "stdnse" {
		return t.Return(open, lua.String(path))
	}
	return t.Return(lua.Func("stdnse", func(t *lua.Thread) int {
		module := t.Call1(open, lua.String(name), lua.String(path))
		if module.Table() != nil {
			nmaplib.CompleteStdnse(module.Table())
		}
		return t.Return(module)
	}), lua.String(path))
}

func compileFile(path string) (*lua.Chunk, error) {
	source, ok := bundled.Read(path)
	if !ok {
		var err error
		if source, err = readText(path); err != nil {
			return nil, err
		}
	}
	return lua.Compile("@"+path, lua.TrimFileHeader(source))
}

// makeStrict makes it an error to read a global that was never set, or to
// create one inside a function. Scripts keep their own globals apart.
func makeStrict(globals *lua.Table) {
	declared, meta := lua.NewTable(), lua.NewTable()
	caller := func(t *lua.Thread) string {
		info, _ := t.Frame(1)
		return info.What
	}
	meta.SetFunc("__index", func(t *lua.Thread) int {
		if what := caller(t); declared.Get(t.Arg(2)).IsNil() && (what == "Lua" || what == "main") {
			t.Errorf("variable '%s' is not declared", t.Arg(2))
		}
		return t.Return(lua.Nil)
	})
	meta.SetString("__newindex", lua.FuncKeeping("newindex", declared.Value(), func(t *lua.Thread) int {
		if declared.Get(t.Arg(2)).IsNil() && caller(t) == "Lua" {
			t.Errorf("assign to undeclared variable '%s'", t.Arg(2))
		}
		t.RawSet(declared, t.Arg(2), lua.Bool(true))
		t.RawSet(t.CheckTable(1), t.Arg(2), t.Arg(3))
		return 0
	}))
	globals.Meta = meta
}
