package compile_test

import (
	"fmt"
	"reflect"
	"strings"
	"sync"
	"testing"

	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/table"
)

// The matcher's tests are here because runtime/ may not import the compiler.

func TestPatternsAreReadAsPCREReadsThem(t *testing.T) {
	for _, c := range []struct{ pattern, flags, reply, want string }{
		{`^(\w+)`, "", "caf\xe9", `match 1="caf"`},
		{`^\xe9`, "i", "\xc9", "no match"},
		{`^([x-\xe0]+)`, "i", "Yz\xc0\xe1", `match 1="Yz\xc0"`},
		{`^(\s+)`, "", " \v\x85\xa0", `match 1=" \v"`},
		{`^(\h+)(\v+)`, "", " \t\xa0\n\x85", `match 1=" \t\xa0" 2="\n\x85"`},
		{`^([[:alpha:]]+)`, "", "ab:", `match 1="ab"`},
		{`^([a-c-[x]]+)`, "", "-]]", `match 1="-]]"`},
		{`^([\w-_.]+)`, "", "a-_.!", `match 1="a-_."`},
		{`^(?<n>a)(b)\1`, "", "aba", `match 1="a" 2="b"`},
		{`^a(.)b$`, "", "a\rb\n", `match 1="\r"`},
		{`^a.b`, "", "a\nb", "no match"},
		{`^a$`, "s", "a\n\n", "no match"},
		{`^\0\012\a\f\e`, "", "\x00\n\a\f\x1b", "match"},
		{`^(a{,2})(a{ 1, 2 })`, "", "aaaaa", `match 1="aa" 2="aa"`},
		{`^a{,}b{1 2}`, "", "a{,}b{1 2}", "match"},
		{`^(?>\d+){2}`, "", "11", "no match"},
		{`(?>\w+?c?.?)c`, "", "aaac", "match"},
		{`[^a]bcab*`, "", "abcab", "no match"},
		{`[^a]bca[b]+?`, "", "xbcab", "match"},
		{`^(?:(a)|b)+`, "", "ab", `match 1="a"`},
		{`(?<=\r\n|^)S: (\w+)`, "", "XS: a\r\nS: b", `match 1="b"`},
	} {
		if got, _ := captures(randomMatcher(t, c.pattern, c.flags), c.reply); got != c.want {
			t.Errorf("%s on %q: got %s, want %s", c.pattern, c.reply, got, c.want)
		}
	}
}

func TestTemplatesAreFilledAsNmapFillsThem(t *testing.T) {
	long := func(n int) string { return strings.Repeat("a", n) }
	for _, c := range []struct {
		fields, capture string
		want            match.Result
	}{
		{"p/a/ v/b/ i/c/ h/d/ o/e/ d/f/ p/last/", "", match.Result{Product: "last", Version: "b", Info: "c", Hostname: "d", OS: "e", Device: "f"}},
		{"v/$10/", "1.", match.Result{Version: "1.0"}},
		{"v/<$1>/", "a\x00b", match.Result{Version: "<a>"}},
		{"v/$1/", " a\x1b\xff\n, ", match.Result{Version: " a.."}},
		{"p/kept/ v/x$2/", "a", match.Result{Product: "kept"}},
		{"v/$P( 0x1 )/", "a\x00b\x01", match.Result{Version: "ab"}},
		{`v/$SUBST(1,"__","\x2e")/`, "1___2", match.Result{Version: "1._2"}},
		{`v/$SUBST(1,"b>","!")/`, "ab", match.Result{Version: "a!"}},
		{`v/$I(1,">")/ i/$I(1,"<")/`, "\x01\x00", match.Result{Version: "256", Info: "1"}},
		{`v/$I(1,">")/`, "", match.Result{Version: "0"}},
		{`v/$I(1,">")/`, long(9), match.Result{}},
		{"v/$1/ o/$1/", long(78), match.Result{Version: long(78)}},
		{"v/$1/ i/$1/", long(79), match.Result{Info: long(79)}},
		{"v/$1!/", long(78), match.Result{Version: long(78) + "!"}},
		{"cpe:/o:X:$1/a cpe:/a:first/ cpe:/a:v:p/", "A b:/", match.Result{CPE: []string{"cpe:/a:v:p", "cpe:/o:X:a_b%3A%2F"}}},
		{"cpe:/a:first/ cpe:/a:$2/", "", match.Result{}},
		{"cpe:|h:v:p/q|", "", match.Result{CPE: []string{"cpe:/h:v:p/q"}}}, // as Nmap 7.93 reports it
	} {
		compiled := mustCompile(t, file("f", nullProbe+`match x m|^<(.*)>(z)?|s `+c.fields))
		c.want.Service, c.want.Location = "x", match.Location{File: "f", Line: 2}
		if got := matcherOf(t, compiled).Match(compiled.Null(), []byte("<"+c.capture+">")); !reflect.DeepEqual(got, c.want) {
			t.Errorf("%s on %q:\n got %+v\nwant %+v", c.fields, c.capture, got, c.want)
		}
	}
}

func TestOwnSignaturesThenFallbacksThenNull(t *testing.T) {
	compiled := mustCompile(t, file("f", nullProbe+`match null m|[a-d]|
Probe TCP Far q|1|
match far m|[a-e]|
Probe TCP Near q|2|
fallback Far
match near m|[a-c]|
Probe TCP Own q|3|
fallback Near
softmatch soft m|a|
match own m|[ab]|
Probe UDP Own q|4|
match udp m|a|
`))
	m := matcherOf(t, compiled)
	for reply, want := range map[string]string{"a": "soft", "b": "own", "c": "near", "d": "null", "e": ""} {
		if got := m.Match(compiled.Find(table.TCP, "Own"), []byte(reply)); got.Service != want || got.Soft != (want == "soft") {
			t.Errorf("%s: got %+v, want %s", reply, got, want)
		}
	}
	if got := m.Match(compiled.Find(table.UDP, "Own"), []byte("d")); got.Service != "" {
		t.Errorf("a UDP reply reached the NULL probe: %+v", got)
	}
}

func TestRunawayPatternsCountAsNoMatch(t *testing.T) {
	compiled := mustCompile(t, file("f", nullProbe+strings.Repeat(`match slow m|^(a+)+\1[bc]|`+"\n", 50)+"match plain m|^a|\n"))
	got := matcherOf(t, compiled).Match(compiled.Null(), []byte(strings.Repeat("a", 100)))
	if got.Service != "plain" || len(got.GaveUp) != 50 || got.GaveUp[0] != (match.Location{File: "f", Line: 2}) {
		t.Errorf("got %+v", got)
	}
}

func TestLongRepliesStillMatch(t *testing.T) {
	compiled := mustCompile(t, file("f", nullProbe+`match web m|^HTTP.*\r\nServer: (\w+).*</html>|s p/$1/`))
	reply := "HTTP/1.0 200\r\nServer: big\r\n" + strings.Repeat("<p>text</p>\r\n", 60_000) + "</html>" + strings.Repeat("x", 100_000)
	if got := matcherOf(t, compiled).Match(compiled.Null(), []byte(reply)); got.Product != "big" {
		t.Errorf("got %+v", got)
	}
}

func numberedSignatures(tb testing.TB) *match.Matcher {
	text := nullProbe
	for i := range 100 {
		text += fmt.Sprintf(`match s%d m|^hello number %d from (\w+)!| p/$1/`+"\n", i, i)
	}
	return matcherOf(tb, mustCompile(tb, file("f", text)))
}

func TestAMissAllocatesNothing(t *testing.T) {
	m, reply := numberedSignatures(t), []byte("hello number 42 from nobody?")
	// The race detector empties pools at random, so take the best of many tries.
	fewest := 1e9
	for range 50 {
		fewest = min(fewest, testing.AllocsPerRun(1, func() { m.Match(m.Table().Null(), reply) }))
	}
	if fewest != 0 {
		t.Errorf("a miss made %v allocations", fewest)
	}
}

func TestMatcherIsSafeFromManyGoroutines(t *testing.T) {
	m := numberedSignatures(t)
	var workers sync.WaitGroup
	for worker := range 8 {
		workers.Go(func() {
			for i := range 500 {
				name := fmt.Sprint("w", worker, "_", i)
				got := m.Match(m.Table().Null(), fmt.Appendf(nil, "hello number %d from %s!", i%100, name))
				if got.Service != fmt.Sprint("s", i%100) || got.Product != name {
					t.Errorf("%s: got %+v", name, got)
				}
			}
		})
	}
	workers.Wait()
}

func TestExplainSaysWhereTheNearestFailed(t *testing.T) {
	m := numberedSignatures(t)
	nearest := m.Explain(m.Table().Null(), []byte("hello number 42 from nobody?")).Nearest
	want := match.Miss{Location: match.Location{File: "f", Line: 44}, Service: "s42", Matched: 21, Offset: 27, Expected: "!"}
	if len(nearest) != 5 || nearest[0] != want {
		t.Errorf("got %+v", nearest)
	}
}

func TestATableFromALaterReleaseIsRefused(t *testing.T) {
	if _, err := match.New(&table.Table{Format: table.Format + 1}); err == nil || !strings.Contains(err.Error(), "upgrade svprobe") {
		t.Errorf("got %v", err)
	}
}
