package ciphers

import "encoding/binary"

// word is a block, as two big-endian halves.
type word [2]uint64

func load(b []byte) word { return word{binary.BigEndian.Uint64(b), binary.BigEndian.Uint64(b[8:])} }

// loadKey splits a key of 16 or 32 bytes. The right half of a short one is zero.
func loadKey(key []byte) (left, right word) {
	if len(key) > blockSize {
		right = load(key[blockSize:])
	}
	return load(key), right
}

func (w word) store(b []byte) {
	binary.BigEndian.PutUint64(b, w[0])
	binary.BigEndian.PutUint64(b[8:], w[1])
}

func (w word) xor(v word) word { return word{w[0] ^ v[0], w[1] ^ v[1]} }
func (w word) swap() word      { return word{w[1], w[0]} }

// rotate turns the word left by 0 to 127 bits.
func (w word) rotate(n int) word {
	if n >= 64 {
		w, n = w.swap(), n-64
	}
	return word{w[0]<<n | w[1]>>(64-n), w[1]<<n | w[0]>>(64-n)}
}

// reversible is a block cipher that decrypts by encrypting with other subkeys.
type reversible struct {
	crypt            func(block word, subkeys []word) word
	forward, reverse []word
}

func (reversible) BlockSize() int            { return blockSize }
func (r reversible) Encrypt(dst, src []byte) { r.crypt(load(src), r.forward).store(dst) }
func (r reversible) Decrypt(dst, src []byte) { r.crypt(load(src), r.reverse).store(dst) }

// reversed returns the subkeys backwards, with all but the two outermost changed.
func reversed(subkeys []word, change func(word) word) []word {
	out := make([]word, len(subkeys))
	for i, k := range subkeys {
		if 0 < i && i < len(subkeys)-1 {
			k = change(k)
		}
		out[len(out)-1-i] = k
	}
	return out
}
