package offline

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/svprobe/svprobe/gen/compile"
	"github.com/svprobe/svprobe/runtime/match"
)

const numberProbes = "Probe TCP NULL q||\nmatch n m|^num (\\d+)(x)?| v/$1/\n"

func numberMatcher(t *testing.T) *match.Matcher {
	probes, _, err := compile.Probes(compile.File{Name: "my.probes", Data: []byte(numberProbes)})
	if err != nil {
		t.Fatal(err)
	}
	matcher, err := match.New(probes)
	if err != nil {
		t.Fatal(err)
	}
	return matcher
}

func TestOutputKeepsTheOrderOfInput(t *testing.T) {
	var in, want, got bytes.Buffer
	for i := range 20_000 {
		fmt.Fprintf(&in, `{"data":"num %d"}`+"\n", i)
		fmt.Fprintf(&want, `{"service":"n","version":"%d","line":2}`+"\n", i)
	}
	if good, err := Name(numberMatcher(t), []string{Stdin}, &got, io.Discard, Options{Stdin: &in}); !good || err != nil || got.String() != want.String() {
		t.Errorf("%v, %v, and %d bytes that differ from the %d wanted", good, err, got.Len(), want.Len())
	}
}

func TestALineIsAnsweredBeforeTheNextArrives(t *testing.T) {
	stdin, typing := io.Pipe()
	screen, stdout := io.Pipe()
	defer typing.Close()
	go Name(numberMatcher(t), []string{Stdin}, stdout, io.Discard, Options{Stdin: stdin})
	lines := bufio.NewScanner(screen)
	for i := range 3 {
		fmt.Fprintf(typing, `{"data":"num %d"}`+"\n", i)
		if lines.Scan(); !strings.Contains(lines.Text(), fmt.Sprintf(`"version":"%d"`, i)) {
			t.Fatalf("got %q", lines.Text())
		}
	}
}

func TestExplanationsForAPerson(t *testing.T) {
	options := Options{Explain: true, Prose: true, Lines: map[string][]string{"my.probes": strings.Split(numberProbes, "\n")},
		Stdin: strings.NewReader(`{"data":"num 7"}` + "\n" + `{"data":"num\u001b[2J"}`)}
	var got strings.Builder
	if good, err := Name(numberMatcher(t), []string{Stdin}, &got, io.Discard, options); !good || err != nil {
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

func TestAnAnswerWithoutItsProbeIsInDoubt(t *testing.T) {
	const input = `{"probe":"Other","data":"num 1"}
{"probe":"Other","data":"no match"}
{"probe":"NULL","data":"num 1"}`
	const want = `{"service":"n","version":"1","line":2,"doubt":"the signatures have no probe named \"Other\", so only the NULL probe's were tried"}
{}
{"service":"n","version":"1","line":2}
`
	var got strings.Builder
	if good, err := Name(numberMatcher(t), []string{Stdin}, &got, io.Discard, Options{Stdin: strings.NewReader(input)}); !good || err != nil || got.String() != want {
		t.Errorf("%v, %v, got:\n%s", good, err, &got)
	}
}
