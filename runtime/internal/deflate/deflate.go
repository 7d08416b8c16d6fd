package deflate

import (
	"encoding/binary"
	"math/bits"
)

// fixedCode gives a symbol's code in a fixed block, and its length.
func fixedCode(symbol int) (code, length int) {
	switch {
	case symbol < 144:
		return 0x30 + symbol, 8
	case symbol < 256:
		return 0x190 + symbol - 144, 9
	case symbol < 280:
		return symbol - 256, 7
	}
	return 0xc0 + symbol - 280, 8
}

type bitWriter struct {
	out  []byte
	free int // unused bits in the last byte
}

func (w *bitWriter) bits(value, n int) {
	for i := range n {
		if w.free == 0 {
			w.out, w.free = append(w.out, 0), 8
		}
		w.out[len(w.out)-1] |= byte(value>>i&1) << (8 - w.free)
		w.free--
	}
}

// code writes a Huffman code, which goes highest bit first.
func (w *bitWriter) code(code, length int) {
	w.bits(int(bits.Reverse16(uint16(code))>>(16-length)), length)
}

func (w *bitWriter) match(length, distance int) {
	symbol, offset, extra := symbolFor(length, 28, lengthRange)
	w.code(fixedCode(endOfBlock + 1 + symbol))
	w.bits(offset, extra)
	symbol, offset, extra = symbolFor(distance, 29, distanceRange)
	w.code(symbol, 5)
	w.bits(offset, extra)
}

func symbolFor(value, highest int, rangeOf func(int) (int, int)) (symbol, offset, extraBits int) {
	for symbol = highest; ; symbol-- {
		if base, extraBits := rangeOf(symbol); base <= value {
			return symbol, value - base, extraBits
		}
	}
}

// appendBlock compresses data greedily into one fixed block. The result ends
// on a byte boundary, and a reader can decode all of it without what follows.
func appendBlock(out, data []byte, last bool) []byte {
	const hashBits, minMatch = 12, 4
	w := bitWriter{out: out}
	if last {
		w.bits(0b011, 3)
	} else {
		w.bits(0b010, 3)
	}
	seen := make([]int, 1<<hashBits) // 1 + the latest position of each hash
	for at := 0; at < len(data); {
		from, length := -1, 0
		if at+minMatch <= len(data) {
			hash := binary.LittleEndian.Uint32(data[at:]) * 0x9e3779b1 >> (32 - hashBits)
			from, seen[hash] = seen[hash]-1, at+1
		}
		if from >= 0 && at-from <= windowSize {
			for length < maxMatch && at+length < len(data) && data[from+length] == data[at+length] {
				length++
			}
		}
		if length < minMatch {
			w.code(fixedCode(int(data[at])))
			at++
			continue
		}
		w.match(length, at-from)
		at += length
	}
	w.code(fixedCode(endOfBlock))
	if last {
		return w.out
	}
	w.bits(0, 3) // an empty stored block
	return append(w.out, 0, 0, 0xff, 0xff)
}
