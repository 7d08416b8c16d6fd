// Package match names a service from its reply to a probe.
//
// It gives the answer that PCRE would give if it tried each signature in file
// order, captures included. A budget of steps bounds the time that a reply can
// take, in proportion to its length.
package match

import (
	"errors"
	"iter"
	"sync"

	"github.com/svprobe/svprobe/runtime/internal/prefilter"
	"github.com/svprobe/svprobe/runtime/internal/vm"
	"github.com/svprobe/svprobe/runtime/table"
)

// The step budgets. A signature's covers all its start offsets. Once a reply's
// is spent, the remaining signatures get only spareSteps each, which still lets
// a plain rule at the end of a file name the service.
const (
	signatureSteps        = 400_000
	signatureStepsPerByte = 4
	replySteps            = 2_000_000
	replyStepsPerByte     = 16
	spareSteps            = 128
)

// Matcher matches replies against a table. It is safe for concurrent use.
type Matcher struct {
	table   *table.Table
	null    *table.Probe
	scratch sync.Pool
}

type scratch struct {
	machine vm.Machine
	filter  prefilter.Filter
	field   []byte
	steps   int // left in the reply's budget
}

// New returns a Matcher for t. It compiles nothing, and fails only if this
// release cannot read t.
func New(t *table.Table) (*Matcher, error) {
	if t == nil {
		return nil, errors.New("no table to match against")
	}
	if err := t.Check(); err != nil {
		return nil, err
	}
	return &Matcher{table: t, null: t.Null()}, nil
}

// Table returns the table that m was made for.
func (m *Matcher) Table() *table.Table { return m.table }

// Match names the reply to a probe of m's table. It tries the probe's own
// signatures, then its fallbacks', then for TCP the NULL probe's. The first that
// matches wins, soft or hard. A nil probe matches nothing.
func (m *Matcher) Match(probe *table.Probe, reply []byte) Result {
	s := m.getScratch()
	var result Result
	m.search(s, probe, s.load(reply), &result)
	m.scratch.Put(s)
	return result
}

// Each tries groups of m's table on a reply, in order, and calls found for every
// signature that matches. It tries only those that wanted accepts when their turn
// comes. It returns the signatures that ran out of steps.
func (m *Matcher) Each(groups []table.Group, reply []byte, wanted func(*table.Signature) bool, found func(*table.Signature, Result)) (gaveUp []Location) {
	s := m.getScratch()
	defer m.scratch.Put(s)
	reply = s.load(reply)
	for g := range groups {
		group := &groups[g]
		s.filter.Select(group.Index, len(group.Signatures))
		for i := s.filter.Next(); i >= 0; i = s.filter.Next() {
			var result Result
			if signature := &group.Signatures[i]; wanted(signature) && m.try(s, group, signature, reply, &result) {
				found(signature, result)
			}
			gaveUp = append(gaveUp, result.GaveUp...)
		}
	}
	return gaveUp
}

func (m *Matcher) getScratch() *scratch {
	if s, ok := m.scratch.Get().(*scratch); ok {
		return s
	}
	return new(scratch)
}

// load readies s for a reply, and returns as much of it as can be matched.
func (s *scratch) load(reply []byte) []byte {
	reply = reply[:min(len(reply), vm.MaxText)]
	s.filter.Load(reply)
	s.steps = replySteps + replyStepsPerByte*len(reply)
	return reply
}

// search takes a loaded reply, and leaves the winner's captures in s.machine.
func (m *Matcher) search(s *scratch, probe *table.Probe, reply []byte, result *Result) {
	for group := range m.groups(probe) {
		s.filter.Select(group.Index, len(group.Signatures))
		for i := s.filter.Next(); i >= 0; i = s.filter.Next() {
			if m.try(s, group, &group.Signatures[i], reply, result) {
				return
			}
		}
	}
}

// try runs one signature, and fills in result if it matches or gives up.
func (m *Matcher) try(s *scratch, group *table.Group, signature *table.Signature, reply []byte, result *Result) (matched bool) {
	outcome, used := s.machine.Run(signature.Program, reply, max(min(signatureBudget(reply), s.steps), spareSteps))
	s.steps -= used
	switch outcome {
	case vm.GaveUp:
		result.GaveUp = append(result.GaveUp, m.locate(group, signature))
	case vm.Matched:
		result.Service, result.Soft, result.Location = signature.Service, signature.Soft, m.locate(group, signature)
		s.fill(result, signature.Template, reply)
	}
	return outcome == vm.Matched
}

func signatureBudget(reply []byte) int { return signatureSteps + signatureStepsPerByte*len(reply) }

func (m *Matcher) locate(group *table.Group, signature *table.Signature) Location {
	return Location{File: m.table.Sources[group.Source].Name, Line: int(signature.Line)}
}

// groups yields the signatures for the replies to a probe, in the order tried.
func (m *Matcher) groups(probe *table.Probe) iter.Seq[*table.Group] {
	return func(yield func(*table.Group) bool) {
		for i := 0; ; i++ {
			next := m.chain(probe, i)
			if next == nil {
				return
			}
			for g := range next.Groups {
				if !yield(&next.Groups[g]) {
					return
				}
			}
		}
	}
}

// chain returns the i'th probe whose signatures apply, or nil after the last.
func (m *Matcher) chain(probe *table.Probe, i int) *table.Probe {
	switch {
	case probe == nil || i == 0:
		return probe
	case i <= len(probe.Fallbacks):
		return &m.table.Probes[probe.Fallbacks[i-1]]
	case i == len(probe.Fallbacks)+1 && probe.Protocol == table.TCP && probe != m.null:
		return m.null
	}
	return nil
}
