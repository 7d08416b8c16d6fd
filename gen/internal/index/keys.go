package index

import (
	"encoding/binary"
	"iter"
	"math"
	"math/bits"

	bc "github.com/svprobe/svprobe/runtime/table/bytecode"
)

// key is a gram within a fragment.
type key struct {
	fragment  *fragment
	offset    int
	signature int
}

func (k key) hash() uint32 {
	return bc.Hash(binary.LittleEndian.Uint32(k.fragment.text[k.offset:]))
}

// grams yields the offset and hash of each gram that has no unknown byte.
func (f *fragment) grams() iter.Seq2[int, uint32] {
	return func(yield func(int, uint32) bool) {
		var gram uint32
		known := 0
		for i, b := range f.text {
			if gram, known = gram>>8|uint32(b)<<24, known+1; b == 0 {
				known = 0
			}
			if known >= bc.GramSize && !yield(i+1-bc.GramSize, bc.Hash(gram)) {
				return
			}
		}
	}
}

// census counts the grams of a group's patterns. A gram that few patterns have
// is taken to be one that few replies have.
type census struct {
	counts []uint16
	shift  int
	sparse bool // keys are chosen for a sparse index
}

// commonText is what web servers send far more often than patterns spell it.
// It counts as commonWeight patterns.
const (
	commonWeight = 8
	commonText   = "HTTP/1.1 200 OK\r\nDate: Mon, 01 Jan 2020 00:00:00 GMT\r\nContent-Type: text/html; charset=utf-8\r\n" +
		"Content-Length: 0\r\nConnection: close\r\n\r\n<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n        <meta name=\"\" content=\"\">\n" +
		"<link rel=\"stylesheet\" href=\"/style.css\">\n<script src=\"/\"></script>\n</head>\n<body>\n<div class=\"\" id=\"\"><ul><li>" +
		"<a href=\"/index.html\"></a></li></ul><p><span></span></p><input type=\"\" value=\"\"></div>\n</body>\n</html>\n"
)

func takeCensus(summaries []Summary) census {
	size := min(bits.Len(uint(len(summaries)))+6, 22)
	c := census{counts: make([]uint16, 1<<size), shift: 32 - size}
	for i := range summaries {
		c.count(&summaries[i].needs)
	}
	common := needs{fragments: []fragment{{text: fold([]byte(commonText))}}}
	for range commonWeight {
		c.count(&common)
	}
	return c
}

func (c census) count(n *needs) {
	for i := range n.fragments {
		for _, hash := range n.fragments[i].grams() {
			if count := &c.counts[hash>>c.shift]; *count < math.MaxUint16 {
				*count++
			}
		}
	}
	for _, branches := range n.choices {
		for i := range branches {
			c.count(&branches[i])
		}
	}
}

// noKeys is the cost of needs that hold no gram.
const noKeys = math.MaxInt32

// choose appends the cheapest keys of which a matching reply must contain one.
func (c census) choose(keys []key, n *needs) (_ []key, cost int) {
	start := len(keys)
	cost = noKeys
	for i := range n.fragments {
		f := &n.fragments[i]
		// Between equally rare grams, a longer window lets fewer replies through.
		shortfall := bc.WindowSize - min(len(f.text), bc.WindowSize)
		before, beforeCount := -2, 0 // the last gram
		for offset, hash := range f.grams() {
			count, position := int(c.counts[hash>>c.shift]), advance(f.position, offset)
			switch {
			case !c.sparse || position != unknown && position%2 == 0:
				if next := count*8 + shortfall; next < cost {
					keys, cost = append(keys[:start], key{fragment: f, offset: offset}), next
				}
			case position == unknown && before == offset-1:
				if next := (beforeCount+count)*4 + shortfall; next < cost {
					keys, cost = append(keys[:start], key{fragment: f, offset: before}, key{fragment: f, offset: offset}), next
				}
			}
			before, beforeCount = offset, count
		}
	}
	for _, branches := range n.choices {
		mark, total := len(keys), 0
		for i := range branches {
			var next int
			keys, next = c.choose(keys, &branches[i])
			total = int(min(int64(total)+int64(next), noKeys))
		}
		if total < cost {
			keys, cost = append(keys[:start], keys[mark:]...), total
		} else {
			keys = keys[:mark]
		}
	}
	return keys, cost
}

// suitsSparse reports whether a sparse index would save more than it costs. It
// has no key for text of just four bytes, so a signature may be left with a common
// key or none, and be run on most replies.
func (c census) suitsSparse(summaries []Summary) bool {
	const (
		commonCost      = 256 // of a gram that some thirty patterns have
		signaturesALoss = 50
	)
	sparse, losses := c, 0
	sparse.sparse = true
	var keys []key
	for i := range summaries {
		s := &summaries[i]
		var sparseCost, denseCost int
		if keys, sparseCost = sparse.choose(keys[:0], &s.needs); sparseCost < commonCost {
			continue
		}
		if keys, denseCost = c.choose(keys[:0], &s.needs); denseCost < sparseCost/4 {
			if losses++; s.triedAtEachByte || losses > len(summaries)/signaturesALoss {
				return false
			}
		}
	}
	return true
}
