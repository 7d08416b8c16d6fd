package compile_test

import (
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/svprobe/svprobe/gen/compile"
	"github.com/svprobe/svprobe/runtime/table"
)

// checkFaults holds every error to a real line, and to text that is safe to print.
func checkFaults(t *testing.T, f compile.File, err error) {
	faults, ok := errors.AsType[*compile.Error](err)
	if !ok || len(faults.Diagnostics) == 0 {
		t.Fatalf("an error with no place: %v", err)
	}
	lines := len(f.Lines())
	for _, d := range faults.Diagnostics {
		if d.Line < 1 || d.Line > lines || d.Column < 1 || d.Cause == "" || strings.ContainsFunc(d.Cause, unicode.IsControl) {
			t.Fatalf("in a file of %d lines: %q", lines, d)
		}
	}
}

// checkAnswers holds the index against its absence, and the fields to printable text.
func checkAnswers(t *testing.T, indexed *table.Table, reply []byte) {
	plain := withoutIndex(indexed)
	on, off := matcherOf(t, indexed), matcherOf(t, plain)
	for i := range indexed.Probes {
		got, want := on.Explain(&indexed.Probes[i], reply).Result, off.Match(&plain.Probes[i], reply)
		if want.GaveUp == nil && !reflect.DeepEqual(got, want) {
			t.Fatalf("the index gives %+v, not %+v", got, want)
		}
		text := strings.Join(append(got.CPE, got.Service, got.Product, got.Version, got.Info, got.Hostname, got.OS, got.Device), "")
		if strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' }) {
			t.Fatalf("unprintable text in %+v", got)
		}
	}
}

func FuzzProbeFile(f *testing.F) {
	f.Add(everyDirective, []byte("SSH-2.0"))
	f.Add("Probe TCP Get q|GET / HTTP/1.0|\n#@web\n#@layer server application\n#@also m|a| p/A/\n#@ask |A| GET /a%20?b m|(.)| v/$1/\n", []byte("a"))
	f.Add(nullProbe+`match a m|(.+)|s p/$P(1)/ v/$SUBST(1,"a","\x00")/ i/$I(1,">")/ cpe:/a:$1/a`, []byte("a\x1b"))
	f.Fuzz(func(t *testing.T, text string, reply []byte) {
		input := file("f", text)
		if compiled, _, err := compile.Probes(input); err != nil {
			checkFaults(t, input, err)
		} else {
			checkAnswers(t, compiled, reply)
		}
	})
}

func FuzzPattern(f *testing.F) {
	for _, seed := range []string{
		`^HTTP/1\.[01] \d{3}.*?\r\nServer: ([\w.-]+)`, `(?i)(?<n>abcd|efgh)+\k<n>(?!x)$`, `(?<=ab|c)(?>d+?)e*+\b`,
		`(a)?(?(1)bcde|[[:^alpha:]\x80-\xff]{2,3})`, `(?x) \Qa.b\E (?#note) \p{Lu} \R (?|(a)|(b))`,
	} {
		f.Add(seed, []byte("HTTP/1.0 200\r\nServer: abcdabcd"))
	}
	f.Fuzz(func(t *testing.T, pattern string, reply []byte) {
		input := file("f", nullProbe+strings.Repeat(signatureLine(pattern, "")+" v/$1/\n", 3))
		if compiled, _, err := compile.Probes(input); err != nil {
			checkFaults(t, input, err)
		} else {
			checkAnswers(t, compiled, reply)
			checkAnswers(t, compiled, []byte(pattern))
		}
	})
}

func FuzzPortTable(f *testing.F) {
	f.Add("http 80/tcp 0.5 # web\ndomain 53/udp 1/4\nssh 22/tcp alias\n")
	f.Fuzz(func(t *testing.T, text string) {
		services, err := compile.Services(file("f", text))
		if err != nil {
			checkFaults(t, file("f", text), err)
			return
		}
		if slices.ContainsFunc(services.Entries, func(e table.Service) bool {
			return services.Name(e.Protocol, e.Port) != e.Name || !(0 <= e.Frequency && e.Frequency <= 1)
		}) {
			t.Fatalf("got %+v", services.Entries)
		}
	})
}
