package datafile

import (
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
)

func write(t *testing.T, text string, parts ...string) string {
	path := filepath.Join(parts...)
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestOrder(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the order is shorter there")
	}
	given, env := t.TempDir(), t.TempDir()
	t.Setenv("NMAPDIR", env)
	search, err := NewSearch(given)
	if err != nil {
		t.Fatal(err)
	}
	executable, _ := os.Executable()
	bin := filepath.Dir(executable)
	want := []string{given, env}
	for _, home := range homes("/etc/passwd", os.Getuid(), os.Geteuid()) {
		want = append(want, home+"/.nmap")
	}
	want = append(want, bin, filepath.Dir(bin)+"/share/nmap", "/usr/local/share/nmap", "/usr/share/nmap")
	if got := search.Dirs(); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestEachFileIsFoundOnItsOwn(t *testing.T) {
	given, env, installed := t.TempDir(), t.TempDir(), t.TempDir()
	t.Setenv("NMAPDIR", env)
	search, _ := NewSearch(given)
	search.installed = []string{installed}
	write(t, "", env, "a")
	for name, want := range map[string]File{"a": {write(t, "", given, "a"), true}, "b": {write(t, "", env, "b"), false}} {
		if got, _ := search.Override(name); got != want {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
	path := write(t, "", installed, "c")
	if got, found := search.Override("c"); found {
		t.Errorf("%v overrides a compiled-in file", got)
	}
	if got, _ := search.Find("c"); got.Path != path {
		t.Errorf("got %v, want %s", got, path)
	}
	if os.Symlink("nowhere", filepath.Join(env, "d")) == nil {
		if _, found := search.Override("d"); !found {
			t.Error("a dangling link was passed over in silence")
		}
	}
	for _, notAFolder := range []string{path, path + "x"} {
		if _, err := NewSearch(notAFolder); err == nil {
			t.Errorf("%s was taken for a folder", notAFolder)
		}
	}
}

func TestHomes(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("it has no password file")
	}
	t.Setenv("HOME", "/from/env")
	passwd := write(t, "#old:x:0:0::/old:/bin/sh\nshort\nroot:x:0:0:root:/root:/bin/sh\nann:x:7:0::/home/ann\n", t.TempDir(), "passwd")
	for uids, want := range map[[2]int][]string{
		{0, 0}: {"/root"}, {7, 0}: {"/home/ann", "/root"}, {9, 9}: {"/from/env"}, {9, 0}: {"/root"},
	} {
		if got := homes(passwd, uids[0], uids[1]); !slices.Equal(got, want) {
			t.Errorf("users %v: got %q, want %q", uids, got, want)
		}
	}
}
