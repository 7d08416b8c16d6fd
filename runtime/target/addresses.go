package target

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"net/netip"
	"strings"
)

// addresses is the addresses from first to last. With octets, it is only those
// whose every octet is in its set.
type addresses struct {
	first, last netip.Addr
	octets      *[4]octetSet
}

type octetSet [4]uint64

func (s *octetSet) has(value int) bool { return s[value>>6]>>(value&63)&1 != 0 }

// values returns the members in ascending order.
func (s *octetSet) values() []byte {
	var values []byte
	for i, word := range s {
		for ; word != 0; word &= word - 1 {
			values = append(values, byte(i<<6+bits.TrailingZeros64(word)))
		}
	}
	return values
}

func single(addr netip.Addr) addresses { return addresses{first: addr.Unmap(), last: addr.Unmap()} }

func (a addresses) known() bool { return a.first.IsValid() }

func (a addresses) equal(b addresses) bool {
	return a == b || a.octets != nil && b.octets != nil && *a.octets == *b.octets
}

func (a addresses) String() string {
	for length := range a.first.BitLen() + 1 {
		if block, err := prefixed(a.first, length); err == nil && block == a {
			return netip.PrefixFrom(a.first, length).String()
		}
	}
	return a.first.String() + " to " + a.last.String()
}

// count returns the number of addresses, or the largest uint64 if there are more.
func (a addresses) count() uint64 {
	if !a.known() {
		return 0
	}
	if a.octets != nil {
		product := uint64(1)
		for _, set := range a.octets {
			product *= uint64(bits.OnesCount64(set[0]) + bits.OnesCount64(set[1]) + bits.OnesCount64(set[2]) + bits.OnesCount64(set[3]))
		}
		return product
	}
	first, last := a.first.As16(), a.last.As16()
	low, borrow := bits.Sub64(binary.BigEndian.Uint64(last[8:]), binary.BigEndian.Uint64(first[8:]), 0)
	high, _ := bits.Sub64(binary.BigEndian.Uint64(last[:8]), binary.BigEndian.Uint64(first[:8]), borrow)
	if high != 0 || low == math.MaxUint64 {
		return math.MaxUint64
	}
	return low + 1
}

// contains ignores zones.
func (a addresses) contains(addr netip.Addr) bool {
	addr = addr.WithZone("")
	if addr.Less(a.first.WithZone("")) || a.last.WithZone("").Less(addr) {
		return false
	}
	if a.octets != nil {
		for i, value := range addr.As4() {
			if !a.octets[i].has(int(value)) {
				return false
			}
		}
	}
	return true
}

// all yields the addresses in ascending order.
func (a addresses) all(yield func(netip.Addr) bool) {
	if a.octets == nil {
		for addr := a.first; yield(addr) && addr != a.last; {
			addr = addr.Next()
		}
		return
	}
	var values [4][]byte
	for i := range values {
		values[i] = a.octets[i].values()
	}
	for index := range a.count() {
		var octets [4]byte
		for i := 3; i >= 0; i-- {
			size := uint64(len(values[i]))
			octets[i], index = values[i][index%size], index/size
		}
		if !yield(netip.AddrFrom4(octets)) {
			return
		}
	}
}

// looksLikeAddresses reports whether text cannot be meant as a host name.
func looksLikeAddresses(text string) bool {
	text, _, _ = strings.Cut(text, "/")
	return strings.Contains(text, ":") || text != "" && strings.Trim(text, "0123456789.,-*") == ""
}

// parseAddresses reads an address, a CIDR block, "first-last" or Nmap's octet ranges.
func parseAddresses(text string) (addresses, error) {
	if base, lengthText, isBlock := strings.Cut(text, "/"); isBlock {
		addr, err := parseAddr(base)
		if err != nil {
			return addresses{}, err
		}
		return parseBlock(addr, lengthText)
	}
	addr, err := parseAddr(text)
	if err == nil {
		return single(addr), nil
	}
	firstText, lastText, _ := strings.Cut(text, "-")
	first, firstErr := parseAddr(firstText)
	last, lastErr := parseAddr(lastText)
	switch {
	case firstErr == nil && lastErr == nil:
		a := addresses{first: first.Unmap(), last: last.Unmap()}
		if a.first.BitLen() != a.last.BitLen() || a.first.Zone() != a.last.Zone() || a.last.Less(a.first) {
			return addresses{}, errors.New("a range runs upwards, between addresses of one kind")
		}
		return a, nil
	case strings.Contains(text, ":"):
		return addresses{}, err
	}
	return parseOctets(text)
}

func parseAddr(text string) (netip.Addr, error) {
	addr, err := netip.ParseAddr(text)
	switch {
	case err == nil:
		return addr, checkZone(addr)
	case strings.Contains(text, ":"):
		return addr, errors.New("it is not an IPv6 address; with a port, write [ADDRESS]:PORT")
	}
	return addr, errors.New("it is not an IPv4 address")
}

func checkZone(addr netip.Addr) error {
	if strings.ContainsFunc(addr.Zone(), func(c rune) bool { return !isLetter(c) && !isDigit(c) && !strings.ContainsRune("-_.", c) }) {
		return errors.New("the zone is not the name of an interface")
	}
	return nil
}

func parseBlock(addr netip.Addr, lengthText string) (addresses, error) {
	length, ok := parseNumber(lengthText, addr.BitLen())
	if !ok && addr.Is4() {
		length, ok = maskLength(lengthText)
	}
	if !ok {
		return addresses{}, fmt.Errorf("expected a netmask, or a prefix length from 0 to %d", addr.BitLen())
	}
	const mappedBits = 96
	if addr.Is4In6() && length >= mappedBits {
		addr, length = addr.Unmap(), length-mappedBits
	}
	return prefixed(addr, length)
}

// maskLength returns the prefix length of a netmask, or of a router's wildcard
// mask, from /8 up. Shorter masks are too like addresses.
func maskLength(text string) (int, bool) {
	if !strings.HasPrefix(text, "255.") && !strings.HasPrefix(text, "0.") {
		return 0, false
	}
	addr, err := netip.ParseAddr(text)
	if err != nil || !addr.Is4() {
		return 0, false
	}
	mask := binary.BigEndian.Uint32(addr.AsSlice())
	if text[0] == '0' {
		mask = ^mask
	}
	length := bits.LeadingZeros32(^mask)
	return length, mask<<length == 0
}

func prefixed(addr netip.Addr, length int) (addresses, error) {
	prefix, err := addr.Prefix(length)
	if err != nil {
		return addresses{}, err
	}
	raw := prefix.Addr().AsSlice()
	for bit := length; bit < addr.BitLen(); bit++ {
		raw[bit/8] |= 0x80 >> (bit % 8)
	}
	last, _ := netip.AddrFromSlice(raw)
	return addresses{first: prefix.Addr().WithZone(addr.Zone()), last: last.WithZone(addr.Zone())}, nil
}

// parseOctets reads forms such as 10.0-3.*.1,5,20-.
func parseOctets(text string) (addresses, error) {
	if isNumber(text) {
		return addresses{}, errors.New("a bare number is not a host; for a port, write HOST:PORT")
	}
	parts := strings.Split(text, ".")
	if len(parts) != 4 {
		return addresses{}, errors.New("an IPv4 address has four octets")
	}
	var sets [4]octetSet
	var first, last [4]byte
	for i, part := range parts {
		for item := range strings.SplitSeq(part, ",") {
			low, high, err := parseOctetRange(item)
			if err != nil {
				return addresses{}, err
			}
			for value := low; value <= high; value++ {
				sets[i][value>>6] |= 1 << (value & 63)
			}
		}
		values := sets[i].values()
		first[i], last[i] = values[0], values[len(values)-1]
	}
	return addresses{first: netip.AddrFrom4(first), last: netip.AddrFrom4(last), octets: &sets}, nil
}

func parseOctetRange(item string) (low, high int, err error) {
	if item == "*" {
		item = "-"
	}
	lowText, highText, isRange := strings.Cut(item, "-")
	if !isRange {
		highText = lowText
	}
	bounds := [2]int{0, 255}
	for i, text := range [2]string{lowText, highText} {
		if text == "" && isRange {
			continue
		}
		value, ok := parseNumber(text, 255)
		if !ok {
			return 0, 0, fmt.Errorf("octet %s is not a number from 0 to 255", quote(text))
		}
		if len(text) > 1 && text[0] == '0' {
			return 0, 0, fmt.Errorf("octet %s could be octal or decimal: drop the leading zero", quote(text))
		}
		bounds[i] = value
	}
	if bounds[0] > bounds[1] {
		return 0, 0, fmt.Errorf("the range %s runs backwards", item)
	}
	return bounds[0], bounds[1], nil
}
