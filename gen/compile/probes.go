package compile

import (
	"cmp"
	"slices"

	"github.com/svprobe/svprobe/gen/internal/probefile"
	"github.com/svprobe/svprobe/runtime/table"
)

// Nmap's defaults for a probe.
const (
	defaultRarity       = 5
	defaultTotalWaitMS  = 5000
	defaultTCPWrappedMS = 2000
)

// Probes compiles a probe file and, as Overlay does, any overlays after it. It
// returns the table and the warnings, or an *Error with every fault.
func Probes(files ...File) (*table.Table, []Diagnostic, error) {
	return Overlay(&table.Table{Format: table.Format}, files...)
}

// Overlay returns base with more files laid over it, each over those before. It
// neither changes base nor compiles it again.
//
// A probe with the name and protocol of an earlier file's must send the same
// bytes. Its signatures go before that probe's, its ports and fallbacks are added,
// and a rarity or wait that it states replaces the earlier one. Other probes go
// after all the earlier ones. Exclude lists are joined. A product's follow-up
// replaces an earlier one, or if it asks for the same path goes before it.
func Overlay(base *table.Table, files ...File) (*table.Table, []Diagnostic, error) {
	if err := base.Check(); err != nil {
		return nil, nil, err
	}
	t := &table.Table{Format: table.Format, Sources: slices.Clone(base.Sources), Exclude: base.Exclude, Probes: slices.Clone(base.Probes), Payloads: base.Payloads, Web: base.Web}
	var errs, warnings []Diagnostic
	for _, file := range files {
		parsed, faults := probefile.Parse(file.Data)
		compiled := compileSignatures(parsed.Lists(), len(file.Data))
		if len(parsed.Probes) == 0 && len(faults) == 0 {
			empty := probefile.Fault{Place: probefile.Place{Line: 1, Column: 1}, Cause: "the file has no probe"}
			if len(t.Sources) == 0 {
				faults = append(faults, empty)
			} else if parsed.Exclude == "" && len(parsed.Web.Also)+len(parsed.Web.FollowUps) == 0 {
				compiled.warnings = append(compiled.warnings, empty)
			}
		}
		l := layer{table: t, source: len(t.Sources), faults: append(faults, compiled.faults...)}
		t.Sources = append(t.Sources, file.source())
		l.add(parsed, compiled.groups)
		errs = append(errs, file.diagnostics(l.faults, false)...)
		warnings = append(warnings, file.diagnostics(compiled.warnings, true)...)
	}
	if len(errs) > 0 {
		return nil, warnings, &Error{errs}
	}
	return t, warnings, nil
}

// layer adds one file to a table.
type layer struct {
	table  *table.Table
	source int
	faults []probefile.Fault
	byName map[probeName]int // the first of each name
	null   int               // or -1
}

type probeName struct {
	protocol table.Protocol
	name     string
}

func (l *layer) add(file *probefile.File, groups []table.Group) {
	t := l.table
	t.Exclude = joinExcludes(t.Exclude, file.Exclude)
	for i := range groups {
		groups[i].Source = l.source
	}
	l.addWeb(&file.Web, groups[len(file.Probes):])
	earlier := len(t.Probes)
	l.byName, l.null = map[probeName]int{}, -1
	for i := range t.Probes {
		l.register(i)
	}
	places := make([]int, len(file.Probes))
	for i, p := range file.Probes {
		places[i] = l.place(p, earlier)
		if places[i] >= 0 {
			extend(&t.Probes[places[i]], p, groups[i])
		}
	}
	for i, p := range file.Probes {
		if places[i] >= 0 && places[i] != l.null {
			l.linkFallbacks(&t.Probes[places[i]], p.Fallbacks, file)
		}
	}
}

func (l *layer) register(i int) {
	p := &l.table.Probes[i]
	if _, taken := l.byName[probeName{p.Protocol, p.Name}]; !taken {
		l.byName[probeName{p.Protocol, p.Name}] = i
	}
	if p.Payload == "" {
		l.null = i
	}
}

// place returns where in the table p belongs, or -1 after a fault. The first
// probes of the table, up to earlier, are those of earlier files.
func (l *layer) place(p *probefile.Probe, earlier int) int {
	at, named := l.byName[probeName{p.Protocol, p.Name.Value}]
	switch {
	case p.Broken:
		return -1
	case p.Payload == "" && l.null >= earlier:
		l.faults = append(l.faults, p.Name.Fault(0, "a second probe with an empty string: %s is the NULL probe", l.table.Probes[l.null].Name))
		return -1
	case p.Payload == "" && l.null >= 0:
		return l.null
	case named && at < earlier && l.table.Probes[at].Payload != p.Payload && !onceSent(p.Name.Value, p.Payload):
		l.faults = append(l.faults, p.Name.Fault(0, "the earlier probe %s sends %.200q: send the same to add signatures to it, or choose another name", p.Name.Value, l.table.Probes[at].Payload))
		return -1
	case named && at < earlier:
		return at
	}
	l.table.Probes = append(l.table.Probes, table.Probe{
		Name: p.Name.Value, Protocol: p.Protocol, Payload: p.Payload,
		Rarity: defaultRarity, TotalWaitMS: defaultTotalWaitMS, TCPWrappedMS: defaultTCPWrappedMS,
	})
	l.register(len(l.table.Probes) - 1)
	return len(l.table.Probes) - 1
}

// extend makes new slices, since the old ones may be the base table's.
func extend(probe *table.Probe, p *probefile.Probe, group table.Group) {
	probe.NoPayload = probe.NoPayload || p.NoPayload
	probe.Rarity = cmp.Or(p.Rarity, probe.Rarity)
	probe.TotalWaitMS = cmp.Or(p.TotalWaitMS, probe.TotalWaitMS)
	probe.TCPWrappedMS = cmp.Or(p.TCPWrappedMS, probe.TCPWrappedMS)
	probe.Ports = slices.Concat(probe.Ports, p.Ports)
	probe.SSLPorts = slices.Concat(probe.SSLPorts, p.SSLPorts)
	if len(group.Signatures) > 0 {
		probe.Groups = slices.Concat([]table.Group{group}, probe.Groups)
	}
}

func (l *layer) linkFallbacks(probe *table.Probe, names []probefile.Text, file *probefile.File) {
	for _, name := range names {
		at, found := l.byName[probeName{probe.Protocol, name.Value}]
		if !found {
			at, found = l.byName[probeName{table.TCP + table.UDP - probe.Protocol, name.Value}]
		}
		switch {
		case !found && slices.ContainsFunc(file.Probes, func(p *probefile.Probe) bool { return p.Name.Value == name.Value }):
			// That probe's own line has been reported.
		case !found:
			l.faults = append(l.faults, name.Fault(0, "no probe is named %.40q", name.Value))
		case at == l.null && probe.Protocol == table.UDP:
			l.faults = append(l.faults, name.Fault(0, "a UDP probe cannot fall back to the NULL probe"))
		case !slices.Contains(probe.Fallbacks, at):
			probe.Fallbacks = append(slices.Clip(probe.Fallbacks), at)
		}
	}
}

// joinExcludes uses a semicolon, which ends the reach of a protocol prefix.
func joinExcludes(first, second string) string {
	if first == "" || second == "" || first == second {
		return cmp.Or(first, second)
	}
	return first + ";" + second
}
