package match

import (
	"cmp"
	"slices"

	"github.com/svprobe/svprobe/runtime/internal/vm"
	"github.com/svprobe/svprobe/runtime/table"
)

const nearestCount = 5

// Explanation says why a reply got its result.
type Explanation struct {
	Result Result
	// Captures holds the winner's groups from $1 on, as parts of the reply. A
	// group that took no part in the match is nil.
	Captures [][]byte
	// Nearest holds, if nothing matched, the few signatures that came nearest,
	// best first. Each shares some text with the reply.
	Nearest []Miss
}

// Miss is a signature that did not match, and how far it got.
type Miss struct {
	Location
	Service  string
	Matched  int    // how many literal bytes of the pattern its best attempt matched
	Offset   int    // the byte of the reply at which that attempt failed, from 0
	Expected string // the literal text that it wanted there; empty if it wanted something else
}

// Explain is Match with reasons, and is much slower on a miss.
func (m *Matcher) Explain(probe *table.Probe, reply []byte) Explanation {
	var e Explanation
	var s scratch
	reply = s.load(reply)
	m.search(&s, probe, reply, &e.Result)
	if e.Result.Service == "" {
		e.Nearest = m.nearest(&s.machine, probe, reply)
		return e
	}
	e.Captures = make([][]byte, s.machine.Groups())
	for i := range e.Captures {
		if start, end, ok := s.machine.Group(i + 1); ok {
			e.Captures[i] = reply[start:end]
		}
	}
	return e
}

func (m *Matcher) nearest(machine *vm.Machine, probe *table.Probe, reply []byte) []Miss {
	var misses []Miss
	seen := map[*table.Group]bool{}
	for group := range m.groups(probe) {
		if seen[group] {
			continue
		}
		seen[group] = true
		for i := range group.Signatures {
			signature, trace := &group.Signatures[i], vm.Trace{}
			machine.Trace = &trace
			machine.Run(signature.Program, reply, signatureBudget(reply))
			if trace.Shares {
				misses = append(misses, Miss{m.locate(group, signature), signature.Service, trace.Matched, trace.Offset, trace.Expected})
			}
		}
	}
	slices.SortStableFunc(misses, func(a, b Miss) int { return cmp.Compare(b.Matched, a.Matched) })
	return slices.Clone(misses[:min(len(misses), nearestCount)])
}
