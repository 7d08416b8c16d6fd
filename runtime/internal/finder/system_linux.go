package finder

import (
	"encoding/binary"
	"net/netip"
	"syscall"
)

// neighbourTableSize returns gc_thresh3, which in a container only netlink tells.
func neighbourTableSize(addr netip.Addr) int {
	const headerSize, thresh3 = 4, 4 // of struct ndtmsg; NDTA_THRESH3
	for _, message := range dump(syscall.RTM_GETNEIGHTBL, family(addr)) {
		if value := attribute(message.Data, headerSize, thresh3); len(value) == 4 {
			return int(binary.NativeEndian.Uint32(value))
		}
	}
	return usualNeighbours
}

// unresolvedNeighbours returns the addresses that have been asked for, and have not answered.
func unresolvedNeighbours() map[netip.Addr]bool {
	const (
		headerSize, stateAt, destination = 12, 8, 1 // of struct ndmsg; NDA_DST
		incomplete, failed               = 0x01, 0x20
	)
	unresolved := map[netip.Addr]bool{}
	for _, message := range dump(syscall.RTM_GETNEIGH, syscall.AF_UNSPEC) {
		if addr, ok := netip.AddrFromSlice(attribute(message.Data, headerSize, destination)); ok {
			// An address may have an entry for each of several interfaces.
			others, seen := unresolved[addr]
			unresolved[addr] = (others || !seen) && binary.NativeEndian.Uint16(message.Data[stateAt:])&(incomplete|failed) != 0
		}
	}
	return unresolved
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
