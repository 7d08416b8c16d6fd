package flat

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/table"
)

// JoinRanges writes sorted port numbers as "1-3,7".
func JoinRanges(numbers []uint16) string {
	var out []byte
	for first := 0; first < len(numbers); {
		last := first
		for last+1 < len(numbers) && numbers[last+1] == numbers[last]+1 {
			last++
		}
		if first > 0 {
			out = append(out, ',')
		}
		out = strconv.AppendInt(out, int64(numbers[first]), 10)
		if last > first {
			out = strconv.AppendInt(append(out, '-'), int64(numbers[last]), 10)
		}
		first = last + 1
	}
	return string(out)
}

// SplitRanges undoes [JoinRanges]. The numbers must ascend, which bounds the result.
func SplitRanges(text string) ([]uint16, error) {
	var numbers []uint16
	if text == "" {
		return nil, nil
	}
	for item := range strings.SplitSeq(text, ",") {
		from, to, isRange := strings.Cut(item, "-")
		first, err := strconv.ParseUint(from, 10, 16)
		last := first
		if isRange && err == nil {
			last, err = strconv.ParseUint(to, 10, 16)
		}
		if err != nil || last < first || len(numbers) > 0 && uint16(first) <= numbers[len(numbers)-1] {
			return nil, fmt.Errorf("%.40q does not continue an ascending list of ports", item)
		}
		for number := first; number <= last; number++ {
			numbers = append(numbers, uint16(number))
		}
	}
	return numbers, nil
}

// Numbers returns the ports of one protocol, in ascending order.
func Numbers(ports []scan.Port, protocol table.Protocol) []uint16 {
	var numbers []uint16
	for _, port := range ports {
		if port.Protocol == protocol {
			numbers = append(numbers, port.Number)
		}
	}
	slices.Sort(numbers)
	return slices.Compact(numbers)
}

// JoinPorts writes ports as "22,80/tcp 53/udp".
func JoinPorts(ports []scan.Port) string {
	var lists []string
	for _, protocol := range [...]table.Protocol{table.TCP, table.UDP} {
		if numbers := Numbers(ports, protocol); len(numbers) > 0 {
			lists = append(lists, JoinRanges(numbers)+"/"+protocol.String())
		}
	}
	return strings.Join(lists, " ")
}

// SplitPorts undoes [JoinPorts].
func SplitPorts(text string) ([]scan.Port, error) {
	var ports []scan.Port
	for i, list := range strings.Fields(text) {
		ranges, name, _ := strings.Cut(list, "/")
		protocol, ok := ParseProtocol(name)
		if !ok || i > 1 {
			return nil, fmt.Errorf("%.40q is not a list of ports", text)
		}
		numbers, err := SplitRanges(ranges)
		if err != nil {
			return nil, err
		}
		for _, number := range numbers {
			ports = append(ports, scan.Port{Number: number, Protocol: protocol})
		}
	}
	return ports, nil
}

// ParseProtocol reads "tcp" or "udp", in any case.
func ParseProtocol(name string) (table.Protocol, bool) {
	if strings.EqualFold(name, "udp") {
		return table.UDP, true
	}
	return table.TCP, strings.EqualFold(name, "tcp")
}
