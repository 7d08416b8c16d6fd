//go:build !linux

package finder

import "net/netip"

// kernel is the neighbourSystem of a machine that tells nothing.
type kernel struct{}

func (kernel) limits(bool) (size int, overflows uint64) { return usualNeighbours, 0 }
func (kernel) entries() map[netip.Addr]bool             { return nil }
func (kernel) gateways(bool) []netip.Addr               { return nil }

// bindToDevice leaves it to the source address to choose the interface.
func bindToDevice(int, string) error { return nil }
