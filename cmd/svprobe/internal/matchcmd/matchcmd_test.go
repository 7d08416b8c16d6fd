package matchcmd

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"match": func() { os.Exit(Run(os.Args[1:], os.Stdin, os.Stdout, os.Stderr)) }})
}

func TestTranscripts(t *testing.T) { testscript.Run(t, testscript.Params{Dir: "testdata"}) }

func probesFlag(t *testing.T) []string {
	path := filepath.Join(t.TempDir(), "probes")
	if err := os.WriteFile(path, []byte("Probe TCP NULL q||\nmatch n m|^num|\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	return []string{"--versiondb", path}
}

func TestAFailedWriteIsAnError(t *testing.T) {
	screen, stdout := io.Pipe()
	screen.CloseWithError(fmt.Errorf("no space left"))
	var stderr strings.Builder
	if status := Run(probesFlag(t), strings.NewReader(`{"data":""}`), stdout, &stderr); status != 1 || stderr.String() != "svprobe: no space left\n" {
		t.Errorf("got %d, %q", status, &stderr)
	}
}
