package probes_test

import (
	"path/filepath"
	"testing"

	"github.com/svprobe/svprobe/gen/compile"
	"github.com/svprobe/svprobe/generated"
	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/table"
)

const (
	builtInPath = "nmap-service-probes"
	overlayPath = "overlays/modern.probes"
)

func readFile(t *testing.T, path string) compile.File {
	t.Helper()
	file, err := compile.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func newMatcher(t *testing.T, probes *table.Table) *match.Matcher {
	t.Helper()
	m, err := match.New(probes)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// builtIn returns a matcher of the compiled-in table, which is what users run.
func builtIn(t *testing.T) *match.Matcher {
	t.Helper()
	return newMatcher(t, generated.Probes())
}

// caseFiles returns the contents of the files in cases/.
func caseFiles(t *testing.T) (files []compile.File) {
	t.Helper()
	paths, err := filepath.Glob("cases/*.jsonl")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no cases found: %v", err)
	}
	for _, path := range paths {
		files = append(files, readFile(t, path))
	}
	return files
}
