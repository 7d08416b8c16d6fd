package stdlib

import (
	"os"
	"strings"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
)

const pathSeparator = string(os.PathSeparator)

// newPackage returns the package table, and adds require to the globals.
func newPackage(s *lua.State, path string) *lua.Table {
	m := lua.NewTable()
	m.SetString("config", lua.String(pathSeparator+"\n;\n?\n!\n-\n"))
	m.SetString("path", lua.String(path))
	m.SetString("cpath", lua.String(""))
	m.SetString("loaded", s.Loaded.Value())
	m.SetString("preload", s.Preloads.Value())
	m.SetString("searchers", lua.NewList(
		lua.Func("searcher", searchPreload),
		lua.Func("searcher", func(t *lua.Thread) int { return searchLua(t, m) }),
	).Value())
	m.SetFunc("searchpath", packageSearchpath)
	m.SetFunc("loadlib", func(t *lua.Thread) int {
		return t.Return(lua.Nil, lua.String("native libraries are not supported"), lua.String("absent"))
	})
	s.Globals.SetString("require", lua.Relay("require", m.Value(), func(t *lua.Thread) int { return require(t, m) }))
	return m
}

func require(t *lua.Thread, pkg *lua.Table) int {
	name, loaded := lua.String(t.CheckString(1)), t.State().Loaded
	if module := loaded.Get(name); module.Truthy() {
		return result(t, module)
	}
	var origin lua.Value
	t.Unhurried(func() {
		var loader lua.Value
		loader, origin = findLoader(t, pkg, name)
		if module := t.Call1(loader, name, origin); !module.IsNil() {
			t.RawSet(loaded, name, module)
		} else if loaded.Get(name).IsNil() {
			t.RawSet(loaded, name, lua.Bool(true))
		}
	})
	return t.Return(loaded.Get(name), origin)
}

func findLoader(t *lua.Thread, pkg *lua.Table, name lua.Value) (loader, origin lua.Value) {
	searchers := pkg.GetString("searchers").Table()
	if searchers == nil {
		t.Errorf("'package.searchers' must be a table")
	}
	tried := t.NewBuffer(0)
	tried.Held = true
	for i := int64(1); !searchers.GetInt(i).IsNil(); i++ {
		found := append(t.Call(searchers.GetInt(i), name), lua.Nil, lua.Nil)
		if found[0].IsFunction() {
			return found[0], found[1]
		}
		if reason, ok := found[0].AsString(); ok {
			tried.Add("\n\t")
			tried.Add(strings.TrimPrefix(reason, "\n\t")) // as Lua 5.3 searchers write it
		}
	}
	t.Errorf("module '%s' not found:%s", name, tried.Bytes)
	return lua.Nil, lua.Nil
}

func searchPreload(t *lua.Thread) int {
	name := t.CheckString(1)
	if loader := t.Field(t.State().Preloads.Value(), name); !loader.IsNil() {
		return t.Return(loader, lua.String(":preload:"))
	}
	return result(t, lua.String("no field package.preload['"+name+"']"))
}

func searchLua(t *lua.Thread, pkg *lua.Table) int {
	name := t.CheckString(1)
	templates, ok := pkg.GetString("path").AsString()
	if !ok {
		t.Errorf("'package.path' must be a string")
	}
	path, found := searchPath(t, replaceAll(t, name, ".", pathSeparator), templates)
	if !found {
		return result(t, lua.String(path))
	}
	chunk, err := compileFile(t, path, "t")
	if err != nil {
		t.Errorf("error loading module '%s' from file '%s':\n\t%v", name, path, err)
	}
	return t.Return(chunk.Function(t.State().Globals.Value()), lua.String(path))
}

func packageSearchpath(t *lua.Thread) int {
	name, templates := t.CheckString(1), t.CheckString(2)
	if separator := t.OptString(3, "."); separator != "" {
		name = replaceAll(t, name, separator, t.OptString(4, pathSeparator))
	}
	path, found := searchPath(t, name, templates)
	if !found {
		return t.Return(lua.Nil, lua.String(path))
	}
	return result(t, lua.String(path))
}

// searchPath returns the first file that exists, or else a list of those tried.
func searchPath(t *lua.Thread, name, templates string) (pathOrTried string, found bool) {
	tried := t.NewBuffer(0)
	for template := range strings.SplitSeq(templates, ";") {
		t.Poll()
		path := replaceAll(t, template, "?", name)
		if _, err := os.Stat(path); err == nil {
			return path, true
		}
		if len(tried.Bytes) > 0 {
			tried.Add("\n\t")
		}
		tried.Add("no file '" + path + "'")
	}
	return tried.Value().String(), false
}

func replaceAll(t *lua.Thread, s, old, replacement string) string {
	t.Reserve(int64(len(s)) + int64(strings.Count(s, old))*int64(len(replacement)))
	return strings.ReplaceAll(s, old, replacement)
}
