package workbench_test

import (
	"strings"
	"testing"

	"github.com/svprobe/svprobe/gen/compile"
	"github.com/svprobe/svprobe/gen/workbench"
)

const nullProbe = "Probe TCP NULL q||\n"

func file(name, text string) compile.File { return compile.File{Name: name, Data: []byte(text)} }

func TestLintWarns(t *testing.T) {
	const runaway = "f:2:11: warning: the pattern is prone to runaway"
	for lines, want := range map[string]string{
		`match x m|^(a)| v/$2/`: "f:2:19: warning: this field can never be filled",
		`match x m|^a{,3}b|`:    `f:2:13: warning: "{,3}" is a repeat here`,
		"Probe TCP A q|a|\nProbe UDP A q|a|\nProbe TCP A q|b|": "f:4:11: warning: the probe shares the name A with the one on line 2",
		`match x m|^(a+)+$|`:            runaway,
		`match x m|^(\w+\s?)+!|`:        runaway,
		`match x m=^k(?:a|ab|b)*c=`:     runaway,
		`match x m|^(\d+)*x|`:           runaway,
		`match x m|^k(.*)*z|s`:          runaway,
		`match x m|^(x+x+)+y|`:          runaway,
		`match x m|^(.*,){12}P|`:        runaway,
		`match x m|^k(.*)(.*)(.*)=|`:    runaway,
		`match x m|a| d/toaster/`:       `f:2:16: warning: unknown device type "toaster"`,
		`match x m|a| d/wap/`:           `did you mean "WAP"?`,
		`match x m|a| cpe:/a/`:          "f:2:19: warning: malformed CPE: it names no vendor",
		`match x m|a| cpe:/app:v:p/`:    "its part must be a, h or o",
		`match x m|a| cpe:/a:v:a b/`:    "write a space as _",
		`match x m|a| cpe:/a:V:p/`:      "write it in lower case",
		`match x m|a| cpe:/a:v:c++/`:    `write "+" as %2b`,
		`match x m|a| cpe:/a:v::1/`:     "a version and no product",
		`match x m|a| cpe:/a:v:p:::::/`: "it has 8 components",

		"match x m|^220 |\nmatch y m|^220 (\\w+) ready|":             "f:3:11: warning: the signature is hidden by line 2:",
		"softmatch x m|ftp|i\nmatch y m|^220 FTP|":                   "hidden by line 2:",
		"match x m|^a1|\nmatch x m|^a2|\nmatch y m|^a[12] and more|": " and others: it won none",
	} {
		warnings, err := workbench.Lint(file("f", nullProbe+lines))
		if err != nil || len(warnings) != 1 || !strings.Contains(warnings[0].String(), want) {
			t.Errorf("%s:\n got %v, %v\nwant %s", lines, warnings, err, want)
		}
	}
}

func TestLintIsQuietOnSoundSignatures(t *testing.T) {
	for _, lines := range []string{
		`match x m|^(a++)+$|`, `match x m|^(?>\w+\s?)+!|`, `match x m|^(?:\w+ )+!|`, `match x m|^k(a+)+|`,
		`match x m|^HTTP.*\r\nServer: .*<title>.*</title>|s`, `match x m|^HTTP(?:[^\r\n]+\r\n)*?Server: x|`,
		`match x m|(a)| d/VoIP phone/ cpe:/a:v:c%2b%2b:$SUBST(1,")"," "):::en/a cpe:/o:vendor/`,
		"match y m|^220 (\\w+) ready|\nmatch x m|^220 |",
		"match x m|^v[0-8]|\nmatch y m|^v\\d|",
		"match x m|^ok$|\nmatch y m|^ok|",
		"match x m|^ok|\nmatch y m|^ok|i",
		"match x m|^a|\nProbe TCP Other q|?|\nmatch y m|^a|",
	} {
		if warnings, err := workbench.Lint(file("f", nullProbe+lines)); err != nil || warnings != nil {
			t.Errorf("%s: got %v, %v", lines, warnings, err)
		}
	}
}

func TestLintShowsWhatAnOverlayHides(t *testing.T) {
	warnings, err := workbench.Lint(file("base", nullProbe+"match x m|^hi there|"), file("extra", nullProbe+"\nmatch y m|^hi|"))
	if err != nil || len(warnings) != 1 || !strings.HasPrefix(warnings[0].String(), "base:2:11: warning: the signature is hidden by extra:3:") {
		t.Errorf("got %v, %v", warnings, err)
	}
}

func TestLintIsQuietEnoughOnNmapsFile(t *testing.T) {
	f, err := compile.ReadFile("/usr/share/nmap/nmap-service-probes")
	if err != nil || testing.Short() {
		t.Skip("Nmap is not installed, or the run is short")
	}
	if warnings, err := workbench.Lint(f); err != nil || len(warnings) > strings.Count(string(f.Data), "\nmatch ")/100 {
		t.Errorf("%d warnings are over 1%% of the signatures, or %v", len(warnings), err)
	}
}

func FuzzWorkbench(f *testing.F) {
	f.Add(nullProbe + `match x m=^(?:(a+)|b(?>c*)\1)+$= d/hub/ cpe:/a:$SUBST(1,"a","b"):%2b/` + "\nmatch y m|^a|\nports 1-3\n")
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := workbench.Lint(file("f", text)); err != nil {
			return
		}
		if d, err := workbench.Diff(file("old", text), file("new", text)); err != nil || d.Probes != nil {
			t.Fatalf("a file differs from itself: %+v, %v", d, err)
		}
	})
}
