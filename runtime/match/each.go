package match

import (
	"github.com/svprobe/svprobe/runtime/internal/vm"
	"github.com/svprobe/svprobe/runtime/table"
)

// Each tries groups of m's table on a reply, in order, and calls found for every
// signature that matches. It tries only those that wanted accepts when their turn
// comes. It returns the signatures that ran out of steps.
func (m *Matcher) Each(groups []table.Group, reply []byte, wanted func(*table.Signature) bool, found func(*table.Signature, Result)) (gaveUp []Location) {
	s, _ := m.scratch.Get().(*scratch)
	if s == nil {
		s = new(scratch)
	}
	defer m.scratch.Put(s)
	reply = reply[:min(len(reply), vm.MaxText)]
	s.filter.Load(reply)
	each, left := signatureBudget(reply), replySteps+replyStepsPerByte*len(reply)
	for g := range groups {
		group := &groups[g]
		s.filter.Select(group.Index, len(group.Signatures))
		for i := s.filter.Next(); i >= 0; i = s.filter.Next() {
			signature := &group.Signatures[i]
			if !wanted(signature) {
				continue
			}
			outcome, used := s.machine.Run(signature.Program, reply, max(min(each, left), spareSteps))
			left -= used
			switch outcome {
			case vm.GaveUp:
				gaveUp = append(gaveUp, m.locate(group, signature))
			case vm.Matched:
				result := Result{Service: signature.Service, Soft: signature.Soft, Location: m.locate(group, signature)}
				s.fill(&result, signature.Template, reply)
				found(signature, result)
			}
		}
	}
	return gaveUp
}
