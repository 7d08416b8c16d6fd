package flat

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
)

// MaxAddresses is the most addresses in one list.
const MaxAddresses = 4096

// JoinAddresses sorts addresses that have no zone, and writes them as
// "10.0.0.1-10.0.0.9 10.0.0.12".
func JoinAddresses(addresses []netip.Addr) string {
	slices.SortFunc(addresses, netip.Addr.Compare)
	var text []byte
	for len(addresses) > 0 {
		run := 1
		for run < len(addresses) && addresses[run] == addresses[run-1].Next() {
			run++
		}
		if text = addresses[0].AppendTo(append(text, ' ')); run > 1 {
			text = addresses[run-1].AppendTo(append(text, '-'))
		}
		addresses = addresses[run:]
	}
	return strings.TrimSpace(string(text))
}

// SplitAddresses undoes [JoinAddresses].
func SplitAddresses(text string) ([]netip.Addr, error) {
	var addresses []netip.Addr
	for word := range strings.FieldsSeq(text) {
		from, to, isRange := strings.Cut(word, "-")
		if !isRange {
			to = from
		}
		addr, _ := netip.ParseAddr(from)
		last, _ := netip.ParseAddr(to)
		for ; addr.IsValid() && addr != last && len(addresses) < MaxAddresses; addr = addr.Next() {
			addresses = append(addresses, addr)
		}
		if !addr.IsValid() || len(addresses) == MaxAddresses {
			return nil, fmt.Errorf("%.80q does not continue a list of at most %d addresses", word, MaxAddresses)
		}
		addresses = append(addresses, last)
	}
	return addresses, nil
}
