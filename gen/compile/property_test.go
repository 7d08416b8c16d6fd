package compile_test

import (
	"fmt"
	"os/exec"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/dlclark/regexp2/v2"

	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/table"
)

const repliesPerPattern = 12

// randomMatcher returns nil for a pattern that can match nothing.
func randomMatcher(t *testing.T, pattern, flags string) *match.Matcher {
	t.Helper()
	// Copies make the group large enough to get an index.
	compiled, err := tableOf(slices.Repeat([]string{signatureLine(pattern, flags)}, 3)...)
	if err != nil {
		if !strings.Contains(err.Error(), "can match nothing") {
			t.Errorf("m%%%s%%%s: %v", pattern, flags, err)
		}
		return nil
	}
	return matcherOf(t, compiled)
}

// tally fails a property test that compared too little to mean anything.
type tally struct{ matches, misses, failures int }

func (c *tally) compare(t *testing.T, m *match.Matcher, line, reply, want string) {
	t.Helper()
	got, decided := captures(m, reply)
	switch {
	case !decided:
	case got != want:
		t.Errorf("%s on %q:\n got %s\nwant %s", line, reply, got, want)
		if c.failures++; c.failures == 20 {
			t.FailNow()
		}
	case want == "no match":
		c.misses++
	default:
		c.matches++
	}
}

func (c *tally) check(t *testing.T) {
	if min(c.matches, c.misses) < *rounds {
		t.Errorf("only %d matches and %d misses were compared", c.matches, c.misses)
	}
}

func TestMatcherAgreesWithRegexp2(t *testing.T) {
	d := newDice(false)
	var count tally
	for range *rounds {
		pattern, flags := d.pattern(), d.pick("", "i", "s")
		m := randomMatcher(t, pattern, flags)
		if m == nil {
			continue
		}
		// The search is spelled out because regexp2's own skips some start offsets wrongly.
		reference, err := regexp2.Compile(`\A(?s:.*?)(?` + flags + "-x:" + pattern + ")")
		if err != nil {
			t.Fatal(err)
		}
		reference.MatchTimeout = time.Second
		for range repliesPerPattern {
			reply, want := d.reply(), "no match"
			found, err := reference.FindStringMatch(reply)
			if err != nil {
				break // the reference ran away, and has no answer
			}
			if found != nil {
				want = "match"
				for i, group := range found.Groups()[1:] {
					if len(group.Captures) > 0 {
						want += fmt.Sprintf(" %d=%q", i+1, group.String())
					}
				}
			}
			count.compare(t, m, signatureLine(pattern, flags), reply, want)
		}
	}
	count.check(t)
}

func TestMatcherAgreesWithPCRE2(t *testing.T) {
	if _, err := exec.LookPath("pcre2test"); err != nil {
		t.Skip("pcre2test is not installed")
	}
	type trial struct {
		matcher     *match.Matcher
		line, reply string
	}
	d := newDice(true)
	var trials []trial
	var script strings.Builder
	for range *rounds {
		pattern, flags := d.pattern(), d.pick("", "i", "s")
		m := randomMatcher(t, pattern, flags)
		if m == nil {
			continue
		}
		// PCRE2's own shortcuts have faults on patterns as odd as these.
		fmt.Fprintf(&script, "/%x/%s,hex,no_auto_possess,no_start_optimize\n", pattern, flags)
		for range repliesPerPattern {
			reply := d.reply()
			trials = append(trials, trial{m, signatureLine(pattern, flags), reply})
			for i := range len(reply) {
				fmt.Fprintf(&script, `\x%02x`, reply[i])
			}
			script.WriteString("\\=ovector=100\n")
		}
		script.WriteString("\n")
	}
	command := exec.Command("pcre2test", "-q")
	command.Stdin = strings.NewReader(script.String())
	output, err := command.Output()
	answers := strings.Split(string(output), "=ovector=100\n")[1:]
	if err != nil || len(answers) != len(trials) {
		t.Fatalf("pcre2test gave %d answers for %d replies: %v", len(answers), len(trials), err)
	}
	var count tally
	for i, trial := range trials {
		if want := pcreAnswer(answers[i]); want != "" {
			count.compare(t, trial.matcher, trial.line, trial.reply, want)
		}
	}
	count.check(t)
}

// pcreAnswer returns "" if PCRE2 gave up or refused the pattern.
func pcreAnswer(output string) (answer string) {
	for line := range strings.SplitSeq(output, "\n") {
		label, text, _ := strings.Cut(line, ": ")
		switch group, err := strconv.Atoi(strings.TrimSpace(label)); {
		case line == "No match":
			return "no match"
		case err != nil:
		case group == 0:
			answer = "match"
		case text != "<unset>":
			text, _ = strconv.Unquote(`"` + text + `"`)
			answer += fmt.Sprintf(" %d=%q", group, text)
		}
	}
	return answer
}

func withoutIndex(t *table.Table) *table.Table {
	plain := *t
	plain.Probes = slices.Clone(t.Probes)
	for i := range plain.Probes {
		groups := slices.Clone(plain.Probes[i].Groups)
		for g := range groups {
			groups[g].Index = ""
		}
		plain.Probes[i].Groups = groups
	}
	return &plain
}

func TestIndexChangesNoAnswer(t *testing.T) {
	d := newDice(true)
	winners := map[[2]int]bool{}
	for round := range *rounds / 60 {
		var lines []string
		for len(lines) < 70 {
			// Long literals give the index something to work with, and keep early lines from taking every reply.
			literal := d.pick("abab", "bcab", "(?:abab|bcab)", "aaba", "ab.bcab", "(?=.*bbab)", "a{4}", "(?:abab)+")
			d.groups = 0
			line := signatureLine(d.pick("", "^", "^")+d.sequence(1)+literal+d.sequence(2)+d.pick("b", "c", " "), d.pick("", "i", "s"))
			if _, err := tableOf(line); err == nil {
				lines = append(lines, line)
			}
		}
		indexed, err := tableOf(lines...)
		if err != nil || indexed.Probes[0].Groups[0].Index == "" {
			t.Fatalf("no index: %v", err)
		}
		plain := withoutIndex(indexed)
		on, off := matcherOf(t, indexed), matcherOf(t, plain)
		for i := range 200 {
			reply := d.reply()
			if i == 0 {
				reply = strings.Repeat("abab", 2000) + reply // enough to make the index take whole buckets
			}
			got, want := on.Match(indexed.Null(), []byte(reply)), off.Match(plain.Null(), []byte(reply))
			if want.GaveUp == nil && !reflect.DeepEqual(got, want) {
				t.Fatalf("on %q the index gives %+v, not %s", reply, got, lines[want.Line-2])
			}
			winners[[2]int{round, want.Line}] = true
		}
	}
	if len(winners) < *rounds/20 {
		t.Errorf("only %d signatures ever won", len(winners))
	}
}
