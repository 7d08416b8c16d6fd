// Package bundled holds the scripts and libraries that are built in.
package bundled

import (
	"embed"
	"strings"
)

// Prefix starts the path of every bundled file.
const Prefix = "(built in)/"

//go:embed nselib/*.lua scripts/*.nse
var files embed.FS

// Find returns the path of a file such as "nselib/comm.lua", if it is bundled.
func Find(name string) (path string, ok bool) {
	_, ok = Read(Prefix + name)
	return Prefix + name, ok
}

// Read returns the text at a path, if that is the path of a bundled file.
func Read(path string) (text string, ok bool) {
	name, ok := strings.CutPrefix(path, Prefix)
	if !ok {
		return "", false
	}
	data, err := files.ReadFile(name)
	return string(data), err == nil
}

// Scripts returns the file names of the bundled scripts.
func Scripts() []string {
	entries, _ := files.ReadDir("scripts")
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = entry.Name()
	}
	return names
}
