package saved_test

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"unicode"

	"github.com/svprobe/svprobe/runtime/saved"
)

// readAll describes each entry of text on a line.
func readAll(tb testing.TB, text string) string {
	var lines []string
	for reader := saved.NewReader(strings.NewReader(text)); ; {
		entry, err := reader.Next()
		if err == io.EOF {
			return strings.Join(lines, "\n")
		} else if err != nil {
			tb.Skip("not text:", err)
		}
		record, err := entry.Parse()
		line := fmt.Sprintf("%d: %d/%s", entry.Line, record.Port, record.Protocol)
		for _, r := range record.Responses {
			line += fmt.Sprintf(" %q %t %q", r.Probe, r.Tunnel, r.Data)
		}
		if err != nil {
			line = fmt.Sprintf("%d: %v", entry.Line, err)
		}
		lines = append(lines, line)
	}
}

func examples() map[string]string {
	return map[string]string{
		"\ufeff\r\n  {\"data_b64\":\"aGk=\"} \r\n":                            `2: 0/tcp "NULL" false "hi"`,
		`{"proto":"UDP","probe":"A","data_b64":"aGk"}`:                        `1: 0/udp "A" false "hi"`,
		`{"port":1,"state":"closed"}`:                                         `1: 1/tcp`,
		`{"port":1,"responses":[{"probe":"A","tunnel":"ssl","data_b64":""}]}`: `1: 1/tcp "A" true ""`,
		"SF-Port53-UDP:V=1%r(A,3,\"\\0\\x\n  SF:ff\\\"\")%r(B,1,\"\\)\");":    `1: 53/udp "A" false "\x00\xff\"" "B" false ")"`,
		`SF-Port1-TCP:V=1%T=SSL%r(A,1,&quot;&lt;&quot;);`:                     `1: 1/tcp "A" true "<"`,
		"SF-Port1-TCP:V=1%r(A,3,\"ab\n{\"data\":\"x\"}":                       "1: 1/tcp \"A\" false \"ab\"\n2: 0/tcp \"NULL\" false \"x\"",
		`SF:abc");`:                   "1: this is the middle of a fingerprint, whose first line starts with SF-Port",
		`[{"data":""}]`:               "1: this is a JSON array: write one object on each line, as jq -c '.[]' does",
		`{"data":7}`:                  `1: "data" cannot be a JSON number`,
		`{"data_b64":"!!"}`:           `1: "data_b64": illegal base64 data at input byte 0`,
		`{"probe":"A"}`:               `1: the reply is missing: give it as "data_b64", or as text in "data"`,
		`{"proto":"sctp","data":""}`:  `1: the protocol must be tcp or udp, not "sctp"`,
		`{"port":22,"service":"ssh"}`: "1: the scan did not keep its responses: scan with --json --responses",
	}
}

func TestEachFormIsReadOrItsFaultNamed(t *testing.T) {
	for text, want := range examples() {
		if got := readAll(t, text); got != want {
			t.Errorf("%q:\n got %s\nwant %s", text, got, want)
		}
	}
}

func FuzzReader(f *testing.F) {
	for text := range examples() {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if got := readAll(t, text); strings.ContainsFunc(got, func(r rune) bool { return r != '\n' && unicode.IsControl(r) }) {
			t.Fatalf("a message has a control code: %q", got)
		}
	})
}
