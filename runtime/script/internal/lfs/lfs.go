// Package lfs is the scripts' lfs module: folders and links.
package lfs

import (
	"errors"
	"os"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/script/internal/lua/stdlib"
)

// New returns the module.
func New() *lua.Table {
	module := lua.NewTable()
	module.SetFunc("get_path_separator", func(t *lua.Thread) int { return t.Return(lua.String(string(os.PathSeparator))) })
	module.SetFunc("mkdir", func(t *lua.Thread) int { return outcome(t, os.Mkdir(t.CheckString(1), 0o775)) })
	module.SetFunc("rmdir", rmdir)
	module.SetFunc("link", link)
	module.SetFunc("dir", dir)
	return module
}

func outcome(t *lua.Thread, err error) int {
	if err != nil {
		return t.Return(lua.Nil, lua.String(stdlib.DescribeError(err)))
	}
	return t.Return(lua.Bool(true))
}

func rmdir(t *lua.Thread) int {
	path := t.CheckString(1)
	if info, err := os.Lstat(path); err == nil && !info.IsDir() {
		return outcome(t, errors.New("not a directory"))
	}
	return outcome(t, os.Remove(path))
}

func link(t *lua.Thread) int {
	if t.Arg(3).Truthy() {
		return outcome(t, os.Symlink(t.CheckString(1), t.CheckString(2)))
	}
	return outcome(t, os.Link(t.CheckString(1), t.CheckString(2)))
}

func dir(t *lua.Thread) int {
	path := t.CheckString(1)
	entries, err := os.ReadDir(path)
	if err != nil {
		t.Errorf("cannot open %s: %s", path, stdlib.DescribeError(err))
	}
	names := lua.NewList(lua.String("."), lua.String(".."))
	for _, entry := range entries {
		names.Append(lua.String(entry.Name()))
	}
	var at int64
	return t.Return(lua.FuncKeeping("dir", names.Value(), func(t *lua.Thread) int {
		at++
		return t.Return(names.GetInt(at))
	}))
}
