package deflate

import (
	"bytes"
	"encoding/binary"
	"io"
)

// Framing is what surrounds the compressed data.
type Framing uint8

// The framings.
const (
	Bare Framing = iota
	Zlib
	Gzip
	Detect // zlib or gzip, for reading only
)

// Adler32 extends an Adler-32 checksum, which starts at 1.
func Adler32(sum uint32, data []byte) uint32 {
	const modulus = 65521
	low, high := sum&0xffff, sum>>16
	for _, b := range data {
		low = (low + uint32(b)) % modulus
		high = (high + low) % modulus
	}
	return high<<16 | low
}

// CRC32 extends an IEEE CRC-32, which starts at 0.
func CRC32(sum uint32, data []byte) uint32 {
	sum = ^sum
	for _, b := range data {
		sum ^= uint32(b)
		for range 8 {
			sum = sum>>1 ^ 0xedb88320&-(sum&1)
		}
	}
	return ^sum
}

// trailer computes what ends a framed stream.
type trailer struct {
	framing   Framing
	sum, size uint32
}

func newTrailer(framing Framing) trailer {
	if framing == Zlib {
		return trailer{framing: Zlib, sum: 1}
	}
	return trailer{framing: framing}
}

func (t *trailer) add(data []byte) {
	t.size += uint32(len(data))
	switch t.framing {
	case Zlib:
		t.sum = Adler32(t.sum, data)
	case Gzip:
		t.sum = CRC32(t.sum, data)
	}
}

func (t *trailer) bytes() []byte {
	switch t.framing {
	case Zlib:
		return binary.BigEndian.AppendUint32(nil, t.sum)
	case Gzip:
		return binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(nil, t.sum), t.size)
	}
	return nil
}

// Reader decompresses data as far as it is read, in bounded memory.
type Reader struct {
	inflater
	trailer trailer
	taken   int // bytes of out that have been read
}

// NewReader returns a Reader of the first stream in data.
func NewReader(data []byte, framing Framing) *Reader {
	if framing == Detect {
		framing = Zlib
		if bytes.HasPrefix(data, []byte{0x1f, 0x8b}) {
			framing = Gzip
		}
	}
	r := &Reader{inflater: inflater{in: data}, trailer: newTrailer(framing)}
	switch framing {
	case Zlib:
		const presetDictionary = 0x20
		header := binary.BigEndian.Uint16(r.bytes(2))
		if header>>8&0xf != 8 || header%31 != 0 || header&presetDictionary != 0 {
			r.fail(ErrCorrupt)
		}
	case Gzip:
		r.skipGzipHeader()
	}
	return r
}

func (r *Reader) skipGzipHeader() {
	const hasChecksum, hasExtra, hasName, hasComment = 2, 4, 8, 16
	header := r.bytes(10)
	if string(header[:3]) != "\x1f\x8b\x08" {
		r.fail(ErrCorrupt)
	}
	flags := header[3]
	if flags&hasExtra != 0 {
		r.bytes(r.bits(16))
	}
	for _, text := range []byte{hasName, hasComment} {
		for flags&text != 0 && r.bits(8) != 0 {
		}
	}
	if flags&hasChecksum != 0 {
		r.bytes(2)
	}
}

func (r *Reader) Read(p []byte) (int, error) {
	if r.taken == len(r.out) {
		r.refill()
	}
	if r.taken == len(r.out) {
		return 0, r.err
	}
	n := copy(p, r.out[r.taken:])
	r.taken += n
	return n, nil
}

func (r *Reader) refill() {
	r.out = append(r.out[:0], r.out[max(0, len(r.out)-windowSize):]...)
	r.taken = len(r.out)
	for r.err == nil && !r.finished() && len(r.out) < 2*windowSize {
		r.step()
	}
	r.trailer.add(r.out[r.taken:])
	if r.finished() {
		if want := r.trailer.bytes(); !bytes.Equal(r.bytes(len(want)), want) {
			r.fail(ErrChecksum)
		}
		r.fail(io.EOF)
	}
}

// Compressor makes one stream, a piece at a time.
type Compressor struct {
	header  string
	trailer trailer
}

// NewCompressor starts a stream.
func NewCompressor(framing Framing) *Compressor {
	c := &Compressor{trailer: newTrailer(framing)}
	switch framing {
	case Zlib:
		c.header = "\x78\x9c"
	case Gzip:
		c.header = "\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03"
	}
	return c
}

// Compress returns the next piece of the stream, which ends it if last is set.
func (c *Compressor) Compress(data []byte, last bool) []byte {
	out := appendBlock([]byte(c.header), data, last)
	c.header = ""
	c.trailer.add(data)
	if last {
		out = append(out, c.trailer.bytes()...)
	}
	return out
}

// Rest returns the data after the stream, once Read has returned io.EOF.
func (r *Reader) Rest() []byte { return r.in[r.bit/8:] }
