// Package textfile reads text as people save it: with a byte-order mark, in
// UTF-16, with any line ending, and with stray white space.
package textfile

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"unicode/utf16"
	"unicode/utf8"
)

var (
	errUTF32     = errors.New("the text is in UTF-32: save it as UTF-8")
	errOddLength = errors.New("the UTF-16 text ends in the middle of a character")
)

// NewReader returns r's text without its byte-order mark, and with UTF-16
// turned into UTF-8. Other bytes pass through unchanged, and as they arrive.
func NewReader(r io.Reader) io.Reader { return &decoder{source: bufio.NewReader(r)} }

type decoder struct {
	source  *bufio.Reader
	sniffed bool
	order   binary.ByteOrder // nil unless the text is UTF-16
	decoded bytes.Buffer
	err     error
}

func (d *decoder) Read(p []byte) (int, error) {
	if !d.sniffed {
		d.sniffed = true
		d.sniff()
	}
	if d.order == nil && d.err == nil {
		return d.source.Read(p)
	}
	for d.err == nil && (d.decoded.Len() == 0 || d.decoded.Len() < len(p) && d.source.Buffered() >= 4) {
		d.decodeRune()
	}
	if d.decoded.Len() > 0 {
		return d.decoded.Read(p)
	}
	return 0, d.err
}

// sniff waits for no more bytes than it needs, since the source may be a
// terminal. Read errors are left for the next Read to meet.
func (d *decoder) sniff() {
	head, err := d.source.Peek(2)
	if err != nil {
		if err != io.EOF {
			d.decoded.Write(head)
			d.err = err
		}
		return
	}
	switch first, second := head[0], head[1]; {
	case d.skip("\xff\xfe\x00\x00"), d.skip("\x00\x00\xfe\xff"):
		d.err = errUTF32
	case d.skip("\xef\xbb\xbf"):
	case d.skip("\xff\xfe"), first != 0 && second == 0:
		d.order = binary.LittleEndian
	case d.skip("\xfe\xff"), first == 0 && second != 0:
		d.order = binary.BigEndian
	}
}

func (d *decoder) skip(mark string) bool {
	for _, length := range [...]int{2, len(mark)} {
		if head, _ := d.source.Peek(length); string(head) != mark[:length] {
			return false
		}
	}
	_, err := d.source.Discard(len(mark))
	return err == nil
}

func (d *decoder) decodeRune() {
	units, err := d.source.Peek(2)
	if err != nil {
		if d.err = err; err == io.EOF && len(units) == 1 {
			d.err = errOddLength
		}
		return
	}
	r, size := rune(d.order.Uint16(units)), 2
	if utf16.IsSurrogate(r) {
		high := r
		r = utf8.RuneError
		if units, err = d.source.Peek(4); err == nil {
			if r = utf16.DecodeRune(high, rune(d.order.Uint16(units[2:]))); r != utf8.RuneError {
				size = 4
			}
		}
	}
	d.decoded.WriteRune(r)
	_, d.err = d.source.Discard(size)
}
