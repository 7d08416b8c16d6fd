package workbench

import (
	"slices"
	"strings"
	"unicode"

	"github.com/svprobe/svprobe/gen/internal/probefile"
	"github.com/svprobe/svprobe/runtime/table"
	bc "github.com/svprobe/svprobe/runtime/table/bytecode"
)

// actions are words that, in a path, suggest a GET which changes something.
const actions = "create delete disable enable exec install kill logout quit reboot reload remove reset restart set shutdown start stop update upgrade"

// checkWeb checks the marked directives. all holds the signatures of every file.
func (l *linter) checkWeb(web *probefile.Web, all []probefile.Signature) {
	for _, keyword := range web.Unknown {
		l.faults = append(l.faults, keyword.Fault(0, "%.40q is only a comment: the directives are #@web, #@layer, #@also and #@ask", keyword.Value))
	}
	for _, s := range web.Also {
		if !hasField(s, bc.FieldProduct) {
			l.faults = append(l.faults, s.Pattern.Fault(0, "#@also adds nothing without a product"))
		}
	}
	for _, f := range web.FollowUps {
		if !slices.ContainsFunc(all, func(s probefile.Signature) bool { return mayName(s, f.Product.Value) }) {
			l.faults = append(l.faults, f.Product.Fault(0, "no signature names the product %q", f.Product.Value))
		}
		for _, word := range strings.FieldsFunc(strings.ToLower(f.Path.Value), func(r rune) bool { return !unicode.IsLetter(r) }) {
			if slices.Contains(strings.Fields(actions), word) {
				l.faults = append(l.faults, f.Path.Fault(0, "a follow-up only reads, and %q suggests a change", word))
			}
		}
	}
	if l.matcher == nil || l.matcher.Table().Web.Probe != "" {
		return
	}
	if rules := slices.Concat(web.Lists()...); len(rules) > 0 {
		l.faults = append(l.faults, rules[0].Pattern.Fault(0, "#@also and #@ask do nothing until a probe has #@web"))
	}
}

func hasField(s probefile.Signature, name byte) bool {
	return slices.ContainsFunc(s.Fields, func(f probefile.Field) bool { return f.Name == name })
}

// mayName reports whether s spells out a product, in its field or for a group to capture.
func mayName(s probefile.Signature, product string) bool {
	start, open := strings.CutSuffix(product, "*")
	return slices.ContainsFunc(s.Fields, func(f probefile.Field) bool {
		before, _, captures := strings.Cut(f.Value, "$")
		rest, starts := strings.CutPrefix(product, before)
		return f.Name == bc.FieldProduct && (f.Value == product || open && strings.HasPrefix(f.Value, start) ||
			captures && starts && strings.Contains(strings.ReplaceAll(s.Pattern.Value, `\`, ""), rest))
	})
}

// webProbes stands a probe in for each list of marked signatures, so that they
// can be matched as others are. Each #@also line has its own, since none hides another.
func webProbes(web *table.Web) (probes []table.Probe) {
	for _, group := range web.Also {
		for i := range group.Signatures {
			probes = append(probes, table.Probe{Protocol: table.UDP, Groups: []table.Group{{Source: group.Source, Signatures: group.Signatures[i : i+1]}}})
		}
	}
	for _, f := range web.FollowUps {
		probes = append(probes, table.Probe{Protocol: table.UDP, Groups: f.Groups})
	}
	return probes
}

// DirectiveChange is the #@also lines, or one product's #@ask lines, where they differ.
type DirectiveChange struct {
	Name       string // such as "#@ask Grafana"
	Path       string // such as "/about -> /version", if the request differs
	Signatures []Change
}

func diffWeb(before, after *probefile.Web) (changes []DirectiveChange) {
	if also := diffSignatures(before.Also, after.Also); len(also) > 0 {
		changes = append(changes, DirectiveChange{Name: "#@also", Signatures: also})
	}
	pairs := newPairing(len(before.FollowUps), len(after.FollowUps))
	pairUp(pairs, before.FollowUps, after.FollowUps, func(f *probefile.FollowUp) string { return f.Product.Value })
	for _, pair := range pairs.list() {
		var was, now probefile.FollowUp
		if pair.old >= 0 {
			was = *before.FollowUps[pair.old]
		}
		if pair.new >= 0 {
			now = *after.FollowUps[pair.new]
		}
		c := DirectiveChange{Name: "#@ask " + max(was.Product.Value, now.Product.Value), Signatures: diffSignatures(was.Signatures, now.Signatures)}
		if pair.old >= 0 && pair.new >= 0 && was.Path.Value != now.Path.Value {
			c.Path = was.Path.Value + " -> " + now.Path.Value
		}
		if c.Path != "" || len(c.Signatures) > 0 {
			changes = append(changes, c)
		}
	}
	return changes
}
