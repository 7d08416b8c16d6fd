// Package ciphers has the algorithms that TLS servers use and Go's library
// lacks. They are written to be short, are not constant-time, and must guard
// no secret. Keys must have a size that the algorithm allows.
package ciphers

import (
	"crypto/cipher"
	"crypto/subtle"
	"encoding/binary"
	"slices"
)

const (
	blockSize = 16
	nonceSize = 12
)

type forgeryError struct{}

func (forgeryError) Error() string { return "the message is not authentic" }

// ccm is the mode of RFC 3610, with 12-byte nonces and so 3-byte lengths.
type ccm struct {
	block   cipher.Block
	tagSize int
}

// NewCCM returns a 128-bit block cipher in CCM mode. The additional data of a
// message must be of 1 to 65,279 bytes, and its text under 16 MiB.
func NewCCM(block cipher.Block, tagSize int) cipher.AEAD { return ccm{block, tagSize} }

func (ccm) NonceSize() int  { return nonceSize }
func (c ccm) Overhead() int { return c.tagSize }

// counter returns the key stream, whose first block is for the tag.
func (c ccm) counter(nonce []byte) (mask []byte, stream cipher.Stream) {
	mask, stream = make([]byte, blockSize), cipher.NewCTR(c.block, slices.Concat([]byte{2}, nonce, []byte{0, 0, 0}))
	stream.XORKeyStream(mask, mask)
	return mask, stream
}

func (c ccm) tag(mask, nonce, text, data []byte) []byte {
	const hasData = 0x40
	input := append([]byte{hasData | byte(c.tagSize-2)<<2 | 2}, nonce...)
	input = append(input, byte(len(text)>>16), byte(len(text)>>8), byte(len(text)))
	input = pad(append(binary.BigEndian.AppendUint16(input, uint16(len(data))), data...))
	input = pad(append(input, text...))
	cipher.NewCBCEncrypter(c.block, make([]byte, blockSize)).CryptBlocks(input, input)
	subtle.XORBytes(mask, mask, input[len(input)-blockSize:])
	return mask[:c.tagSize]
}

// pad adds zeros up to a whole block.
func pad(data []byte) []byte { return append(data, make([]byte, -len(data)&(blockSize-1))...) }

func (c ccm) Seal(out, nonce, text, data []byte) []byte {
	mask, stream := c.counter(nonce)
	tag := c.tag(mask, nonce, text, data)
	return append(appendXOR(out, text, stream), tag...)
}

func (c ccm) Open(out, nonce, sealed, data []byte) ([]byte, error) {
	size := len(sealed) - c.tagSize
	if size < 0 {
		return nil, forgeryError{}
	}
	mask, stream := c.counter(nonce)
	out = appendXOR(out, sealed[:size], stream)
	if !slices.Equal(sealed[size:], c.tag(mask, nonce, out[len(out)-size:], data)) {
		return nil, forgeryError{}
	}
	return out, nil
}

func appendXOR(out, text []byte, stream cipher.Stream) []byte {
	out = append(out, text...)
	added := out[len(out)-len(text):]
	stream.XORKeyStream(added, added)
	return out
}
