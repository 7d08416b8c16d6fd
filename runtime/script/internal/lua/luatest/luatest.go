// Package luatest runs Lua programs for the tests of the interpreter and its
// libraries, and runs them under C Lua for comparison.
package luatest

import (
	"context"
	"embed"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/svprobe/svprobe/runtime/script/internal/lpeg"
	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/script/internal/lua/stdlib"
)

//go:embed *.lua
var helpers embed.FS

// NewState returns a State with the standard library and LPeg.
func NewState(tb testing.TB, limits lua.Limits, stdout io.Writer) *lua.State {
	s := lua.NewState(limits)
	stdlib.Open(s, stdlib.Options{Stdout: stdout, Path: "./?.lua"})
	s.Register("lpeg", lpeg.New())
	tb.Cleanup(s.Close)
	return s
}

// Load compiles source as a chunk named "test".
func Load(tb testing.TB, s *lua.State, source string) lua.Value {
	tb.Helper()
	chunk, err := lua.Compile("=test", source)
	if err != nil {
		tb.Fatal(err)
	}
	return chunk.Function(s.Globals.Value())
}

// CompileFile reads and compiles a file.
func CompileFile(path string) (*lua.Chunk, error) {
	source, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return lua.Compile("@"+path, lua.TrimFileHeader(string(source)))
}

// Run runs a file and returns what it printed.
func Run(tb testing.TB, path string) string {
	tb.Helper()
	var out strings.Builder
	s := NewState(tb, lua.Limits{}, &out)
	chunk, err := CompileFile(path)
	if err == nil {
		err = s.Do(tb.Context(), func(t *lua.Thread) { t.Call(chunk.Function(s.Globals.Value())) })
	}
	if err != nil {
		tb.Fatal(err)
	}
	return out.String()
}

// RunReference runs a file under C Lua and returns what it printed. It skips
// the test if C Lua, or the LPeg that the file needs, is not installed.
func RunReference(tb testing.TB, path string) string {
	tb.Helper()
	out, err := exec.Command("lua5.4", path).CombinedOutput()
	switch {
	case errors.Is(err, exec.ErrNotFound):
		tb.Skip("lua5.4 is not installed")
	case strings.Contains(string(out), "module 'lpeg' not found"):
		tb.Skip("lua-lpeg is not installed")
	case err != nil:
		tb.Fatalf("lua5.4 %s: %v\n%s", path, err, out[max(0, len(out)-1000):])
	}
	return string(out)
}

// SkipIfShort skips a slow test, which has nothing for the race detector to find.
func SkipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("too slow for -short")
	}
}

// enterCopy changes to a copy of a folder, with the helpers added, and returns
// the names of the programs in it.
func enterCopy(t *testing.T, folder string) []string {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(folder)); err != nil {
		t.Fatal(err)
	}
	t.Chdir(dir)
	names, _ := filepath.Glob("*.lua")
	if err := os.CopyFS(dir, helpers); err != nil || len(names) == 0 {
		t.Fatalf("found %d programs: %v", len(names), err)
	}
	return names
}

// CheckPrograms checks that each testdata/NAME.lua prints testdata/NAME.out,
// both here and under C Lua.
func CheckPrograms(t *testing.T) {
	for _, name := range enterCopy(t, "testdata") {
		want, err := os.ReadFile(strings.TrimSuffix(name, "lua") + "out")
		if err != nil {
			t.Fatal(err)
		}
		t.Run(name, func(t *testing.T) { compare(t, Run(t, name), string(want)) })
		t.Run(name+" in C", func(t *testing.T) {
			SkipIfShort(t)
			compare(t, referenceWording(t, name), string(want))
		})
	}
}

// CheckRandomPrograms checks that each testdata/random/NAME.lua prints the same
// here as under C Lua. DICE_SEED in the environment picks other cases.
func CheckRandomPrograms(t *testing.T) {
	SkipIfShort(t)
	for _, name := range enterCopy(t, "testdata/random") {
		t.Run(name, func(t *testing.T) {
			want := referenceWording(t, name)
			compare(t, Run(t, name), want)
		})
	}
}

// referenceWording is RunReference for output that includes error messages.
func referenceWording(t *testing.T, name string) string {
	const release = "Lua 5.4.4 "
	if version, err := exec.Command("lua5.4", "-v").Output(); err == nil && !strings.HasPrefix(string(version), release) {
		t.Skipf("messages are worded as in %sbut this is %s", release, version)
	}
	return RunReference(t, name)
}

func compare(t *testing.T, got, want string) {
	t.Helper()
	gotLines, wantLines := strings.Split(got, "\n"), strings.Split(want, "\n")
	for i := range min(len(gotLines), len(wantLines)) {
		if gotLines[i] != wantLines[i] {
			t.Fatalf("line %d of the output:\n got %s\nwant %s", i+1, gotLines[i], wantLines[i])
		}
	}
	if got != want || got == "" {
		t.Fatalf("got %d lines, want %d", len(gotLines)-1, len(wantLines)-1)
	}
}

// Fuzzed calls a chunk with untrusted arguments, under tight limits and with no
// access to files. It may raise errors, but fails the test by raising a table
// with a field "bug", or by making Go code panic.
func Fuzzed(t *testing.T, source string, args ...string) {
	s := NewState(t, lua.Limits{Memory: 4 << 20}, nil)
	clock := lua.NewTable()
	for _, name := range []string{"date", "time"} {
		clock.SetString(name, s.Globals.GetString("os").Table().GetString(name))
	}
	for _, name := range []string{"io", "os", "package", "require", "dofile", "loadfile"} {
		s.Globals.SetString(name, lua.Nil)
		s.Loaded.SetString(name, lua.Nil)
	}
	s.Globals.SetString("os", clock.Value())
	var values []lua.Value
	for _, arg := range args {
		values = append(values, lua.String(arg))
	}
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	main := Load(t, s, source)
	err := s.Do(ctx, func(th *lua.Thread) { th.Call(main, values...) })
	if _, panicked := errors.AsType[runtime.Error](err); panicked {
		t.Fatal(err)
	}
	if raised, ok := errors.AsType[*lua.Error](err); ok && raised.Value.Table() != nil {
		if bug := raised.Value.Table().GetString("bug"); !bug.IsNil() {
			t.Fatal(bug)
		}
	}
}
