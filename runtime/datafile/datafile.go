// Package datafile finds data files where Nmap would look for them.
//
// Each file is looked up on its own, and the first folder that has it wins:
//
//  1. the folder given to [NewSearch];
//  2. $NMAPDIR;
//  3. ~/.nmap of the real user, then of the effective user (not on Windows);
//  4. the executable's folder, then ../share/nmap from it (the latter not on Windows);
//  5. for files that are not compiled in, the data folders set at link time.
//
// The current directory is searched only if one of these names it.
package datafile

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
)

// installDirs is a list in the form of $PATH. Packagers set it with
// -ldflags "-X github.com/svprobe/svprobe/runtime/datafile.installDirs=DIR".
var installDirs string

// Search is a list of folders to look in. It is safe for concurrent use.
type Search struct {
	dirs      []string // where overrides are looked for
	installed []string
	given     bool // dirs[0] is the caller's own
}

// File is a file or folder that was found.
type File struct {
	Path  string
	Given bool // it is in the folder given to NewSearch
}

// HasSHA256 reports whether the file is a regular one with that hash, given in
// hex. That tells a copy of a compiled-in file in far less time than compiling it.
func (f File) HasSHA256(sum string) bool {
	// A pipe can be read only once.
	if info, err := os.Stat(f.Path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := os.Open(f.Path)
	if err != nil {
		return false
	}
	defer file.Close()
	hash := sha256.New()
	_, err = io.Copy(hash, file)
	return err == nil && hex.EncodeToString(hash.Sum(nil)) == sum
}

// NewSearch returns the search order of this process. If dir is not empty, it
// comes first and must be a folder.
func NewSearch(dir string) (*Search, error) {
	search := &Search{given: dir != "", installed: filepath.SplitList(installDirs)}
	if search.given {
		info, err := os.Stat(dir)
		if err != nil {
			return nil, err
		}
		if !info.IsDir() {
			return nil, fmt.Errorf("%s is not a folder", dir)
		}
		search.add(dir)
	}
	search.add(os.Getenv("NMAPDIR"))
	unix := runtime.GOOS != "windows"
	if unix {
		for _, home := range homes("/etc/passwd", os.Getuid(), os.Geteuid()) {
			search.add(filepath.Join(home, ".nmap"))
		}
	}
	if executable, err := os.Executable(); err == nil {
		search.add(filepath.Dir(executable))
		if unix {
			search.add(filepath.Join(filepath.Dir(executable), "..", "share", "nmap"))
		}
	}
	if unix && installDirs == "" {
		search.installed = []string{"/usr/local/share/nmap", "/usr/share/nmap"}
	}
	return search, nil
}

func (s *Search) add(dir string) {
	if dir != "" && !slices.Contains(s.dirs, dir) {
		s.dirs = append(s.dirs, dir)
	}
}

// Override looks for a file that replaces a compiled-in one, so it leaves out
// the link-time folders. A file that is there but cannot be read is still
// found: opening it gives the error, and there is no silent fall-back.
func (s *Search) Override(name string) (File, bool) {
	return s.first(s.dirs, name)
}

// Find looks for a file or folder that is not compiled in, such as
// "scripts/script.db" or "nselib/http.lua".
func (s *Search) Find(name string) (File, bool) {
	return s.first(s.Dirs(), name)
}

// GivenHasData reports whether the folder given to [NewSearch] holds any of the
// files or folders that a scan may read. One that does not is likely a mistake,
// such as a volume that was not mounted.
func (s *Search) GivenHasData() bool {
	names := []string{"nmap-service-probes", "nmap-services", "nmap-payloads", "nmap-rpc", "nmap-protocols", "nmap-mac-prefixes", "scripts", "nselib"}
	return s.given && slices.ContainsFunc(names, func(name string) bool {
		_, found := s.first(s.dirs[:1], name)
		return found
	})
}

// Dirs returns the folders that Find looks in, in order. They need not exist.
func (s *Search) Dirs() []string {
	return slices.Concat(s.dirs, s.installed)
}

func (s *Search) first(dirs []string, name string) (File, bool) {
	for i, dir := range dirs {
		file := File{Path: filepath.Join(dir, filepath.FromSlash(name)), Given: s.given && i == 0}
		// Lstat, because a dangling link is a broken override, not a missing one.
		_, err := os.Lstat(file.Path)
		if err == nil || file.Given && errors.Is(err, fs.ErrPermission) {
			return file, true
		}
	}
	return File{}, false
}
