package cert

import (
	"encoding/asn1"
	"encoding/binary"
	"fmt"
	"math/big"
	"strings"
	"unicode/utf16"
)

// node is one DER value. The zero node stands for one that is absent or
// malformed, so a path into a structure needs only one check, at its end.
type node struct{ asn1.RawValue }

// parseAll reads consecutive values, up to the first malformed one.
func parseAll(data []byte) []node {
	var nodes []node
	for len(data) > 0 {
		var n node
		var err error
		if data, err = asn1.Unmarshal(data, &n.RawValue); err != nil {
			break
		}
		nodes = append(nodes, n)
	}
	return nodes
}

func nth(nodes []node, i int) node {
	if i < len(nodes) {
		return nodes[i]
	}
	return node{}
}

func parse(data []byte) node { return nth(parseAll(data), 0) }

func (n node) children() []node {
	if !n.IsCompound {
		return nil
	}
	return parseAll(n.Bytes)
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
