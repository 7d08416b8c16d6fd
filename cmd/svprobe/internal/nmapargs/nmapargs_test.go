package nmapargs

import (
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"
)

func TestTranslate(t *testing.T) {
	set := pflag.NewFlagSet("", pflag.ContinueOnError)
	set.StringP("ports", "p", "", "")
	set.CountP("verbose", "v", "")
	set.String("oX", "", "")
	set.String("max-rate", "", "")
	for _, name := range []string{"sV", "sU", "Pn", "open"} {
		set.Bool(name, false, "")
	}
	for line, want := range map[string]string{
		"-sUV -Pn host":            "--sU --sV --Pn host",
		"-p- -vvp22 -v3":           "--ports=- --verbose --verbose --ports=22 --verbose=3",
		"-p -100 -oX -sV":          "--ports -100 --oX -sV",
		"-oXout -oX=out -":         "--oX=out --oX=out -",
		"-open --max_rate=5 -- -O": "--open --max-rate=5 -- -O",
		"-oX":                      "-oX needs a value",
		"-sVS":                     "Nmap's -sS is not in svprobe",
		"-vO":                      "Nmap's -O is not in svprobe",
		"-PS22,80":                 "Nmap's -PS is not in svprobe",
		"--min-rate=100":           "Nmap's --min-rate is not in svprobe",
		"--opn":                    "unknown flag --opn: did you mean --open?",
		"-silent":                  "unknown flag -silent: see",
		"-é":                       "unknown flag -é: see",
		"–sV":                      `"–sV" starts with a typographic dash`,
	} {
		words, err := Translate(set, strings.Fields(line))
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
