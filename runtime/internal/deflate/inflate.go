// Package deflate reads and writes DEFLATE data (RFC 1951), bare or in zlib
// (RFC 1950) or gzip (RFC 1952) framing.
//
// It stands in for compress/flate and hash/crc32, which build tables when a
// program starts, whether or not it goes on to use them.
package deflate

import "slices"

// Error is a fault in compressed data.
type Error string

func (e Error) Error() string { return string(e) }

// The faults that a Reader reports.
const (
	ErrCorrupt   Error = "the compressed data is corrupt"
	ErrTruncated Error = "the compressed data ends too soon"
	ErrChecksum  Error = "the compressed data has a wrong checksum"
)

const (
	maxCodeBits = 15
	endOfBlock  = 256
	windowSize  = 32 << 10
	maxMatch    = 258
)

// code is a canonical Huffman code.
type code struct {
	counts  [maxCodeBits + 1]int // how many symbols have each length
	symbols []int                // by length, then by value
}

func newCode(lengths []int) *code {
	c := new(code)
	for bits := 1; bits <= maxCodeBits; bits++ {
		for symbol, length := range lengths {
			if length == bits {
				c.counts[bits]++
				c.symbols = append(c.symbols, symbol)
			}
		}
	}
	return c
}

// lengthRange gives the least match length of a length symbol, counted from
// 0, and the number of bits that follow it.
func lengthRange(symbol int) (base, extraBits int) {
	switch {
	case symbol < 8:
		return symbol + 3, 0
	case symbol == 28:
		return maxMatch, 0
	}
	extraBits = symbol/4 - 1
	return (4+symbol%4)<<extraBits + 3, extraBits
}

// distanceRange is lengthRange for a distance symbol.
func distanceRange(symbol int) (base, extraBits int) {
	if symbol < 4 {
		return symbol + 1, 0
	}
	extraBits = symbol/2 - 1
	return (2+symbol%2)<<extraBits + 1, extraBits
}

// inflater decodes a bare stream. After a fault it reads only zeros.
type inflater struct {
	in  []byte
	bit int // the position in in
	out []byte
	err error

	literals, distances *code // nil between blocks
	lastBlock           bool
}

func (f *inflater) fail(err error) {
	if f.err == nil {
		f.err = err
	}
}

func (f *inflater) bits(n int) (value int) {
	if f.bit+n > 8*len(f.in) {
		f.fail(ErrTruncated)
	}
	if f.err != nil {
		return 0
	}
	for i := range n {
		value |= int(f.in[f.bit>>3]>>(f.bit&7)&1) << i
		f.bit++
	}
	return value
}

// bytes moves to the next byte boundary and takes n bytes.
func (f *inflater) bytes(n int) []byte {
	start := (f.bit + 7) / 8
	if start+n > len(f.in) {
		f.fail(ErrTruncated)
	}
	if f.err != nil {
		return make([]byte, n)
	}
	f.bit = 8 * (start + n)
	return f.in[start : start+n]
}

func (f *inflater) symbol(c *code) int {
	offset, index := 0, 0
	for _, count := range c.counts[1:] {
		offset = offset<<1 | f.bits(1)
		if offset < count {
			return c.symbols[index+offset]
		}
		offset -= count
		index += count
	}
	f.fail(ErrCorrupt)
	return 0
}

func (f *inflater) finished() bool { return f.lastBlock && f.literals == nil }

// step decodes one symbol or one block header.
func (f *inflater) step() {
	if f.literals == nil {
		f.startBlock()
		return
	}
	switch symbol := f.symbol(f.literals); {
	case f.err != nil:
	case symbol < endOfBlock:
		f.out = append(f.out, byte(symbol))
	case symbol == endOfBlock:
		f.literals = nil
	default:
		f.copyMatch(symbol - endOfBlock - 1)
	}
}

func (f *inflater) copyMatch(lengthSymbol int) {
	length, extra := lengthRange(lengthSymbol)
	length += f.bits(extra)
	distanceSymbol := f.symbol(f.distances)
	distance, extra := distanceRange(distanceSymbol)
	distance += f.bits(extra)
	if lengthSymbol > 28 || distanceSymbol > 29 || distance > len(f.out) {
		f.fail(ErrCorrupt)
	}
	for ; length > 0 && f.err == nil; length-- {
		f.out = append(f.out, f.out[len(f.out)-distance])
	}
}

func (f *inflater) startBlock() {
	f.lastBlock = f.bits(1) == 1
	switch f.bits(2) {
	case 0:
		header := f.bytes(4)
		if header[0] != ^header[2] || header[1] != ^header[3] {
			f.fail(ErrCorrupt)
		}
		if stored := f.bytes(int(header[0]) | int(header[1])<<8); f.err == nil {
			f.out = append(f.out, stored...)
		}
	case 1:
		lengths := make([]int, 288)
		for symbol := range lengths {
			_, lengths[symbol] = fixedCode(symbol)
		}
		f.literals, f.distances = newCode(lengths), newCode(slices.Repeat([]int{5}, 30))
	case 2:
		f.readCodes()
	default:
		f.fail(ErrCorrupt)
	}
}

// readCodes reads the two codes at the head of a dynamic block.
func (f *inflater) readCodes() {
	const order = "\x10\x11\x12\x00\x08\x07\x09\x06\x0a\x05\x0b\x04\x0c\x03\x0d\x02\x0e\x01\x0f"
	literalCount := f.bits(5) + 257
	total := literalCount + f.bits(5) + 1
	lengthLengths := make([]int, len(order))
	for i := range f.bits(4) + 4 {
		lengthLengths[order[i]] = f.bits(3)
	}
	lengthCode := newCode(lengthLengths)
	var lengths []int
	for len(lengths) < total && f.err == nil {
		length, repeat := f.symbol(lengthCode), 1
		switch {
		case length == 16 && len(lengths) == 0:
			f.fail(ErrCorrupt)
		case length == 16:
			length, repeat = lengths[len(lengths)-1], 3+f.bits(2)
		case length == 17:
			length, repeat = 0, 3+f.bits(3)
		case length == 18:
			length, repeat = 0, 11+f.bits(7)
		}
		for range repeat {
			lengths = append(lengths, length)
		}
	}
	if len(lengths) != total {
		f.fail(ErrCorrupt)
		return
	}
	f.literals, f.distances = newCode(lengths[:literalCount]), newCode(lengths[literalCount:])
}
