// Package workbench checks, tests and compares probe files. It is what
// probegen's lint, test and diff commands run.
package workbench

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/svprobe/svprobe/gen/compile"
	"github.com/svprobe/svprobe/gen/internal/probefile"
	"github.com/svprobe/svprobe/gen/internal/regex"
	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/table"
)

// Lint compiles a probe file and its overlays, and returns the warnings in file
// order. Beyond the compiler's, it warns of a signature that earlier ones hide, a
// pattern prone to runaway backtracking, a repeat that older PCREs read as text,
// probes that share a name, a malformed CPE, an unknown device type, and a
// follow-up that is never sent or seems to change something.
// Errors come as a *compile.Error, with whatever warnings could still be found.
func Lint(files ...compile.File) ([]compile.Diagnostic, error) {
	t, warnings, err := compile.Probes(files...)
	var matcher *match.Matcher
	if err == nil {
		matcher, err = match.New(t)
	}
	var parsed []*probefile.File
	var all []probefile.Signature
	for _, file := range files {
		p, _ := probefile.Parse(file.Data)
		parsed, all = append(parsed, p), append(all, slices.Concat(p.Lists()...)...)
	}
	for source, file := range files {
		l := linter{matcher: matcher, file: file.Name}
		if matcher != nil {
			l.compiled = compiledLines(t, source)
		}
		l.checkNames(parsed[source].Probes)
		l.checkWeb(&parsed[source].Web, all)
		for _, list := range parsed[source].Lists() {
			for i := range list {
				l.signature(&list[i])
			}
		}
		for _, f := range l.faults {
			warnings = append(warnings, compile.Diagnostic{File: file.Name, Line: f.Line, Column: f.Column, Warning: true, Cause: f.Cause})
		}
	}
	rank := func(name string) int {
		return slices.IndexFunc(files, func(f compile.File) bool { return f.Name == name })
	}
	slices.SortStableFunc(warnings, func(a, b compile.Diagnostic) int {
		return cmp.Or(cmp.Compare(rank(a.File), rank(b.File)), cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column))
	})
	return warnings, err
}

// linter checks one file.
type linter struct {
	file     string
	matcher  *match.Matcher // nil if the files have errors
	compiled map[int]compiledLine
	compiler regex.Compiler
	faults   []probefile.Fault
}

type compiledLine struct {
	probe     *table.Probe
	signature table.Signature
}

func compiledLines(t *table.Table, source int) map[int]compiledLine {
	lines := map[int]compiledLine{}
	probes := slices.Concat(t.Probes, webProbes(&t.Web))
	for i := range probes {
		for _, group := range probes[i].Groups {
			if group.Source != source {
				continue
			}
			for _, s := range group.Signatures {
				lines[int(s.Line)] = compiledLine{&probes[i], s}
			}
		}
	}
	return lines
}

func (l *linter) checkNames(probes []*probefile.Probe) {
	firstLines := map[[2]string]int{}
	for _, p := range probes {
		key := [2]string{p.Protocol.String(), p.Name.Value}
		if line, taken := firstLines[key]; !taken {
			firstLines[key] = p.Name.Line
		} else if !p.Broken {
			l.faults = append(l.faults, p.Name.Fault(0,
				"the probe shares the name %s with the one on line %d: both are sent, but a fallback or an overlay reaches only the first", p.Name.Value, line))
		}
	}
}

func (l *linter) signature(s *probefile.Signature) {
	for _, field := range s.Fields {
		if cause := fieldFault(field); cause != "" {
			l.faults = append(l.faults, field.Fault(0, "%s", cause))
		}
	}
	pattern, err := l.compiler.Parse(s.Pattern.Value, s.Flags)
	if err != nil {
		return
	}
	for _, r := range pattern.NewRepeats {
		l.faults = append(l.faults, s.Pattern.Fault(r.Offset,
			`%q is a repeat here and in PCRE2 10.43 and later, but plain text in older ones: write both numbers with no spaces, or \{ for text`, r.Text))
	}
	// Seeded afresh, so that a signature's warnings do not depend on its neighbours.
	random := rand.New(rand.NewPCG(1, 1))
	if r, found := pattern.FindRunaway(random); found {
		l.faults = append(l.faults, s.Pattern.Fault(0,
			"the pattern is prone to runaway backtracking, as on %d bytes that repeat %.24q: make its repeats possessive, or keep them from matching the same bytes",
			r.Length, r.Unit))
	}
	if l.matcher != nil {
		l.checkHidden(s, pattern, random)
	}
}
