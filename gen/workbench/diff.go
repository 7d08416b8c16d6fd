package workbench

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/svprobe/svprobe/gen/compile"
	"github.com/svprobe/svprobe/gen/internal/probefile"
	"github.com/svprobe/svprobe/runtime/table"
)

// Kind is how something differs between two files.
type Kind string

// The kinds of change.
const (
	Added   Kind = "added"
	Removed Kind = "removed"
	Changed Kind = "changed"
	Moved   Kind = "moved" // the same, but in another order among its neighbours
)

// Change is a probe or a signature that differs. A line is 0 in the file that lacks it.
type Change struct {
	Kind             Kind
	OldLine, NewLine int
}

// ProbeChange is a probe that differs, or whose signatures do.
type ProbeChange struct {
	Change     // its Kind is empty if only signatures differ
	Name       string
	Protocol   table.Protocol
	Settings   []string // those that differ, such as "rarity: 8 -> 6"
	Signatures []Change
}

// Difference is what changed from one probe file to another.
type Difference struct {
	Old, New *table.Table
	Probes   []ProbeChange // in the new file's order, then the removed ones

	Directives []DirectiveChange
}

// Diff compares two probe files by meaning: comments, spacing, delimiters and
// line numbers do not count.
func Diff(oldFile, newFile compile.File) (*Difference, error) {
	before, _, oldErr := compile.Probes(oldFile)
	after, _, newErr := compile.Probes(newFile)
	if err := errors.Join(oldErr, newErr); err != nil {
		return nil, err
	}
	// With no errors and no overlay, a file's probes are the table's, in order.
	oldParsed, _ := probefile.Parse(oldFile.Data)
	newParsed, _ := probefile.Parse(newFile.Data)
	d := &Difference{Old: before, New: after, Directives: diffWeb(&oldParsed.Web, &newParsed.Web)}
	pairs := newPairing(len(before.Probes), len(after.Probes))
	pairUp(pairs, before.Probes, after.Probes, func(p table.Probe) string { return p.Protocol.String() + p.Name })
	for _, pair := range pairs.list() {
		var c ProbeChange
		var oldSignatures, newSignatures []probefile.Signature
		if pair.old >= 0 {
			p := oldParsed.Probes[pair.old]
			c.Name, c.Protocol, c.OldLine, oldSignatures = p.Name.Value, p.Protocol, p.Name.Line, p.Signatures
		}
		if pair.new >= 0 {
			p := newParsed.Probes[pair.new]
			c.Name, c.Protocol, c.NewLine, newSignatures = p.Name.Value, p.Protocol, p.Name.Line, p.Signatures
		}
		if pair.old >= 0 && pair.new >= 0 {
			c.Settings = d.settings(&before.Probes[pair.old], &after.Probes[pair.new])
		}
		c.Kind, c.Signatures = pair.kind(len(c.Settings) > 0), diffSignatures(oldSignatures, newSignatures)
		if c.Kind != "" || len(c.Signatures) > 0 {
			d.Probes = append(d.Probes, c)
		}
	}
	return d, nil
}

func (d *Difference) settings(before, after *table.Probe) (list []string) {
	newSettings := settingsOf(d.New, after)
	for i, old := range settingsOf(d.Old, before) {
		if old != newSettings[i] {
			list = append(list, fmt.Sprintf("%s: %s -> %s", old.name, old.value, newSettings[i].value))
		}
	}
	if change := diffPorts(before.Ports, after.Ports); change != "" {
		list = append(list, "ports:"+change)
	}
	if change := diffPorts(before.SSLPorts, after.SSLPorts); change != "" {
		list = append(list, "sslports:"+change)
	}
	return list
}

func settingsOf(t *table.Table, p *table.Probe) []field {
	var fallbacks []string
	for _, i := range p.Fallbacks {
		fallbacks = append(fallbacks, t.Probes[i].Name)
	}
	return []field{
		{"string", strconv.QuoteToASCII(p.Payload)}, {"no-payload", strconv.FormatBool(p.NoPayload)},
		{"rarity", strconv.Itoa(p.Rarity)}, {"totalwaitms", strconv.Itoa(p.TotalWaitMS)},
		{"tcpwrappedms", strconv.Itoa(p.TCPWrappedMS)}, {"fallback", cmp.Or(strings.Join(fallbacks, ","), "none")},
		{"#@web", strconv.FormatBool(p.Protocol == table.TCP && p.Name == t.Web.Probe)},
	}
}

// diffPorts returns text such as " +8080-8082 -81".
func diffPorts(before, after table.PortRanges) string {
	if slices.Equal(before, after) {
		return ""
	}
	signs := make([]int8, 1<<16)
	for i, ranges := range [...]table.PortRanges{before, after} {
		for _, r := range ranges {
			for port := int(r.Low); port <= int(r.High); port++ {
				signs[port] |= 1 << i
			}
		}
	}
	var out []byte
	for low, high := 0, 0; low < len(signs); low = high + 1 {
		for high = low; high+1 < len(signs) && signs[high+1] == signs[low]; {
			high++
		}
		if signs[low] == 1 || signs[low] == 2 {
			if out = fmt.Appendf(out, " %c%d", "-+"[signs[low]-1], low); high > low {
				out = fmt.Appendf(out, "-%d", high)
			}
		}
	}
	return string(out)
}

func diffSignatures(before, after []probefile.Signature) (changes []Change) {
	whole := func(s probefile.Signature) string { return patternKey(s) + "\n" + answerKey(s) }
	pairs := newPairing(len(before), len(after))
	pairUp(pairs, before, after, whole)
	pairUp(pairs, before, after, patternKey)
	pairUp(pairs, before, after, answerKey)
	for _, pair := range pairs.list() {
		c := Change{Kind: pair.kind(pair.old >= 0 && pair.new >= 0 && whole(before[pair.old]) != whole(after[pair.new]))}
		if pair.old >= 0 {
			c.OldLine = before[pair.old].Pattern.Line
		}
		if pair.new >= 0 {
			c.NewLine = after[pair.new].Pattern.Line
		}
		if c.Kind != "" {
			changes = append(changes, c)
		}
	}
	return changes
}

func patternKey(s probefile.Signature) string { return fmt.Sprint(s.Flags, " ", s.Pattern.Value) }

func answerKey(s probefile.Signature) string {
	fields := slices.Clone(s.Fields)
	slices.SortStableFunc(fields, func(a, b probefile.Field) int { return cmp.Compare(a.Name, b.Name) })
	key := fmt.Appendf(nil, "%t %d %s", s.Soft, s.Layers, s.Service)
	for _, f := range fields {
		key = append(append(key, '\n', f.Name), f.Value...)
	}
	return string(key)
}
