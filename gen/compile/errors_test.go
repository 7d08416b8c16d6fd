package compile_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/svprobe/svprobe/gen/compile"
)

const nullProbe = "Probe TCP NULL q||\n"

func file(name, text string) compile.File { return compile.File{Name: name, Data: []byte(text)} }

func TestEachFaultNamesItsPlaceAndCause(t *testing.T) {
	for _, c := range []struct{ line, want string }{
		{"Match x m|a|", `f:2:1: unknown directive "Match"`},
		{"rarity\u00a01", `f:2:1: unknown directive "rarity\u00a01" (the line has a no-break space`},
		{"ssh 22/tcp 0.1", "f:2:1: this is a line of a port table"},
		{"Exclude 9100", "f:2:1: Exclude must come before the first Probe"},
		{"Probe SCTP A q|a|", "f:2:7: the protocol must be TCP or UDP"},
		{"Probe TCP _A q|a|", "f:2:11: a probe's name must start"},
		{"Probe TCP A |a|", "f:2:13: expected the probe string"},
		{"Probe TCP A q|a", `f:2:14: the probe string has no closing "|"`},
		{`Probe TCP A q|a\y|`, `f:2:16: unknown escape \y`},
		{`Probe TCP A q|\x1|`, `f:2:15: \x needs two hex digits`},
		{"Probe UDP Second q||", "f:2:11: a second probe with an empty string"},
		{"Probe TCP A q|a|\nfallback B", `f:3:10: no probe is named "B"`},
		{"Probe UDP A q|a|\nfallback NULL", "f:3:10: a UDP probe cannot fall back"},
		{"fallback " + strings.Repeat("a,", 18), "f:2:44: a probe may have at most 17 fallbacks"},
		{"rarity 10", "f:2:8: rarity must be a number from 1 to 9"},
		{"totalwaitms 99", "f:2:13: totalwaitms must be a number from 100 to 300000"},
		{"tcpwrappedms x", "f:2:14: tcpwrappedms must be"},
		{"ports 80,65536", "f:2:10: a port must be"},
		{"ports 9-5", "f:2:7: the range 9-5 runs backwards"},
		{"sslports 80,", "f:2:13: a port must be"},
		{"match x", "f:2:8: expected a service name and a pattern"},
		{"match x\x1b m|a|", "f:2:7: the name \"x\\x1b\" is not printable"},
		{"match x m|a|x", "f:2:13: the flags of a pattern are i and s"},
		{"match x m|a| q/a/", "f:2:14: expected a field"},
		{"match x m|a| p/a", `f:2:15: the field has no closing "/"`},
		{"match x m|a| # note", "f:2:14: a comment must have a line of its own"},
		{"match x m|a(b|", "f:2:12: missing ) for this ("},
		{"match x m|ab)|", "f:2:13: this ) closes nothing"},
		{"match x m|a[b|", "f:2:12: missing ] for this ["},
		{"match x m|[z-a]|", "f:2:12: the range \"z-a\" runs backwards"},
		{"match x m|*a|", "f:2:11: * has nothing to repeat"},
		{`match x m|a\L|`, `f:2:12: \L is malformed`},
		{`match x m|(a)\2|`, "f:2:14: reference to group"},
		{"match x m|a*|", "f:2:11: the pattern can match nothing"},
		{"match x m|(?=a)|", "f:2:11: the pattern can match nothing"},
		{"match x m|(a(?1))|", "f:2:13: recursion"},
		{"match x m|a(*SKIP)b|", "f:2:12: verbs"},
		{"match x m|(?<=a+)b|", "f:2:11: each alternative of a lookbehind"},
		{"match x m|a{65536}|", "f:2:12: repeat count is over the limit of 65535"},
		{"match x m|a{3,2}|", "f:2:12: repeat counts {3,2} are out of order"},
		{"match x m|((a.){999}){999}|", "f:2:11: the pattern is too large"},
		{"match x m|" + strings.Repeat("(", 251) + "|", "f:2:261: groups are nested more than 250 deep"},
		{"match x m|" + strings.Repeat("a", 1<<16) + "|", "f:2:1: the line has 65547 bytes, and the limit is 65536"},
	} {
		_, _, err := compile.Probes(file("f", nullProbe+c.line+"\n"))
		if err == nil || !strings.HasPrefix(err.Error(), c.want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("%.60q:\n got %v\nwant %s", c.line, err, c.want)
		}
	}
}

func TestAllFaultsAreReportedAtOnce(t *testing.T) {
	_, _, err := compile.Probes(
		file("a", "match x m|a|\nProbe TCP A q|a\nmatch x m|(| q/a/\nmatch x m|ok|\nrarity 0\nProbe TCP B q|b|\nfallback A,C\n"),
		file("b", "nonsense\n"))
	faults, ok := errors.AsType[*compile.Error](err)
	if !ok {
		t.Fatalf("got %v", err)
	}
	var places []string
	for _, d := range faults.Diagnostics {
		place, _, _ := strings.Cut(d.String(), " ")
		places = append(places, place)
	}
	if got, want := strings.Join(places, " "), "a:1:1: a:2:14: a:3:11: a:3:14: a:5:8: a:7:12: b:1:1:"; got != want {
		t.Errorf("got %s, want %s:\n%v", got, want, err)
	}
}

func TestOtherKindsOfFileAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"\n<!DOCTYPE html>\n<title>404</title>":        "an HTML page",
		`{"message":"Not Found"}`:                      "JSON",
		`{\rtf1\ansi`:                                  "an RTF document",
		"\x1f\x8b\x08\x00":                             "gzip archive",
		"version https://git-lfs.example/v1\n":         "Git LFS pointer",
		"\x7fELF\x02\x01" + strings.Repeat("\x00", 40): "a binary file",
	} {
		_, _, probesErr := compile.Probes(file("f", text))
		_, servicesErr := compile.Services(file("f", text))
		for _, err := range []error{probesErr, servicesErr} {
			if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n") {
				t.Errorf("%q: got %v, want one error about %s", text, err, want)
			}
		}
	}
}

func TestAFileWithNoProbeIsAnErrorUnlessAnOverlay(t *testing.T) {
	for _, text := range []string{"", "# nothing\n", "Exclude 9100\n"} {
		if _, _, err := compile.Probes(file("f", text)); err == nil || err.Error() != "f:1:1: the file has no probe" {
			t.Errorf("%q: got %v", text, err)
		}
	}
	if _, warnings, err := compile.Probes(file("base", nullProbe), file("f", "")); err != nil || len(warnings) != 1 || warnings[0].String() != "f:1:1: warning: the file has no probe" {
		t.Errorf("got %v, %v", warnings, err)
	}
}

func TestAHugeFileIsRefusedUnread(t *testing.T) {
	path := filepath.Join(t.TempDir(), "huge")
	if err := errors.Join(os.WriteFile(path, nil, 0o666), os.Truncate(path, 1<<30)); err != nil {
		t.Fatal(err)
	}
	if _, err := compile.ReadFile(path); err == nil || !strings.Contains(err.Error(), "over the limit of 128 MiB") {
		t.Errorf("got %v", err)
	}
}

func TestAFieldThatCannotBeFilledIsAWarning(t *testing.T) {
	for field, want := range map[string]string{
		"v/$2/":                              "f:2:18: warning: this field can never be filled: it uses group 2, and the pattern has 1",
		"v/a$0/":                             "f:2:19: warning: this field can never be filled: it uses group 0",
		"v/$/":                               "a $ must start one of",
		"v/$Q(1)/":                           "a $ must start one of",
		`v/$I(1,"=")/`:                       "a $ must start one of",
		`v/$SUBST(1,"","a")/`:                "a $ must start one of",
		"o/" + strings.Repeat("a", 32) + "/": "over Nmap's limit of 31 bytes",
		"cpe:/x:a/":                          "its part must be a, h or o",
	} {
		compiled, warnings, err := compile.Probes(file("f", nullProbe+"match x m|(a)| "+field+" p/kept/"))
		if err != nil || len(warnings) != 1 || !strings.Contains(warnings[0].String(), want) {
			t.Errorf("%s: got %v, %v; want a warning with %s", field, warnings, err, want)
			continue
		}
		if got := matcherOf(t, compiled).Match(compiled.Null(), []byte("a")); got.Product != "kept" || got.Version+got.OS != "" || got.CPE != nil {
			t.Errorf("%s: got %+v", field, got)
		}
	}
}
