package main

import (
	"bytes"
	"debug/buildinfo"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// licences gathers the notices of Go and of each module linked into programs,
// which those licences ask to go with a binary.
func licences(programs []member) (member, error) {
	root, err := goCommand(nil, "env", "GOROOT")
	if err != nil {
		return member{}, err
	}
	folders := map[string]string{"Go": root}
	for _, program := range programs {
		info, err := buildinfo.Read(bytes.NewReader(program.data))
		if err != nil {
			return member{}, err
		}
		for _, module := range info.Deps {
			if folders[module.Path], err = goCommand(nil, "list", "-m", "-f", "{{.Dir}}", module.Path); err != nil {
				return member{}, err
			}
		}
	}
	var text []byte
	for _, name := range slices.Sorted(maps.Keys(folders)) {
		licence, err := readLicence(folders[name])
		if err != nil {
			return member{}, fmt.Errorf("%s: %w", name, err)
		}
		text = fmt.Appendf(text, "== %s\n\n%s\n\n", name, bytes.TrimSpace(licence))
	}
	return member{"THIRD-PARTY-LICENSES", textMode, text}, nil
}

func readLicence(folder string) ([]byte, error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, err
	}
	for _, entry := range entries {
		if !entry.IsDir() && strings.HasPrefix(entry.Name(), "LICEN") {
			return os.ReadFile(filepath.Join(folder, entry.Name()))
		}
	}
	return nil, fmt.Errorf("%s has no licence file; if it is a repackaged Go, use an official release", folder)
}
