package ciphers

import (
	"crypto/cipher"
	"encoding/binary"
	"slices"

	"golang.org/x/crypto/chacha20"
	//lint:ignore SA1019 it is used as RFC 8439 says
	"golang.org/x/crypto/poly1305"
)

// chachaPoly joins its two parts as RFC 8439 does. The library's own package for
// that examines the processor at start-up.
type chachaPoly struct{ key []byte }

// NewChaCha20Poly1305 returns that AEAD.
func NewChaCha20Poly1305(key []byte) cipher.AEAD { return chachaPoly{key} }

func (chachaPoly) NonceSize() int { return nonceSize }
func (chachaPoly) Overhead() int  { return poly1305.TagSize }

// start returns the key stream, less the first block, which gives the tag's key.
func (c chachaPoly) start(nonce []byte) (*[32]byte, cipher.Stream) {
	stream, _ := chacha20.NewUnauthenticatedCipher(c.key, nonce)
	first := appendXOR(nil, make([]byte, 64), stream)
	return (*[32]byte)(first), stream
}

func polyTag(key *[32]byte, sealed, data []byte) []byte {
	input := pad(append(pad(slices.Clone(data)), sealed...))
	input = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(input, uint64(len(data))), uint64(len(sealed)))
	var tag [poly1305.TagSize]byte
	poly1305.Sum(&tag, input, key)
	return tag[:]
}

func (c chachaPoly) Seal(out, nonce, text, data []byte) []byte {
	key, stream := c.start(nonce)
	out = appendXOR(out, text, stream)
	return append(out, polyTag(key, out[len(out)-len(text):], data)...)
}

func (c chachaPoly) Open(out, nonce, sealed, data []byte) ([]byte, error) {
	key, stream := c.start(nonce)
	size := len(sealed) - poly1305.TagSize
	if size < 0 || !slices.Equal(sealed[size:], polyTag(key, sealed[:size], data)) {
		return nil, forgeryError{}
	}
	return appendXOR(out, sealed[:size], stream), nil
}
