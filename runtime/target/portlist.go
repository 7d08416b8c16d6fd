package target

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/table"
)

// unstated is the protocol of a port that was written without one.
const unstated table.Protocol = 255

// portSpan is a port or a range of them. A range stays one span until its host's
// turn comes, so that a spec is no larger than its text.
type portSpan struct {
	low, high uint16
	protocol  table.Protocol
}

type portList []portSpan

// addPorts reads "22", "80,443", "8000-8010" or "53/udp". A protocol applies to
// the ports before it that have none.
func (s *Spec) addPorts(text string, protocol table.Protocol) error {
	start := len(s.ports)
	for item := range strings.SplitSeq(text, ",") {
		numbers, protocolName, hasProtocol := strings.Cut(item, "/")
		span, err := parsePortSpan(numbers, protocol)
		if err != nil {
			return err
		}
		s.ports = append(s.ports, span)
		s.portRange = s.portRange || strings.Contains(numbers, "-")
		if !hasProtocol {
			continue
		}
		stated, ok := parseProtocol(protocolName)
		if !ok {
			return fmt.Errorf("protocol %s is neither tcp nor udp", quote(protocolName))
		}
		for ; start < len(s.ports); start++ {
			s.ports[start].protocol = stated
		}
	}
	return nil
}

func parsePortSpan(text string, protocol table.Protocol) (portSpan, error) {
	lowText, highText, isRange := strings.Cut(text, "-")
	if !isRange {
		highText = lowText
	}
	low, lowOK := parseNumber(lowText, 65535)
	high, highOK := parseNumber(highText, 65535)
	if !lowOK || !highOK || low > high {
		return portSpan{}, fmt.Errorf("port %s is not a number from 0 to 65535, or a rising range of them", quote(text))
	}
	return portSpan{uint16(low), uint16(high), protocol}, nil
}

func parseProtocol(name string) (table.Protocol, bool) {
	switch strings.ToLower(name) {
	case "tcp":
		return table.TCP, true
	case "udp":
		return table.UDP, true
	}
	return unstated, false
}

// merged returns a new list that is sorted and has no port twice. Ports that
// have no protocol get each of protocols.
func (l portList) merged(protocols ...table.Protocol) portList {
	spans := make(portList, 0, len(l))
	for _, span := range l {
		if span.protocol != unstated {
			spans = append(spans, span)
			continue
		}
		for _, protocol := range protocols {
			spans = append(spans, portSpan{span.low, span.high, protocol})
		}
	}
	slices.SortFunc(spans, func(a, b portSpan) int { return cmp.Or(cmp.Compare(a.protocol, b.protocol), cmp.Compare(a.low, b.low)) })
	merged := spans[:0]
	for _, span := range spans {
		if last := len(merged) - 1; last >= 0 && merged[last].protocol == span.protocol && span.low <= merged[last].high {
			merged[last].high = max(merged[last].high, span.high)
		} else {
			merged = append(merged, span)
		}
	}
	return merged
}

// contains needs a merged list.
func (l portList) contains(port scan.Port) bool {
	at, _ := slices.BinarySearchFunc(l, port, func(span portSpan, port scan.Port) int {
		return cmp.Or(cmp.Compare(span.protocol, port.Protocol), cmp.Compare(span.high, port.Number))
	})
	return at < len(l) && l[at].protocol == port.Protocol && l[at].low <= port.Number
}

func (l portList) expand() (list []scan.Port) {
	for _, span := range l {
		list = slices.Grow(list, int(span.high-span.low)+1)
		for number := int(span.low); number <= int(span.high); number++ {
			list = append(list, scan.Port{Number: uint16(number), Protocol: span.protocol})
		}
	}
	return list
}
