package nmapargs

import (
	"strings"
	"testing"
	"time"
)

func TestSplit(t *testing.T) {
	var set Set
	for _, form := range []string{"-p, --ports LIST", "-v, --verbose", "-oX FILE", "--max-rate N", "-sV", "-sU", "-Pn", "--open", "-PS[PORTS]", "-S ADDR", "--json[=FILE]"} {
		set.Func(form, "", nil)
	}
	for line, want := range map[string]string{
		"-sUV -Pn host":            "-sU -sV -Pn host",
		"-p- -vvp22 -v3":           "-p=- -v -v -p=22 -v=3",
		"-p -100 -oX -sV":          "-p=-100 -oX=-sV",
		"-oXout -oX=out -":         "-oX=out -oX=out -",
		"-open --max_rate=5 -- -O": "--open --max-rate=5 -O",
		"-PS22,80 -PS 22 -S::1":    "-PS=22,80 -PS 22 -S=::1",
		"--json a --json=a":        "--json a --json=a",
		"-oX":                      "-oX needs a value",
		"-sVS":                     "Nmap's -sS is not in svprobe",
		"-vO":                      "Nmap's -O is not in svprobe",
		"-PA22,80":                 "Nmap's -PA is not in svprobe",
		"--min-rate=100":           "Nmap's --min-rate is not in svprobe",
		"--opn":                    "unknown flag --opn: did you mean --open?",
		"-silent":                  "unknown flag -silent: see",
		"-é":                       "unknown flag -é: see",
		"–sV":                      `"–sV" starts with a typographic dash`,
	} {
		split, err := set.Split(strings.Fields(line))
		var words []string
		for _, word := range split {
			words = append(words, word.String())
		}
		if err != nil && !strings.HasPrefix(err.Error(), want) || err == nil && strings.Join(words, " ") != want {
			t.Errorf("%s: got %q, %v; want %s", line, words, err, want)
		}
	}
}

func TestParseTime(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"30": 30 * time.Second, "0.5": 500 * time.Millisecond, "900MS": 900 * time.Millisecond, "1h30m": 90 * time.Minute,
		"": 0, "0": 0, "-1s": 0, "5x": 0,
	} {
		if got, err := ParseTime(text); got != want || (err != nil) != (want == 0) {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}
