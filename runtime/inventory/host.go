package inventory

import (
	"cmp"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/flat"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/table"
)

// portSet holds, for each port, the last call of Host that met it.
type portSet struct {
	call  uint32
	calls [hostLevel]uint32
}

// take reports whether this is the first time that this call meets a port.
func (s *portSet) take(port uint32) bool {
	first := s.calls[port] != s.call
	s.calls[port] = s.call
	return first
}

func portKey(protocol table.Protocol, number uint16) uint32 {
	return uint32(protocol)<<16 | uint32(number)
}

// Host returns a host by its number, from 0 to Len-1. The caller may change it.
func (v *Inventory) Host(i int) *report.Host {
	v.index()
	if v.taken == nil {
		v.taken = &portSet{}
	}
	v.taken.call++
	entries := v.entries[v.starts[i]:v.starts[i+1]]
	host := &report.Host{Target: scan.Target{Name: v.store.get(entries[0].name), Addr: v.unpackAddress(entries[0].address)}}
	var row flat.Row
	latest := make([]*entry, 0, len(entries))
	for i := range entries {
		e := &entries[i]
		host.OpenOnly = host.OpenOnly || e.openOnly
		widen(host, e.time)
		if e.port == hostLevel {
			v.texts.unpack(v.store.get(e.fields), &row)
			describeHost(host, &row)
			v.addUnlisted(host, row[flat.Unlisted])
		} else if v.taken.take(e.port) {
			latest = append(latest, e)
		}
	}
	slices.SortFunc(latest, func(a, b *entry) int { return cmp.Compare(a.port, b.port) })
	host.Ports = make([]report.Port, len(latest))
	for i, e := range latest {
		v.texts.unpack(v.store.get(e.fields), &row)
		nameHost(&host.Target, &row)
		port := &host.Ports[i]
		port.Endpoint = prober.Endpoint{Host: host.Target.Name, Addr: host.Target.Addr, Port: uint16(e.port), Protocol: table.Protocol(e.port >> 16)}
		port.Time = fromUnix(e.time)
		describePort(port, &row)
	}
	// What XML listed one by one stays listed.
	host.Target.Named = host.Reason != "" && len(host.Unlisted) == 0
	return host
}

func fromUnix(seconds int64) time.Time {
	if seconds == 0 {
		return time.Time{}
	}
	return time.Unix(seconds, 0).UTC()
}

// widen makes a host's start and end take in a time.
func widen(host *report.Host, seconds int64) {
	at := fromUnix(seconds)
	if !at.IsZero() && (host.Start.IsZero() || at.Before(host.Start)) {
		host.Start = at
	}
	if at.After(host.End) {
		host.End = at
	}
}

func nameHost(target *scan.Target, row *flat.Row) {
	target.PTR, target.Label = cmp.Or(target.PTR, row[flat.PTR]), cmp.Or(target.Label, row[flat.Label])
	if target.Others == nil && row[flat.OtherIPs] != "" {
		for text := range strings.FieldsSeq(row[flat.OtherIPs]) {
			if addr, err := netip.ParseAddr(text); err == nil {
				target.Others = append(target.Others, addr)
			}
		}
	}
}

// describeHost adds to a host what it lacks. A warning from any shard stands.
func describeHost(host *report.Host, row *flat.Row) {
	nameHost(&host.Target, row)
	start, _ := strconv.ParseInt(row[flat.Start], 10, 64)
	rtt, _ := time.ParseDuration(row[flat.RTT])
	if host.Reason == "" && host.Unlisted == nil {
		host.Reason = row[flat.Reason]
	}
	widen(host, start)
	host.RTT, host.Doubt = cmp.Or(host.RTT, rtt), cmp.Or(host.Doubt, row[flat.Doubt])
	host.TimedOut = host.TimedOut || isTrue(row[flat.TimedOut])
	host.Stopped = host.Stopped || isTrue(row[flat.Stopped])
	host.AcceptsAll = host.AcceptsAll || isTrue(row[flat.AcceptsAll])
	if host.Scripts == nil {
		host.Scripts = scriptsOf(row)
	}
}

// appendGroup adds a line to the text of [flat.Unlisted].
func appendGroup(text []byte, state, reason string, protocol table.Protocol, ranges string) []byte {
	clean := func(word string) string { return strings.Join(strings.Fields(word), "-") }
	return append(text, clean(state)+" "+clean(reason)+" "+protocol.String()+" "+ranges+"\n"...)
}

// addUnlisted adds the counted ports for which the host has no later result.
func (v *Inventory) addUnlisted(host *report.Host, text string) {
	for line := range strings.Lines(text) {
		words := strings.Split(strings.TrimSuffix(line, "\n"), " ")
		group := report.PortGroup{State: prober.State(words[0]), Reason: words[1]}
		group.Protocol, _ = flat.ParseProtocol(words[2])
		numbers, _ := flat.SplitRanges(words[3]) // checked when it was read
		group.Numbers = slices.DeleteFunc(numbers, func(n uint16) bool { return !v.taken.take(portKey(group.Protocol, n)) })
		same := slices.IndexFunc(host.Unlisted, func(g report.PortGroup) bool {
			return g.State == group.State && g.Reason == group.Reason && g.Protocol == group.Protocol
		})
		if same >= 0 {
			host.Unlisted[same].Numbers = append(host.Unlisted[same].Numbers, group.Numbers...)
		} else if len(group.Numbers) > 0 {
			host.Unlisted = append(host.Unlisted, group)
		}
	}
}
