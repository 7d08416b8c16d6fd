package workbench

import (
	"fmt"
	"math/rand/v2"

	"github.com/svprobe/svprobe/gen/internal/probefile"
	"github.com/svprobe/svprobe/gen/internal/regex"
	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/table"
)

// A signature is hidden if it wins none of the replies drawn from it. Most win
// their first, so the many draws cost little.
const (
	draws         = 2000
	fewestMatches = 20
)

func (l *linter) checkHidden(s *probefile.Signature, pattern *regex.Pattern, random *rand.Rand) {
	line, kept := l.compiled[s.Pattern.Line]
	if !kept {
		return // an overlay has replaced its follow-up
	}
	self := match.Location{File: l.file, Line: s.Pattern.Line}
	alone := &table.Table{Format: table.Format, Sources: []table.Source{{}},
		Probes: []table.Probe{{Groups: []table.Group{{Signatures: []table.Signature{line.signature}}}}}}
	own, err := match.New(alone)
	if err != nil {
		return
	}
	var hider match.Location
	wins, lost := map[match.Location]int{}, 0
	for i := range draws {
		reply := pattern.Sample(random, i%4 == 0)
		if own.Match(&alone.Probes[0], reply).Service == "" {
			continue
		}
		winner := l.matcher.Match(line.probe, reply)
		if winner.Location == self || len(winner.GaveUp) > 0 {
			return
		}
		lost++
		if wins[winner.Location]++; wins[winner.Location] > wins[hider] {
			hider = winner.Location
		}
	}
	if lost < fewestMatches {
		return
	}
	by := fmt.Sprintf("line %d", hider.Line)
	if hider.File != l.file {
		by = fmt.Sprintf("%s:%d", hider.File, hider.Line)
	}
	if len(wins) > 1 {
		by += " and others"
	}
	l.faults = append(l.faults, s.Pattern.Fault(0, "the signature is hidden by %s: it won none of %d replies drawn from its pattern", by, lost))
}
