package inventory

import (
	"encoding/binary"
	"strings"

	"github.com/svprobe/svprobe/runtime/internal/flat"
)

// maxShared bounds what is spent on texts that never come again.
const maxShared = 1 << 17

// texts packs rows. Most of a row's text is in many others, and is kept once.
type texts struct {
	shared  []string
	numbers map[string]int
	last    [flat.Count]int // the number that each field last had, which spares most look-ups
	buffer  []byte
}

// pack writes each field that is not empty, and then either the number of its
// text, doubled, or the text after its length, doubled and one added. The
// result is valid until the next call.
func (t *texts) pack(row *flat.Row) []byte {
	packed := t.buffer[:0]
	for field := range row {
		text := row[field]
		if text == "" {
			continue
		}
		packed = append(packed, byte(field))
		if number, ok := t.number(field, text); ok {
			packed = binary.AppendUvarint(packed, uint64(number)<<1)
		} else {
			packed = append(binary.AppendUvarint(packed, uint64(len(text))<<1|1), text...)
		}
	}
	t.buffer = packed
	return packed
}

func (t *texts) number(field int, text string) (int, bool) {
	if last := t.last[field]; last < len(t.shared) && t.shared[last] == text {
		return last, true
	}
	if f := flat.Field(field); f == flat.TLSSHA256 || f == flat.Fingerprint || f == flat.Responses {
		return 0, false // seldom the same twice
	}
	number, ok := t.numbers[text]
	if !ok {
		if len(t.shared) == maxShared {
			return 0, false
		}
		if t.numbers == nil {
			t.numbers = make(map[string]int)
		}
		number, t.shared = len(t.shared), append(t.shared, strings.Clone(text))
		t.numbers[t.shared[number]] = number
	}
	t.last[field] = number
	return number, true
}

func (t *texts) unpack(packed string, row *flat.Row) {
	clear(row[:])
	for packed != "" {
		field := packed[0]
		var code uint64
		if code, packed = cutUvarint(packed[1:]); code&1 == 0 {
			row[field] = t.shared[code>>1]
		} else {
			row[field], packed = packed[:code>>1], packed[code>>1:]
		}
	}
}
