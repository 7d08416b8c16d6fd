package compile_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/svprobe/svprobe/gen/compile"
	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/table"
)

var (
	seed   = flag.Uint64("seed", 1, "seed of the property tests")
	rounds = flag.Int("rounds", 3000, "random patterns in each property test")
)

// dice draws patterns and replies from a small alphabet, so that many match.
type dice struct {
	*rand.Rand
	pcreOnly bool // also use syntax that regexp2 reads differently
	groups   int
}

func newDice(pcreOnly bool) *dice {
	return &dice{Rand: rand.New(rand.NewPCG(*seed, 7)), pcreOnly: pcreOnly}
}

func (d *dice) pick(options ...string) string { return options[d.IntN(len(options))] }

func (d *dice) pattern() string {
	d.groups = 0
	return d.pick("", "", "^", "^") + d.alternatives(3) + d.pick("", "", "", "$", "c")
}

func (d *dice) alternatives(depth int) string {
	text := d.sequence(depth)
	for d.IntN(4) == 0 {
		text += "|" + d.sequence(depth)
	}
	return text
}

func (d *dice) sequence(depth int) (text string) {
	for range d.IntN(3) + min(d.IntN(8), 1) {
		text += d.item(depth)
	}
	return text
}

func (d *dice) item(depth int) string {
	switch roll := d.IntN(20); {
	case roll == 0:
		return d.pick("^", "$", `\b`, `\B`, `\z`, "(?<=a)", "(?<!ab|c)", "(?<=[ab]b|a)", `(?<=\ba(?=b).)`)
	case roll == 1 && depth > 0:
		return d.pick("(?=", "(?!") + d.alternatives(depth-1) + ")"
	case roll == 2 && d.groups > 0:
		return fmt.Sprintf(`(?:\%d)`, 1+d.IntN(min(d.groups, 9)))
	case roll == 3 && d.pcreOnly:
		return d.pcreItem(depth)
	case roll < 9 && depth > 0:
		open := d.pick("(", "(", "(?:", "(?:", "(?>", "(?i:")
		if open == "(" {
			d.groups++
		}
		body := d.alternatives(depth - 1)
		if quantifier := d.quantifier(); d.pcreOnly || quantifier == "" {
			return open + body + ")" + quantifier
		}
		// The two engines end a loop differently after a pass that matches nothing.
		return open + "(?:" + body + ")" + d.pick("a", "b", ".") + ")" + d.pick("*", "+", "?", "*?", "{1,2}")
	}
	return d.pick("a", "a", "b", "b", "c", "A", "ab", "abab", "bcab", " ", `\n`, ".", ".", "[ab]", "[^a]", `[^\n]`, `\w`, `\W`, `\s`, `\d`, "[a-c1]") + d.quantifier()
}

func (d *dice) pcreItem(depth int) string {
	switch roll := d.IntN(8); {
	case roll == 0 && d.groups > 0 && depth > 0:
		return fmt.Sprintf("(?(%d)%s|%s)", 1+d.IntN(d.groups), d.sequence(depth-1), d.sequence(depth-1))
	case roll == 1 && depth > 0:
		return "(?(" + d.pick("?=a", "?!b", "?<=a") + ")" + d.sequence(depth-1) + "|" + d.sequence(depth-1) + ")"
	case roll == 2:
		return d.pick("(?i)", "(?-i)", "(?s)", "(?m)", "(?U)", "(?#x)", `\K`, `\Qa.\E`, "(?|(a)|(b))", "(?x: a b )")
	}
	return d.pick(`\xe9`, `\xC9`, "\xe9", `[\x7e-\xe9]`, `[^\xe9]`, "[[:alpha:]]", "[[:^upper:]]", "[a-c-[b]", `\h`, `\v`, `\R`, `\N`,
		`\141`, `\x{61}`, `\cJ`, "[]a]", `[^\S]`, `[^\s\S]`, `\p{Ll}`, "[Z-a]", "a{,}") + d.quantifier()
}

func (d *dice) quantifier() string {
	if d.IntN(2) == 0 {
		return ""
	}
	quantifier := d.pick("*", "*", "+", "+", "?", "{2}", "{0,2}", "{1,3}", "{2,}", "{2,3}")
	if d.pcreOnly {
		return quantifier + d.pick("", "", "?", "+")
	}
	return quantifier + d.pick("", "", "?")
}

func (d *dice) reply() (text string) {
	for range 1 + d.IntN(9) {
		text += d.pick("a", "a", "a", "b", "b", "ab", "abab", "bcab", "c", "A", "B", " ", "\n", "1")
		if d.pcreOnly && d.IntN(8) == 0 {
			text += d.pick("\xe9", "\xc9", "\r\n", "-", "\xa0", "\x00")
		}
	}
	return text
}

// tableOf compiles match lines for the NULL probe.
func tableOf(lines ...string) (*table.Table, error) {
	t, _, err := compile.Probes(compile.File{Name: "probes", Data: []byte("Probe TCP NULL q||\n" + strings.Join(lines, "\n"))})
	return t, err
}

func matcherOf(tb testing.TB, t *table.Table) *match.Matcher {
	tb.Helper()
	m, err := match.New(t)
	if err != nil {
		tb.Fatal(err)
	}
	return m
}

func signatureLine(pattern, flags string) string { return "match x m%" + pattern + "%" + flags }

// captures describes a match as the reference engines' answers are described.
func captures(m *match.Matcher, reply string) (description string, decided bool) {
	probe := m.Table().Null()
	if result := m.Match(probe, []byte(reply)); result.Service == "" {
		return "no match", result.GaveUp == nil
	}
	description = "match"
	for i, capture := range m.Explain(probe, []byte(reply)).Captures {
		if capture != nil {
			description += fmt.Sprintf(" %d=%q", i+1, capture)
		}
	}
	return description, true
}
