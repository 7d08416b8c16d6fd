package index

import (
	"cmp"
	"encoding/binary"
	"math/bits"
	"slices"

	bc "github.com/svprobe/svprobe/runtime/table/bytecode"
)

const (
	// A group this small is quicker to try whole than to look up.
	smallestIndexed = 3
	// A signature that can start with more bytes than this is listed for every reply.
	mostFirstBytes = 64
)

// Build returns the index for a group's signatures, given in file order.
func Build(summaries []Summary) string {
	if len(summaries) < smallestIndexed {
		return ""
	}
	counts := takeCensus(summaries)
	counts.sparse = counts.suitsSparse(summaries)
	keys, lists := file(summaries, counts)
	bucketBits := min(max(bits.Len(uint(len(keys)))+2, 6), 20)
	slices.SortStableFunc(keys, func(a, b key) int { return cmp.Compare(a.hash(), b.hash()) })

	out := make([]byte, bc.IndexHeader, 2048+5<<bucketBits+len(keys)*bc.KeySize+len(summaries)*(bc.GuardSize+4))
	binary.LittleEndian.PutUint16(out[bc.IndexBits:], uint16(bucketBits))
	if counts.sparse {
		out[bc.IndexSparse] = 1
	}
	out = appendFilter(point(out, bc.IndexFilter), keys, bucketBits)
	out = appendSection(point(out, bc.IndexBuckets), 1<<bucketBits, func(out []byte, bucket int) []byte {
		for ; len(keys) > 0 && int(keys[0].hash()>>(32-bucketBits)) == bucket; keys = keys[1:] {
			out = appendKey(out, keys[0])
		}
		return out
	})
	out = appendSection(point(out, bc.IndexLists), len(lists), func(out []byte, n int) []byte {
		return append(out, lists[n]...)
	})
	out = point(out, bc.IndexGuards)
	for i := range summaries {
		s := &summaries[i]
		out = binary.LittleEndian.AppendUint32(out, uint32(s.length))
		out = append(append(out, s.head.mask[:]...), s.head.value[:]...)
	}
	return string(out)
}

// file gives each signature keys or, failing that, a place in the lists.
func file(summaries []Summary, counts census) (keys []key, lists [bc.ListAlways + 1][]byte) {
	for i := range summaries {
		s, start := &summaries[i], len(keys)
		keys, _ = counts.choose(keys, &s.needs)
		for k := start; k < len(keys); k++ {
			keys[k].signature = i
		}
		switch {
		case len(keys) > start:
		case s.anchored && s.first.Len() <= mostFirstBytes:
			for b := s.first.Next(0); b < 256; b = s.first.Next(b + 1) {
				lists[b] = binary.LittleEndian.AppendUint32(lists[b], uint32(i))
			}
		default:
			lists[bc.ListAlways] = binary.LittleEndian.AppendUint32(lists[bc.ListAlways], uint32(i))
		}
	}
	return keys, lists
}

// point makes the offset stored at field refer to what is appended next.
func point(out []byte, field int) []byte {
	binary.LittleEndian.PutUint32(out[field:], uint32(len(out)))
	return out
}

// appendSection writes the offsets of count items, then the items.
func appendSection(out []byte, count int, appendItem func(out []byte, n int) []byte) []byte {
	offsets := len(out)
	out = append(out, make([]byte, 4*(count+1))...)
	for n := range count {
		out = appendItem(point(out, offsets+4*n), n)
	}
	return point(out, offsets+4*count)
}

func appendFilter(out []byte, keys []key, bucketBits int) []byte {
	filter := make([]byte, 1<<bucketBits)
	for _, k := range keys {
		hash := k.hash() >> (32 - bucketBits - bc.FilterBits)
		filter[hash>>bc.FilterBits] |= 1 << (hash & 7)
	}
	return append(out, filter...)
}

// appendKey centres the window on the gram, as far as the fragment allows.
func appendKey(out []byte, k key) []byte {
	text := k.fragment.text
	start := max(min(k.offset-(bc.WindowSize-bc.GramSize)/2, len(text)-bc.WindowSize), 0)
	position := advance(k.fragment.position, k.offset)
	if position == unknown {
		position = bc.Anywhere
	}
	var record [bc.KeySize]byte
	binary.LittleEndian.PutUint32(record[bc.KeySignature:], uint32(k.signature))
	binary.LittleEndian.PutUint16(record[bc.KeyPosition:], uint16(position))
	record[bc.KeyLead] = byte(k.offset - start)
	copy(record[bc.KeyWindow:], text[start:])
	return append(out, record[:]...)
}
