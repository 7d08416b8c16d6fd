package report

import (
	"bufio"
	"cmp"
	"io"
	"maps"
	"slices"
	"strconv"

	"github.com/svprobe/svprobe/runtime/internal/flat"
	"github.com/svprobe/svprobe/runtime/internal/parse"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/table"
)

// span is a part of a file.
type span struct{ start, end int64 }

// splitHosts returns, in the order of their first elements, the hosts that have
// several elements in the last report of an XML text.
func splitHosts(source io.Reader) ([][]span, error) {
	var split [][]span
	first, places := make(map[hostKey]span), make(map[hostKey]int)
	for in := parse.NewInput(source); ; {
		node, err := in.XML()
		if _, broken := err.(*parse.Error); broken {
			continue // an earlier report in the file may have been cut short
		} else if err == io.EOF {
			slices.SortFunc(split, func(a, b []span) int { return cmp.Compare(a[0].start, b[0].start) })
			return split, nil
		} else if err != nil {
			return nil, err
		}
		switch node.Name {
		case parse.Root:
			split, first, places = nil, make(map[hostKey]span), make(map[hostKey]int)
		case "host":
			var at span
			at.start, at.end = in.Span()
			key := elementKey(node)
			if place, ok := places[key]; ok {
				split[place] = append(split[place], at)
			} else if earlier, ok := first[key]; ok {
				places[key], split = len(split), append(split, []span{earlier, at})
			} else {
				first[key] = at
			}
		}
	}
}

func elementKey(host *parse.Node) hostKey {
	var name string
	if first := host.Child("hostnames").Child("hostname"); first.Get("type") == "user" {
		name = first.Get("name")
	}
	return newHostKey(host.Child("address").Get("addr"), name)
}

// copyJoined copies a part of source, with one element for each split host in
// the place of its first.
func copyJoined(to io.Writer, source io.ReaderAt, whole span, split [][]span) error {
	type cut struct {
		span
		parts []span // nil for all but a host's first element
	}
	var cuts []cut
	for _, parts := range split {
		cuts = append(cuts, cut{parts[0], parts})
		for _, part := range parts[1:] {
			cuts = append(cuts, cut{span: span{part.start, part.end + int64(len("\n"))}})
		}
	}
	slices.SortFunc(cuts, func(a, b cut) int { return cmp.Compare(a.start, b.start) })
	out, at := bufio.NewWriter(to), whole.start
	for _, c := range append(cuts, cut{span: span{whole.end, whole.end}}) {
		if _, err := io.Copy(struct{ io.Writer }{out}, io.NewSectionReader(source, at, max(c.start-at, 0))); err != nil {
			return err
		}
		var host joinedHost
		for _, part := range c.parts {
			element := make([]byte, part.end-part.start)
			if _, err := source.ReadAt(element, part.start); err != nil {
				return err
			}
			host.add(parse.XMLElement(string(element)))
		}
		if c.parts != nil {
			_, _ = out.Write(host.element()) // Flush tells of a failure
		}
		at = c.end
	}
	return out.Flush()
}

// joinedHost is the parts of one host. A port that is in two keeps its later result.
type joinedHost struct {
	attributes, extras []parse.Attribute // of the element, and of its instruction
	head               [3]string         // its status, address and hostnames
	times              string
	scripts            []parse.Node
	ports              map[uint32]joinedPort // by protocol<<16 | number
}

// joinedPort has either an element or the state and reason of its count.
type joinedPort struct{ element, state, reason string }

func (h *joinedHost) add(host *parse.Node) {
	h.attributes = joinAttributes(h.attributes, host.Attributes)
	h.extras = joinAttributes(h.extras, host.Child(flat.Instruction).Attributes)
	if status := host.Child("status"); h.head[0] == "" || status.Get("state") == hostUp && status.Get("reason") != reasonAssumed {
		h.head[0] = status.Raw
	}
	h.head[1], h.times = host.Child("address").Raw, cmp.Or(host.Child("times").Raw, h.times)
	if names := host.Child("hostnames").Raw; len(names) > len(h.head[2]) {
		h.head[2] = names
	}
	for _, script := range host.Child("hostscript").Children {
		h.scripts = append(slices.DeleteFunc(h.scripts, func(s parse.Node) bool { return s.Get("id") == script.Get("id") }), script)
	}
	for _, child := range host.Child("ports").Children {
		if child.Name == "port" {
			h.addPorts(child.Get("protocol"), child.Get("portid"), joinedPort{element: child.Raw})
			continue
		}
		for _, count := range child.Children {
			h.addPorts(count.Get("proto"), count.Get("ports"), joinedPort{state: child.Get("state"), reason: count.Get("reason")})
		}
	}
}

func (h *joinedHost) addPorts(protocolName, ranges string, port joinedPort) {
	protocol, _ := flat.ParseProtocol(protocolName)
	numbers, _ := flat.SplitRanges(ranges)
	if h.ports == nil {
		h.ports = make(map[uint32]joinedPort)
	}
	for _, number := range numbers {
		h.ports[uint32(protocol)<<16|uint32(number)] = port
	}
}

// joinAttributes keeps the earliest start, the latest end, and the first of any other.
func joinAttributes(kept, more []parse.Attribute) []parse.Attribute {
	for _, attribute := range more {
		at := slices.IndexFunc(kept, func(a parse.Attribute) bool { return a.Name == attribute.Name })
		if at < 0 {
			kept = append(kept, attribute)
			continue
		}
		was, _ := strconv.ParseInt(kept[at].Value, 10, 64)
		is, _ := strconv.ParseInt(attribute.Value, 10, 64)
		if attribute.Name == "starttime" && is < was || attribute.Name == "endtime" && is > was {
			kept[at] = attribute
		}
	}
	return kept
}

func (h *joinedHost) element() text {
	var out, listed text
	tag := func(name string, attributes []parse.Attribute, end string) {
		out.startTag(name)
		for _, attribute := range attributes {
			out.attribute(attribute.Name, attribute.Value)
		}
		out.add(end)
	}
	tag("host", h.attributes, ">")
	out.add(h.head[0], "\n", h.head[1], "\n", h.head[2], "\n")
	var counted portGroups
	for _, key := range slices.Sorted(maps.Keys(h.ports)) {
		if port := h.ports[key]; port.element != "" {
			listed.add(port.element, "\n")
		} else {
			endpoint := prober.Endpoint{Port: uint16(key), Protocol: table.Protocol(key >> 16)}
			counted.add(&Port{Result: prober.Result{Endpoint: endpoint, State: prober.State(port.state), Reason: port.reason}})
		}
	}
	if len(h.ports) > 0 {
		out.add("<ports>")
		xmlExtraPorts(&out, counted)
		out.add(string(listed), "</ports>\n")
	}
	if len(h.scripts) > 0 {
		out.add("<hostscript>")
		for _, script := range h.scripts {
			out.add(script.Raw)
		}
		out.add("</hostscript>\n")
	}
	if h.times != "" {
		out.add(h.times, "\n")
	}
	if len(h.extras) > 0 {
		tag("?"+flat.Instruction, h.extras, "?>")
	}
	out.add("</host>")
	return out
}
