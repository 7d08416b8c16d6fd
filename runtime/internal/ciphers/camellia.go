package ciphers

import (
	"crypto/cipher"
	"math/bits"
)

// NewCamellia returns the cipher of RFC 3713, for a key of 16 or 32 bytes.
func NewCamellia(key []byte) cipher.Block {
	l, r := loadKey(key)
	a := camelliaRounds(l.xor(r), word{0xa09e667f3bcc908b, 0xb67ae8584caa73b2})
	a = camelliaRounds(a.xor(l), word{0xc6ef372fe94f82be, 0x54ff53a5f1d36f1c})
	b := camelliaRounds(a.xor(r), word{0x10e527fade682d1d, 0xb05688c2b3e6c1fd})
	subkeys := []word{
		l, a, l.rotate(15), a.rotate(15),
		a.rotate(30), l.rotate(45), {a.rotate(45)[0], l.rotate(60)[1]}, a.rotate(60),
		l.rotate(77), l.rotate(94), a.rotate(94), l.rotate(111),
		a.rotate(111),
	}
	if len(key) > blockSize {
		subkeys = []word{
			l, b, r.rotate(15), a.rotate(15),
			r.rotate(30), b.rotate(30), l.rotate(45), a.rotate(45),
			l.rotate(60), r.rotate(60), b.rotate(60), l.rotate(77),
			a.rotate(77), r.rotate(94), a.rotate(94), l.rotate(111),
			b.rotate(111),
		}
	}
	return reversible{camelliaCrypt, subkeys, reversed(subkeys, word.swap)}
}

func camelliaCrypt(block word, subkeys []word) word {
	last := len(subkeys) - 1
	block = block.xor(subkeys[0])
	for i, k := range subkeys[1:last] {
		if i%4 < 3 {
			block = camelliaRounds(block, k)
			continue
		}
		// The function FL on the left, and its inverse on the right.
		and := func(x, k uint64) uint64 { return x ^ uint64(bits.RotateLeft32(uint32((x&k)>>32), 1)) }
		or := func(x, k uint64) uint64 { return x ^ (x|k)<<32 }
		block = word{or(and(block[0], k[0]), k[0]), and(or(block[1], k[1]), k[1])}
	}
	return block.swap().xor(subkeys[last])
}

// camelliaRounds is two rounds of the Feistel network.
func camelliaRounds(block, k word) word {
	block[1] ^= camelliaF(block[0] ^ k[0])
	block[0] ^= camelliaF(block[1] ^ k[1])
	return block
}

// camelliaSpread says, for each byte of F's input, how far it is rotated before
// and after the box, and which bytes of the output it goes into.
var camelliaSpread = [8]struct {
	before, after int
	into          uint64
}{
	{0, 0, 0x0101010001000001}, {0, 1, 0x0001010101010000}, {0, 7, 0x0100010100010100}, {1, 0, 0x0101000100000101},
	{0, 1, 0x0001010100010101}, {0, 7, 0x0100010101000101}, {1, 0, 0x0101000101010001}, {0, 0, 0x0101010001010100},
}

func camelliaF(x uint64) (y uint64) {
	for i, s := range camelliaSpread {
		b := camelliaBox[bits.RotateLeft8(byte(x>>(56-8*i)), s.before)]
		y ^= uint64(bits.RotateLeft8(b, s.after)) * s.into
	}
	return y
}
