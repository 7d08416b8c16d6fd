package finder

import (
	"encoding/binary"
	"net/netip"
	"syscall"
)

// kernel is the neighbourSystem of this machine. In a container only netlink tells these.
type kernel struct{}

func (kernel) limits(ipv6 bool) (size int, overflows uint64) {
	const (
		headerSize, thresh3, stats = 4, 4, 7 // of struct ndtmsg; NDTA_THRESH3; NDTA_STATS
		tableFullsAt               = 80      // in struct ndt_stats
	)
	for _, message := range dump(syscall.RTM_GETNEIGHTBL, family(ipv6)) {
		if value := attribute(message.Data, headerSize, thresh3); len(value) == 4 {
			if counts := attribute(message.Data, headerSize, stats); len(counts) >= tableFullsAt+8 {
				overflows = binary.NativeEndian.Uint64(counts[tableFullsAt:])
			}
			return int(binary.NativeEndian.Uint32(value)), overflows
		}
	}
	return usualNeighbours, 0
}

func (kernel) entries() map[netip.Addr]bool {
	const (
		headerSize, stateAt, destination = 12, 8, 1 // of struct ndmsg; NDA_DST
		incomplete, failed               = 0x01, 0x20
	)
	answered := map[netip.Addr]bool{}
	for _, message := range dump(syscall.RTM_GETNEIGH, syscall.AF_UNSPEC) {
		if addr, ok := netip.AddrFromSlice(attribute(message.Data, headerSize, destination)); ok {
			// An address may have an entry for each of several interfaces.
			answered[addr] = answered[addr] || binary.NativeEndian.Uint16(message.Data[stateAt:])&(incomplete|failed) == 0
		}
	}
	return answered
}

func (kernel) gateways(ipv6 bool) (hops []netip.Addr) {
	for _, message := range dump(syscall.RTM_GETROUTE, family(ipv6)) {
		if hop, ok := netip.AddrFromSlice(attribute(message.Data, syscall.SizeofRtMsg, syscall.RTA_GATEWAY)); ok {
			hops = append(hops, hop)
		}
	}
	return hops
}

func dump(request, family int) []syscall.NetlinkMessage {
	data, _ := syscall.NetlinkRIB(request, family)
	messages, _ := syscall.ParseNetlinkMessage(data)
	return messages
}

// attribute returns the value of one of those that follow a message's header, or nil.
func attribute(message []byte, headerSize int, kind uint16) []byte {
	for at := headerSize; at+syscall.SizeofRtAttr <= len(message); {
		size := int(binary.NativeEndian.Uint16(message[at:]))
		if size < syscall.SizeofRtAttr || at+size > len(message) {
			break
		}
		if binary.NativeEndian.Uint16(message[at+2:]) == kind {
			return message[at+syscall.SizeofRtAttr : at+size]
		}
		at += (size + syscall.RTA_ALIGNTO - 1) &^ (syscall.RTA_ALIGNTO - 1)
	}
	return nil
}

func bindToDevice(fd int, device string) error {
	if device == "" {
		return nil
	}
	return syscall.BindToDevice(fd, device)
}
