// Package prefilter reads a group's index: in one pass over a reply it finds
// the signatures that could match. It may name too many, but never too few.
package prefilter

import (
	"encoding/binary"
	"math/bits"
	"slices"

	bc "github.com/svprobe/svprobe/runtime/table/bytecode"
)

const (
	// blockSize is how many bytes are put through the filter at a time.
	blockSize = 64
	// padding lets a window or a block be read at either end of the reply.
	padding  = blockSize + 8
	lowBits  = 0x0101010101010101
	foldGram = bc.FoldBit * 0x01010101
	// A reply that repeats a crowded gram would cost its length times the crowd.
	// After this many comparisons, whole buckets become candidates unexamined.
	baseComparisons    = 4096
	comparisonsPerByte = 4
)

// Filter holds one reply and the candidates for it. The zero Filter is ready
// for use by one goroutine at a time.
type Filter struct {
	length     int
	head       [2]uint64 // the reply's first bytes
	padded     []byte    // the reply between two paddings
	candidates []uint64  // a bit per signature
	taken      []uint64  // a bit per bucket that was taken whole
	guards     string
	word       int // no candidate is left in earlier words
}

// Load sets the reply that Select works on.
func (f *Filter) Load(reply []byte) {
	f.length = len(reply)
	var head [bc.GuardSpan]byte
	copy(head[:], reply)
	f.head = [2]uint64{binary.LittleEndian.Uint64(head[:]), binary.LittleEndian.Uint64(head[8:])}

	f.padded = slices.Grow(f.padded[:0], len(reply)+2*padding)[:len(reply)+2*padding]
	copy(f.padded[padding:], reply)
	clear(f.padded[padding+len(reply):])
}

// Select finds the candidates among a group's count signatures, for Next to
// return. With an empty index they all are.
func (f *Filter) Select(index string, count int) {
	f.candidates, f.word, f.guards = zeroed(f.candidates, count), 0, ""
	if index == "" {
		for signature := range count {
			f.mark(signature)
		}
		return
	}
	f.guards = index[bc.U32(index, bc.IndexGuards):]
	f.markList(index, bc.ListAlways)
	f.markList(index, int(byte(f.head[0])))
	f.markKeys(index)
}

// Next returns the next candidate in file order, or -1.
func (f *Filter) Next() int {
	for ; f.word < len(f.candidates); f.word++ {
		for word := &f.candidates[f.word]; *word != 0; {
			signature := f.word*64 + bits.TrailingZeros64(*word)
			*word &= *word - 1
			if f.guards == "" || f.passes(f.guards[signature*bc.GuardSize:][:bc.GuardSize]) {
				return signature
			}
		}
	}
	return -1
}

func (f *Filter) passes(guard string) bool {
	return f.head[0]&bc.U64(guard, bc.GuardMask) == bc.U64(guard, bc.GuardValue) &&
		f.head[1]&bc.U64(guard, bc.GuardMask+8) == bc.U64(guard, bc.GuardValue+8) &&
		f.length >= bc.U32(guard, bc.GuardLength)
}

func zeroed(set []uint64, size int) []uint64 {
	set = slices.Grow(set[:0], (size+63)/64)[:(size+63)/64]
	clear(set)
	return set
}

func (f *Filter) mark(signature int) { f.candidates[signature>>6] |= 1 << (signature & 63) }

// section returns item n of a section that starts with the offsets of its items.
func section(index string, field, n int) string {
	at := bc.U32(index, field) + 4*n
	return index[bc.U32(index, at):bc.U32(index, at+4)]
}

func (f *Filter) markList(index string, n int) {
	for list := section(index, bc.IndexLists, n); list != ""; list = list[4:] {
		f.mark(bc.U32(list, 0))
	}
}

// markKeys looks up the grams at even offsets and then, unless the index is
// sparse, those at odd ones.
func (f *Filter) markKeys(index string) {
	bucketBits := uint(bc.U16(index, bc.IndexBits))
	filter := index[bc.U32(index, bc.IndexFilter):][:1<<bucketBits]
	comparisons := baseComparisons + comparisonsPerByte*f.length
	f.taken = f.taken[:0]
	for parity := range 2 - bc.U16(index, bc.IndexSparse) {
		for start := parity; start+bc.GramSize <= f.length; start += blockSize {
			for hits := sift((*block)(f.padded[padding+start:]), filter); hits != 0; hits &= hits - 1 {
				at := start + 2*bits.TrailingZeros32(hits)
				if at+bc.GramSize > f.length {
					break
				}
				bucket := int(hashAt(f.padded[padding+at:]) >> (32 - bucketBits))
				keys := section(index, bc.IndexBuckets, bucket)
				if comparisons -= len(keys) / bc.KeySize; comparisons < 0 {
					f.takeWhole(keys, bucket, len(filter))
				} else {
					f.compare(keys, at)
				}
			}
		}
	}
}

func hashAt(text []byte) uint32 { return bc.Hash(binary.LittleEndian.Uint32(text) | foldGram) }

type block [blockSize + bc.GramSize]byte

// sift returns a bit for each gram at an even offset of a block, set if it passes
// the filter. This is where the time goes, so it is unrolled and has no branch to
// mispredict.
func sift(text *block, filter string) (hits uint32) {
	size := uint64(len(filter)) << bc.FilterBits
	passes := func(at int) uint32 {
		bit := uint64(hashAt(text[at:])) * size >> 32
		return uint32(filter[bit>>bc.FilterBits]) >> (bit & 7) & 1
	}
	for at := blockSize - 8; at >= 0; at -= 8 {
		hits = hits<<4 | passes(at) | passes(at+2)<<1 | passes(at+4)<<2 | passes(at+6)<<3
	}
	return hits
}

// compare marks the signatures whose keys are found around the gram at at.
func (f *Filter) compare(keys string, at int) {
	for ; len(keys) >= bc.KeySize; keys = keys[bc.KeySize:] {
		key := keys[:bc.KeySize]
		if position := bc.U16(key, bc.KeyPosition); position != at && position != bc.Anywhere {
			continue
		}
		seen := f.padded[padding+at-int(key[bc.KeyLead]):][:bc.WindowSize]
		if differences(seen, key, 8) == 0 && differences(seen, key, 0)|differences(seen, key, 16) == 0 {
			f.mark(bc.U32(key, bc.KeySignature))
		}
	}
}

// differences compares eight bytes of a key's window. FoldBit is set in the
// window's known bytes only, so it yields their mask.
func differences(seen []byte, key string, at int) uint64 {
	want := bc.U64(key, bc.KeyWindow+at)
	known := (want / bc.FoldBit & lowBits) * 0xFF
	return (binary.LittleEndian.Uint64(seen[at:])|bc.FoldBit*lowBits)&known ^ want
}

func (f *Filter) takeWhole(keys string, bucket, buckets int) {
	if len(f.taken) == 0 {
		f.taken = zeroed(f.taken, buckets)
	}
	if word, bit := &f.taken[bucket>>6], uint64(1)<<(bucket&63); *word&bit == 0 {
		*word |= bit
		for ; keys != ""; keys = keys[bc.KeySize:] {
			f.mark(bc.U32(keys, bc.KeySignature))
		}
	}
}
