package inventory

import (
	"encoding/binary"
	"strings"
)

// pageBytes is the size of a page, unless one text needs more.
const pageBytes = 64 << 10

// stored is a text's page, counted from 1, and its offset there. The zero value is "".
type stored struct{ page, offset uint32 }

// store keeps texts end to end in large pages, each after its length.
type store struct {
	pages []string
	last  strings.Builder
}

func (s *store) put(text []byte) stored {
	if len(text) == 0 {
		return stored{}
	}
	var length [binary.MaxVarintLen64]byte
	if need := len(length) + len(text); s.last.Cap()-s.last.Len() < need {
		s.last.Reset()
		s.last.Grow(max(pageBytes, need))
		s.pages = append(s.pages, "")
	}
	at := stored{uint32(len(s.pages)), uint32(s.last.Len())}
	s.last.Write(binary.AppendUvarint(length[:0], uint64(len(text))))
	s.last.Write(text)
	s.pages[at.page-1] = s.last.String()
	return at
}

func (s *store) get(at stored) string {
	if at.page == 0 {
		return ""
	}
	length, rest := cutUvarint(s.pages[at.page-1][at.offset:])
	return rest[:length]
}

// cutUvarint is binary.Uvarint for a string that is known to start with one.
func cutUvarint(text string) (number uint64, rest string) {
	for i := 0; ; i++ {
		if number |= uint64(text[i]&0x7f) << (7 * i); text[i] < 0x80 {
			return number, text[i+1:]
		}
	}
}
