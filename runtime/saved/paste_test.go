package saved_test

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"html"
	"io"
	"math/rand/v2"
	"mime/quotedprintable"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/fingerprint"
	"github.com/svprobe/svprobe/runtime/saved"
)

// eachLine returns a way of pasting that puts every line through a format.
func eachLine(format string, escape func(string) string) func([]string) string {
	return func(lines []string) (text string) {
		for _, line := range lines {
			text += fmt.Sprintf(format, escape(line))
		}
		return text
	}
}

func whole(format, separator string, escape func(string) string) func([]string) string {
	return func(lines []string) string { return fmt.Sprintf(format, escape(strings.Join(lines, separator))) }
}

func replacing(pairs ...string) func(string) string { return strings.NewReplacer(pairs...).Replace }

func jsonString(text string) string {
	encoded, _ := json.Marshal(text)
	return string(encoded)
}

func pastes() map[string]func(lines []string) string {
	same := replacing()
	return map[string]func([]string) string{
		"clean":             eachLine("%s\r\n", same),
		"quoted twice":      eachLine("> > %s\n", same),
		"commented":         eachLine("# %s\n", same),
		"in a diff":         eachLine("+%s\n", same),
		"spaced out":        eachLine("    %s\n\n", same),
		"in backticks":      eachLine("`%s`\n", same),
		"in a table":        eachLine("| %s |\n", same),
		"in colour":         eachLine("\x1b[1m%s\x1b[0m\n", same),
		"in a log":          eachLine("[12:00:01] nmap: %s\n[12:00:01] cron: still here\n", same),
		"in a JSON log":     eachLine(`{"log":%s,"stream":"stdout"}`+"\n", jsonString),
		"in paragraphs":     eachLine("<p class=\"x\">%s</p>", html.EscapeString),
		"with bare breaks":  eachLine("%s<br>\n", same),
		"in a fence":        whole("What is the SF-Port thing?\n{code}\n```\n%s\n```\n[Ann] Thanks!\n", "\n", same),
		"joined by spaces":  whole("I got %s from it.", " ", same),
		"run together":      whole("%s", "", same),
		"doubled":           whole("%s", "\n", replacing(`\`, `\\`, "_", `\_`)),
		"in smart quotes":   whole("%s", "\n", replacing(`,"`, `,“`, `"`, `”`)),
		"in a CSV cell":     whole("host,print\n192.0.2.1,\"%s\"\n", "\n", replacing(`"`, `""`)),
		"in pre":            whole("<html>\n<pre>%s</pre>\n</html>", "\n", replacing("&", "&amp;", "<", "&lt;", ">", "&gt;")),
		"escaped twice":     whole("<b>%s</b>", "\n", func(text string) string { return html.EscapeString(html.EscapeString(text)) }),
		"in a JSON message": whole("{\"level\":\"info\"}\n{\"msg\":%s}", "\n", jsonString),
		"in XML": whole("<?xml version=\"1.0\"?>\n<service servicefp=\"%s\" conf=\"3\"/>", "\n", func(text string) string {
			var out strings.Builder
			xml.EscapeText(&out, []byte(fingerprint.Unwrap(text)))
			return out.String()
		}),
		"quoted-printable": whole("%s", "\n", func(text string) string {
			var out strings.Builder
			w := quotedprintable.NewWriter(&out)
			io.WriteString(w, text)
			w.Close()
			return out.String()
		}),
		"wrapped again": eachLine("> %s\n", func(line string) string {
			return regexp.MustCompile(`^(.{60})(.{8,})`).ReplaceAllString(line, "$1\n> $2")
		}),
	}
}

// randomReplies are full of what pasting also adds.
func randomReplies(random *rand.Rand) []fingerprint.Entry {
	words := []string{"HTTP/1.1 200 OK\r\n", "<br>", "<p>a</p>", "&amp;", "&quot;", `");`, `""`, `\`, `\\n`, "\x00", "\xff", "`", "|", "a_b", "SF:", "%r(", "=3D", "text"}
	entries := make([]fingerprint.Entry, 1+random.IntN(3))
	for i := range entries {
		var data []byte
		for range 1 + random.IntN(25) {
			data = append(data, words[random.IntN(len(words))]...)
		}
		entries[i] = fingerprint.Entry{Probe: []string{"NULL", "GetRequest", "Help"}[i], Data: data, Size: len(data)}
	}
	return entries
}

func printed(entries []fingerprint.Entry) []string {
	return fingerprint.Lines(fingerprint.Format(fingerprint.Header{Port: 8000, Version: "7.93", Time: time.Unix(1<<30, 0)}, entries))
}

func records(t *testing.T, text string) (all []saved.Record) {
	t.Helper()
	for reader := saved.NewReader(strings.NewReader(text)); ; {
		entry, err := reader.Next()
		if err == io.EOF {
			return all
		}
		record, fault := entry.Parse()
		if err != nil || fault != nil {
			t.Fatalf("%v, %v in:\n%s", err, fault, text)
		}
		all = append(all, record)
	}
}

func TestAPasteGivesTheRepliesThatWerePrinted(t *testing.T) {
	for name, paste := range pastes() {
		t.Run(name, func(t *testing.T) {
			random := rand.New(rand.NewPCG(1, 2))
			for range 30 {
				entries := randomReplies(random)
				if name == "run together" {
					// Nothing then tells a reply's own "SF:" from a line's.
					entries = []fingerprint.Entry{{Probe: "NULL", Data: bytes.Repeat([]byte("a b"), 400), Size: 1200}}
				}
				var want, got string
				for _, e := range entries {
					want += fmt.Sprintf("%s %q\n", e.Probe, e.Data[:min(len(e.Data), 900)])
				}
				text := paste(printed(entries))
				for _, record := range records(t, text+"\n"+text) {
					for _, r := range record.Responses {
						got += fmt.Sprintf("%s %q\n", r.Probe, r.Data)
					}
					if record.CutShort {
						got += "cut short\n"
					}
				}
				if got != want+want {
					t.Fatalf("%s\ngives\n%swant twice\n%s", text, got, want)
				}
			}
		})
	}
}

func TestAFingerprintCutAnywhereGivesWhatItHas(t *testing.T) {
	reply := []byte(strings.Repeat("HTTP/1.0 200 \"OK\"\r\n<a>\xff\x00", 4))
	text := strings.Join(printed([]fingerprint.Entry{{Probe: "NULL", Data: reply, Size: len(reply)}}), "\n")
	longest := 0
	for end := strings.Index(text, "HTTP") + 4; end < len(text); end++ {
		got := records(t, text[:end]+"\n\nAny idea what this is?\n")
		if len(got) != 1 || !got[0].CutShort || !bytes.HasPrefix(reply, got[0].Responses[0].Data) || len(got[0].Responses[0].Data) < longest {
			t.Fatalf("%s\ngives %+v", text[:end], got)
		}
		longest = len(got[0].Responses[0].Data)
	}
	if longest != len(reply) {
		t.Errorf("got at most %d bytes of %d", longest, len(reply))
	}
}

func TestOtherLinesAreFaultsOnlyAwayFromFingerprints(t *testing.T) {
	const (
		print   = `SF-Port1-TCP:V=1%r(A,1,"a");`
		read    = `: 1/tcp "A" false "a"`
		neither = ": this is neither a JSON object nor an SF-Port fingerprint"
	)
	for text, want := range map[string]string{
		"x\ny\n\nz":                          "1" + neither + "\n2" + neither + "\n4" + neither,
		"x\n{\"data\":\"\"}\ny\n# " + print:  "1" + neither + "\n2: 0/tcp \"NULL\" false \"\"\n3" + neither,
		"x\n" + print + print + "\ny":        "2" + read + "\n2" + read,
		print[:len(print)-3] + "\n" + print:  "1" + read + "\n2" + read,
		print + "\nSF:lost":                  "1" + read + "\n2: this is the middle of a fingerprint, whose first line starts with SF-Port",
		"SF-Port1-TCP:V=1%r(A":               "1: the fingerprint is cut short before its first reply",
		`SF-Port1-TCP:V=1%r(A,0,"a "b" c");`: `1: 1/tcp "A" false "a \"b\" c"`,
	} {
		if got := readAll(t, text); got != want {
			t.Errorf("%q:\n got %s\nwant %s", text, got, want)
		}
	}
}
