package ciphers

import (
	"crypto/cipher"
	"strings"
)

// NewARIA returns the cipher of RFC 5794, for a key of 16 or 32 bytes.
func NewARIA(key []byte) cipher.Block {
	constants := [...]word{{0x517cc1b727220a94, 0xfe13abe8fa9a6ee0}, {0x6db14acc9e21c820, 0xff28b1d5ef5de2b0}, {0xdb92371d2126e970, 0x0324977504e8c90e}}
	extra := (len(key) - blockSize) / 8
	left, previous := loadKey(key)
	w := [4]word{left}
	for i := range 3 {
		w[i+1] = ariaDiffuse(ariaSubstitute(w[i].xor(constants[(i+extra)%3]), i)).xor(previous)
		previous = w[i]
	}
	subkeys := make([]word, 13+2*extra)
	for i := range subkeys {
		subkeys[i] = w[i%4].xor(w[(i+1)%4].rotate([...]int{128 - 19, 128 - 31, 61, 31, 19}[i/4]))
	}
	return reversible{ariaCrypt, subkeys, reversed(subkeys, ariaDiffuse)}
}

func ariaCrypt(block word, subkeys []word) word {
	last := len(subkeys) - 2
	for round, k := range subkeys[:last] {
		block = ariaDiffuse(ariaSubstitute(block.xor(k), round))
	}
	return ariaSubstitute(block.xor(subkeys[last]), last).xor(subkeys[last+1])
}

// ariaSubstitute uses two boxes and their inverses, which swap places each round.
func ariaSubstitute(w word, round int) word {
	var x [blockSize]byte
	w.store(x[:])
	for i, b := range x {
		if box := [...]string{ariaBox1, ariaBox2}[i%2]; (i/2+round)%2 == 0 {
			x[i] = box[b]
		} else {
			x[i] = byte(strings.IndexByte(box, b))
		}
	}
	return load(x[:])
}

// ariaMatrix lists the bytes that each byte of the diffusion layer sums.
var ariaMatrix = [blockSize][7]uint8{
	{3, 4, 6, 8, 9, 13, 14}, {2, 5, 7, 8, 9, 12, 15}, {1, 4, 6, 10, 11, 12, 15}, {0, 5, 7, 10, 11, 13, 14},
	{0, 2, 5, 8, 11, 14, 15}, {1, 3, 4, 9, 10, 14, 15}, {0, 2, 7, 9, 10, 12, 13}, {1, 3, 6, 8, 11, 12, 13},
	{0, 1, 4, 7, 10, 13, 15}, {0, 1, 5, 6, 11, 12, 14}, {2, 3, 5, 6, 8, 13, 15}, {2, 3, 4, 7, 9, 12, 14},
	{1, 2, 6, 7, 9, 11, 12}, {0, 3, 6, 7, 8, 10, 13}, {0, 3, 4, 5, 9, 11, 14}, {1, 2, 4, 5, 8, 10, 15},
}

func ariaDiffuse(w word) word {
	var x, y [blockSize]byte
	w.store(x[:])
	for i := range y {
		for _, j := range ariaMatrix[i] {
			y[i] ^= x[j]
		}
	}
	return load(y[:])
}
