package cert

import (
	"bytes"
	"encoding/asn1"
	"encoding/binary"
	"fmt"
	"math/big"
	"strings"
	"unicode/utf16"
)

// maxOpenDepth bounds the nesting of values that give no length, since each is
// read to find its end.
const maxOpenDepth = 16

// node is one value in BER, which is DER with the liberties that OpenSSL allows.
// The zero node stands for one that is absent or malformed, so a path into a
// structure needs only one check, at its end.
type node struct{ asn1.RawValue }

// cut reads the first value, and returns what follows it.
func cut(data []byte, depth int) (n node, rest []byte) {
	const longTag, longLength = 0x1f, 0x80
	if len(data) < 2 || data[0]&longTag == longTag {
		return node{}, nil
	}
	n.Class, n.IsCompound, n.Tag = int(data[0]>>6), data[0]&0x20 != 0, int(data[0]&longTag)
	size, body := int(data[1]), data[2:]
	switch {
	case size == longLength:
		for rest = body; !bytes.HasPrefix(rest, []byte{0, 0}); {
			if !n.IsCompound || depth == maxOpenDepth || len(rest) == 0 {
				return node{}, nil
			}
			_, rest = cut(rest, depth+1)
		}
		n.Bytes, rest = body[:len(body)-len(rest)], rest[2:]
	case size > longLength:
		digits := size - longLength
		for size = 0; digits > 0 && size < len(body) && size < 1<<23; digits-- {
			size, body = size<<8|int(body[0]), body[1:]
		}
		if digits > 0 {
			return node{}, nil
		}
		fallthrough
	default:
		if size > len(body) {
			return node{}, nil
		}
		n.Bytes, rest = body[:size], body[size:]
	}
	n.FullBytes = data[:len(data)-len(rest)]
	return n, rest
}

func nth(nodes []node, i int) node {
	if i < len(nodes) {
		return nodes[i]
	}
	return node{}
}

func parse(data []byte) node {
	n, _ := cut(data, 0)
	return n
}

// children reads up to the first malformed value.
func (n node) children() (nodes []node) {
	if n.IsCompound {
		for child, rest := cut(n.Bytes, 0); child.present(); child, rest = cut(rest, 0) {
			nodes = append(nodes, child)
		}
	}
	return nodes
}

func (n node) child(i int) node { return nth(n.children(), i) }
func (n node) present() bool    { return len(n.FullBytes) > 0 }
func (n node) is(tag int) bool  { return n.Class == asn1.ClassUniversal && n.Tag == tag }

func (n node) hasTag(tag int) bool { return n.Class == asn1.ClassContextSpecific && n.Tag == tag }

func (n node) integer() *big.Int { return new(big.Int).SetBytes(n.Bytes) }

// bitString returns the bytes of a BIT STRING.
func (n node) bitString() []byte { return n.Bytes[min(1, len(n.Bytes)):] }

// oid returns the dotted form of an object identifier, however it is tagged.
func (n node) oid() string {
	const longest = 256 // keeps the arithmetic on a hostile one short
	var arcs []string
	arc := new(big.Int)
	for _, b := range n.Bytes[:min(len(n.Bytes), longest)] {
		arc.Lsh(arc, 7).Or(arc, big.NewInt(int64(b&0x7f)))
		if b&0x80 != 0 {
			continue
		}
		if arcs == nil {
			first := int64(2)
			if arc.IsInt64() {
				first = min(2, arc.Int64()/40)
			}
			arcs = append(arcs, fmt.Sprint(first))
			arc.Sub(arc, big.NewInt(40*first))
		}
		arcs = append(arcs, arc.String())
		arc.SetInt64(0)
	}
	return strings.Join(arcs, ".")
}

// text returns a string value of any kind.
func (n node) text() string {
	const tagUniversalString = 28
	if n.is(tagUniversalString) {
		runes := make([]rune, len(n.Bytes)/4)
		for i := range runes {
			runes[i] = rune(binary.BigEndian.Uint32(n.Bytes[4*i:]))
		}
		return string(runes)
	}
	if !n.is(asn1.TagBMPString) {
		return string(n.Bytes)
	}
	units := make([]uint16, len(n.Bytes)/2)
	for i := range units {
		units[i] = binary.BigEndian.Uint16(n.Bytes[2*i:])
	}
	return string(utf16.Decode(units))
}

func colonHex(data []byte) string {
	return strings.ReplaceAll(fmt.Sprintf("% X", data), " ", ":")
}
