package lua_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/svprobe/svprobe/runtime/script/internal/lua/luatest"
)

func TestPrograms(t *testing.T)       { luatest.CheckPrograms(t) }
func TestRandomPrograms(t *testing.T) { luatest.CheckRandomPrograms(t) }

func TestNmapFilesCompile(t *testing.T) {
	const root = "/usr/share/nmap"
	if _, err := os.Stat(root + "/nselib"); err != nil {
		t.Skip("Nmap is not installed")
	}
	count := 0
	err := filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		if ext := filepath.Ext(path); ext == ".lua" || ext == ".nse" {
			if _, err := luatest.CompileFile(path); err != nil {
				t.Error(err)
			}
			count++
		}
		return err
	})
	if err != nil || count == 0 {
		t.Errorf("found %d files: %v", count, err)
	}
	t.Logf("compiled %d files", count)
}

// FuzzCompile also runs what compiles, since the machine trusts the compiler.
func FuzzCompile(f *testing.F) {
	programs, _ := filepath.Glob("testdata/*.lua")
	for _, path := range programs {
		source, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		for paragraph := range strings.SplitSeq(string(source), "\n\n") {
			f.Add(paragraph)
			if strings.Contains(paragraph, "each [") {
				for line := range strings.Lines(paragraph) {
					f.Add(line)
				}
			}
		}
	}
	f.Fuzz(func(t *testing.T, source string) {
		luatest.Fuzzed(t, `
			show = print
			local chunk, fault = load(..., "=input")
			if not chunk and not fault:find("^input:") then error { bug = fault } end
			(chunk or load("return " .. ...))()`, source)
	})
}
