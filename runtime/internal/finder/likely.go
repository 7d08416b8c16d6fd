package finder

import (
	"slices"

	"github.com/svprobe/svprobe/runtime/table"
)

const (
	// fewPorts is as many as are not worth saving time on.
	fewPorts = 16

	// leastLook is how many ports a first look has at least.
	leastLook = 6
)

// firstLook returns the indexes, in order, of the ports to try first: all of them if
// they are few, and else those at which a host that is alive is likeliest to answer.
func firstLook(count int, at func(int) Number) (look []int) {
	for i := range count {
		if (count <= fewPorts || isLikely(at(i))) && len(look) < fewPorts {
			look = append(look, i)
		}
	}
	for i := 0; i < count && len(look) < leastLook; i++ {
		if place, found := slices.BinarySearch(look, i); !found {
			look = slices.Insert(look, place, i)
		}
	}
	return look
}

// isLikely picks remote access, the web, file sharing, mail, names, time and SNMP.
func isLikely(n Number) bool {
	if n.Protocol == table.UDP {
		return n.Port == 53 || n.Port == 123 || n.Port == 137 || n.Port == 161
	}
	switch n.Port {
	case 21, 22, 23, 25, 80, 135, 443, 445, 3389, 8080, 8443:
		return true
	}
	return false
}
