//go:build unix && !noscript

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/mock"
)

// TestScriptTranscripts runs testdata/scripts/*.txtar, with the commands of
// TestTranscripts, on a build that cannot see an installed Nmap.
func TestScriptTranscripts(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds the command")
	}
	bin := t.TempDir()
	const hideNmap = "-s -w -X github.com/svprobe/svprobe/runtime/datafile.installDirs=/nonexistent"
	if out, err := exec.Command("go", "build", "-buildvcs=false", "-ldflags", hideNmap, "-o", bin, ".").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	data, err := filepath.Abs("testdata/data")
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir: "testdata/scripts",
		Setup: func(env *testscript.Env) error {
			env.Setenv("PATH", bin+string(os.PathListSeparator)+env.Getenv("PATH"))
			env.Setenv("DATA", data)
			env.Values["servers"] = map[string]*mock.Server{}
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"serve": serveCommand, "seen": seenCommand, "status": statusCommand,
		},
	})
}
