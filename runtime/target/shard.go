package target

import "github.com/svprobe/svprobe/runtime/scan"

// These two functions must never change: shards may run different releases.

// hostHash is the FNV-1a hash of a host's name, or else of its address in 16
// bytes. The name comes first because it may resolve differently on each machine.
func hostHash(target scan.Target) uint64 {
	identity := []byte(canonicalName(target.Name))
	if target.Name == "" {
		raw := target.Addr.As16()
		identity = raw[:]
	}
	hash := uint64(14695981039346656037)
	for _, b := range identity {
		hash = (hash ^ uint64(b)) * 1099511628211
	}
	return hash
}

// shardOf mixes in the port with SplitMix64's finaliser, so that patterns in
// addresses or ports do not leave a shard empty.
func shardOf(host uint64, port scan.Port, shards int) int {
	x := host + (uint64(port.Protocol)<<16|uint64(port.Number))*0x9E3779B97F4A7C15
	x = (x ^ x>>30) * 0xBF58476D1CE4E5B9
	x = (x ^ x>>27) * 0x94D049BB133111EB
	return int((x ^ x>>31) % uint64(shards))
}
