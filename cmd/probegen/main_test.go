package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"probegen": main}) }

func TestTranscripts(t *testing.T) { testscript.Run(t, testscript.Params{Dir: "testdata"}) }

// The directive must not start a line here, or go generate would run it.
const userProgram = "//go:generate go tool probegen --package main --out . my.probes\n" + `
package main

import (
	"fmt"

	"github.com/svprobe/svprobe/runtime/match"
	_ "github.com/svprobe/svprobe/runtime/prober"
)

func main() {
	matcher, _ := match.New(Probes())
	result := matcher.Match(Probes().Null(), []byte("ZORK 1.2"))
	fmt.Print(result.Service, " ", result.Version)
}
`

func TestAnotherModuleGeneratesBuildsAndMatches(t *testing.T) {
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	goCommand := func(args ...string) string {
		t.Helper()
		cmd := exec.Command("go", args...)
		cmd.Dir, cmd.Env = dir, append(os.Environ(), "GOFLAGS=-mod=mod", "GOWORK=off")
		var stderr strings.Builder
		cmd.Stderr = &stderr
		out, err := cmd.Output()
		if err != nil {
			t.Fatalf("go %v: %v\n%s", args, err, &stderr)
		}
		return string(out)
	}
	// Our own requirements save the module a trip to the network.
	requirements, modErr := os.ReadFile(filepath.Join(root, "go.mod"))
	sums, sumErr := os.ReadFile(filepath.Join(root, "go.sum"))
	if err := errors.Join(modErr, sumErr); err != nil {
		t.Fatal(err)
	}
	for name, text := range map[string]string{
		"go.mod": string(requirements), "go.sum": string(sums),
		"main.go": userProgram, "my.probes": "Probe TCP NULL q||\nmatch zork m|^ZORK (.+)| v/$1/\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	const module = "github.com/svprobe/svprobe"
	goCommand("mod", "edit", "-module=example.com/user", "-require="+module+"@v0.0.0", "-replace="+module+"="+root, "-tool="+module+"/cmd/probegen")
	goCommand("generate")
	if got := goCommand("run", "."); got != "zork 1.2" {
		t.Errorf("got %q", got)
	}
	linked := goCommand("list", "-deps", ".")
	for _, unwanted := range []string{"regexp", "jennifer", module + "/gen", "/script"} {
		if strings.Contains(linked, unwanted) {
			t.Errorf("a program that only probes links %s", unwanted)
		}
	}
}
