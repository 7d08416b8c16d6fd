package inventory

import (
	"cmp"
	"encoding/binary"
	"net/netip"
	"strings"
)

// hostLevel is the port of an entry that describes a host.
const hostLevel = 1 << 17

// entry is a saved result, or what a report says of a host. It has no pointers,
// so that millions cost the garbage collector nothing.
type entry struct {
	address
	time   int64  // in Unix seconds; 0 if it is not known
	name   stored // of the host
	fields stored // packed
	order  uint32 // in which it was read
	port   uint32 // protocol<<16 | number, or hostLevel

	untried  bool // so any real result is better
	openOnly bool
}

// address is a netip.Addr, which has a pointer.
type address struct {
	high, low uint64
	bits      uint32 // 32 or 128; 0 where only a proxy knew the address
	zone      uint32 // its place among the inventory's zones
}

func (a address) compare(b address) int {
	switch {
	case a.bits != b.bits:
		return cmp.Compare(a.bits, b.bits)
	case a.high != b.high:
		return cmp.Compare(a.high, b.high)
	case a.low != b.low:
		return cmp.Compare(a.low, b.low)
	}
	return cmp.Compare(a.zone, b.zone)
}

func (v *Inventory) packAddress(addr netip.Addr) address {
	bytes := addr.As16()
	packed := address{high: binary.BigEndian.Uint64(bytes[:8]), low: binary.BigEndian.Uint64(bytes[8:]), bits: uint32(addr.BitLen())}
	if zone := addr.Zone(); zone != "" {
		if v.zoneNumbers == nil {
			v.zoneNumbers = make(map[string]uint32)
		}
		if v.zoneNumbers[zone] == 0 {
			v.zones = append(v.zones, zone)
			v.zoneNumbers[zone] = uint32(len(v.zones))
		}
		packed.zone = v.zoneNumbers[zone]
	}
	return packed
}

func (v *Inventory) unpackAddress(packed address) netip.Addr {
	var bytes [16]byte
	binary.BigEndian.PutUint64(bytes[:8], packed.high)
	binary.BigEndian.PutUint64(bytes[8:], packed.low)
	switch addr := netip.AddrFrom16(bytes); {
	case packed.bits == 0:
		return netip.Addr{}
	case packed.bits == 32:
		return addr.Unmap()
	case packed.zone > 0:
		return addr.WithZone(v.zones[packed.zone-1])
	default:
		return addr
	}
}

// compareHost orders an entry's host against another.
func (v *Inventory) compareHost(e *entry, at address, name string) int {
	if order := e.compare(at); order != 0 {
		return order
	}
	return strings.Compare(v.store.get(e.name), name)
}

// compareEntries orders by host, and puts a host's best results first.
func (v *Inventory) compareEntries(a, b entry) int {
	if order := a.compare(b.address); order != 0 {
		return order
	}
	if order := strings.Compare(v.store.get(a.name), v.store.get(b.name)); order != 0 {
		return order
	}
	switch {
	case a.untried == b.untried:
		return cmp.Or(cmp.Compare(b.time, a.time), cmp.Compare(b.order, a.order))
	case a.untried:
		return 1
	}
	return -1
}
