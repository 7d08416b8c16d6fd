package ciphers

import (
	"crypto/cipher"
	"math/bits"
	"slices"
)

// NewSEED returns the cipher of RFC 4269, for a key of 16 bytes.
func NewSEED(key []byte) cipher.Block {
	k, subkeys := load(key), make([]word, 16)
	for i := range subkeys {
		constant := bits.RotateLeft32(0x9e3779b9, i)
		subkeys[i] = word{uint64(seedG(uint32(k[0]>>32+k[1]>>32) - constant)), uint64(seedG(uint32(k[0]-k[1]) + constant))}
		k[i%2] = bits.RotateLeft64(k[i%2], [...]int{-8, 8}[i%2])
	}
	reverse := slices.Clone(subkeys)
	slices.Reverse(reverse)
	return reversible{seedCrypt, subkeys, reverse}
}

func seedCrypt(block word, subkeys []word) word {
	for _, k := range subkeys {
		high, low := uint32(block[1]>>32^k[0]), uint32(block[1]^k[1])
		first := seedG(high ^ low)
		second := seedG(first + high)
		third := seedG(second + first)
		block = word{block[1], block[0] ^ (uint64(third+second)<<32 | uint64(third))}
	}
	return block.swap()
}

func seedG(x uint32) (y uint32) {
	for i := range 4 {
		b := [...]string{seedBox0, seedBox1}[i%2][byte(x>>(8*i))]
		y ^= uint32(b) * 0x01010101 & bits.RotateLeft32(0x3fcff3fc, -8*i)
	}
	return y
}
