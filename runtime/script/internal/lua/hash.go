package lua

import (
	"math/bits"
	"math/rand/v2"
	"sync/atomic"

	"github.com/svprobe/svprobe/runtime/script/internal/lua/bytecode"
)

// maxShortString is the longest string whose Value carries its hash. Longer
// ones are rarely keys, so they are hashed when they are used as one.
const maxShortString = bytecode.MaxShortString

// hashSeed keeps a hostile reply from choosing keys that collide. It is drawn
// on first use, and never affects the order of a traversal.
var hashSeed atomic.Uint64

func seed() uint64 {
	if s := hashSeed.Load(); s != 0 {
		return s
	}
	return drawSeed()
}

func drawSeed() uint64 {
	hashSeed.CompareAndSwap(0, rand.Uint64()|1)
	return hashSeed.Load()
}

const goldenRatio = 0x9e3779b97f4a7c15

func mix(a, b uint64) uint64 {
	hi, lo := bits.Mul64(a, b)
	return hi ^ lo
}

func load32(s string) uint64 {
	return uint64(uint32(s[3])<<24 | uint32(s[2])<<16 | uint32(s[1])<<8 | uint32(s[0]))
}

// hashString returns 28 bits for a string that is not empty.
func hashString(s string) uint32 {
	h := seed() + uint64(len(s))*goldenRatio
	for ; len(s) > 8; s = s[8:] {
		h = mix(h^(load32(s[4:])<<32|load32(s)), goldenRatio)
	}
	if n := len(s); n >= 4 {
		h ^= load32(s[n-4:])<<32 | load32(s)
	} else {
		h ^= uint64(s[n-1])<<16 | uint64(s[n/2])<<8 | uint64(s[0])
	}
	return uint32(mix(h, goldenRatio) * goldenRatio >> 36)
}

func hashKey(key Value) uint32 {
	switch {
	case key.IsNumber():
		return uint32(mix(key.n^seed(), goldenRatio) * goldenRatio >> 32)
	case !key.IsString():
		return uint32(uint64(uintptr(key.p)) * goldenRatio >> 32)
	case uint32(key.n) > maxShortString:
		return hashString(key.str())
	}
	return uint32(key.n >> 32)
}
