package matchcmd

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/svprobe/svprobe/gen/compile"
	"github.com/svprobe/svprobe/runtime/match"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"match": func() { os.Exit(Run(os.Args[1:], os.Stdin, os.Stdout, os.Stderr)) }})
}

func TestTranscripts(t *testing.T) { testscript.Run(t, testscript.Params{Dir: "testdata"}) }

const numberProbes = "Probe TCP NULL q||\nmatch n m|^num (\\d+)(x)?| v/$1/\n"

func probesFlag(t *testing.T) []string {
	path := filepath.Join(t.TempDir(), "probes")
	if err := os.WriteFile(path, []byte(numberProbes), 0o666); err != nil {
		t.Fatal(err)
	}
	return []string{"--versiondb", path}
}

func TestOutputKeepsTheOrderOfInput(t *testing.T) {
	var in, want, got bytes.Buffer
	for i := range 20_000 {
		fmt.Fprintf(&in, `{"data":"num %d"}`+"\n", i)
		fmt.Fprintf(&want, `{"service":"n","version":"%d","line":2}`+"\n", i)
	}
	if status := Run(probesFlag(t), &in, &got, io.Discard); status != 0 || got.String() != want.String() {
		t.Errorf("status %d, and %d bytes that differ from the %d wanted", status, got.Len(), want.Len())
	}
}

func TestALineIsAnsweredBeforeTheNextArrives(t *testing.T) {
	stdin, typing := io.Pipe()
	screen, stdout := io.Pipe()
	defer typing.Close()
	go Run(probesFlag(t), stdin, stdout, io.Discard)
	lines := bufio.NewScanner(screen)
	for i := range 3 {
		fmt.Fprintf(typing, `{"data":"num %d"}`+"\n", i)
		if lines.Scan(); !strings.Contains(lines.Text(), fmt.Sprintf(`"version":"%d"`, i)) {
			t.Fatalf("got %q", lines.Text())
		}
	}
}

func TestAFailedWriteIsAnError(t *testing.T) {
	screen, stdout := io.Pipe()
	screen.CloseWithError(fmt.Errorf("no space left"))
	var stderr strings.Builder
	if status := Run(probesFlag(t), strings.NewReader(`{"data":""}`), stdout, &stderr); status != 1 || stderr.String() != "svprobe: no space left\n" {
		t.Errorf("got %d, %q", status, &stderr)
	}
}

func TestExplanationsForAPerson(t *testing.T) {
	files := []compile.File{{Name: "my.probes", Data: []byte(numberProbes)}}
	probes, _, err := compile.Probes(files...)
	if err != nil {
		t.Fatal(err)
	}
	matcher, err := match.New(probes)
	if err != nil {
		t.Fatal(err)
	}
	p := pipeline{namer: &namer{matcher: matcher, explain: newExplainer(matcher, files), prose: true},
		stdin: strings.NewReader(`{"data":"num 7"}` + "\n" + `{"data":"num\u001b[2J"}`)}
	var got strings.Builder
	if good, err := p.run([]string{stdinName}, &got, io.Discard); !good || err != nil {
		t.Fatal(good, err)
	}
	const want = `stdin:1: n version="7"
  the reply to NULL matched my.probes:2
    match n m|^num (\d+)(x)?| v/$1/
    $1 = "7"
    $2 is unset
stdin:2: no match
  nearest to the reply to NULL:
    my.probes:2 (n) failed at byte 3: wanted " ", found "\x1b[2J"
      match n m|^num (\d+)(x)?| v/$1/
`
	if got.String() != want {
		t.Errorf("got:\n%s", &got)
	}
}
