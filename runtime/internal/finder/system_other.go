//go:build !linux

package finder

import "net/netip"

func neighbourTableSize(netip.Addr) int { return usualNeighbours }

func unresolvedNeighbours() map[netip.Addr]bool { return nil }

// bindToDevice leaves it to the source address to choose the interface.
func bindToDevice(int, string) error { return nil }
