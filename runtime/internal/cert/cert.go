// Package cert reads X.509 certificates. Unlike crypto/x509 it accepts any of the
// right outline: the odd ones are those that a scan is after. Parse describes one
// in OpenSSL's words, which scripts expect, and X509 in Go's.
package cert

import (
	"encoding/asn1"
	"errors"
	"math/big"
	"time"
)

// Certificate is what a certificate says.
type Certificate struct {
	Subject, Issuer     []Attribute
	NotBefore, NotAfter Time
	SignatureAlgorithm  string
	Key                 Key
	Extensions          []Extension
}

// Attribute is one part of a distinguished name.
type Attribute struct {
	OID   string
	Name  string // such as commonName; empty if the OID is unknown
	Value string
}

// Time is an end of the validity period.
type Time struct {
	Time time.Time // zero if Raw is malformed
	Raw  string
}

// Key is the subject's public key.
type Key struct {
	Type              string // rsa, dsa, dh, ec or unknown
	Bits              int
	Modulus, Exponent *big.Int // for rsa
	CurveType         string   // for ec: namedcurve, explicit_prime or explicit_char2
	Curve             string   // for namedcurve
}

// Extension is an X.509 extension.
type Extension struct {
	Name     string // the OID, if that is unknown
	Value    string
	Decoded  bool // Value is set
	Critical bool
}

// outline is the parts of a certificate.
type outline struct {
	version, serial, issuer, validity, subject, key, signatureAlgorithm node
	extensions                                                          []node
}

func parseOutline(der []byte) (o outline, ok bool) {
	whole := parse(der)
	fields := whole.child(0).children()
	if nth(fields, 0).hasTag(0) {
		o.version, fields = fields[0].child(0), fields[1:]
	}
	if len(fields) < 6 || !whole.child(2).is(asn1.TagBitString) {
		return outline{}, false
	}
	o.serial, o.issuer, o.validity, o.subject, o.key = fields[0], fields[2], fields[3], fields[4], fields[5]
	o.signatureAlgorithm = whole.child(1).child(0)
	for _, field := range fields[6:] {
		if field.hasTag(3) {
			o.extensions = append(o.extensions, field.child(0).children()...)
		}
	}
	return o, true
}

// Parse reads a certificate in DER.
func Parse(der []byte) (*Certificate, error) {
	o, ok := parseOutline(der)
	if !ok {
		return nil, errors.New("not an X.509 certificate")
	}
	c := &Certificate{
		Issuer:             parseName(o.issuer),
		NotBefore:          parseTime(o.validity.child(0)),
		NotAfter:           parseTime(o.validity.child(1)),
		Subject:            parseName(o.subject),
		Key:                parseKey(o.key),
		SignatureAlgorithm: describeOID(o.signatureAlgorithm),
	}
	for _, extension := range o.extensions {
		c.Extensions = append(c.Extensions, parseExtension(extension))
	}
	return c, nil
}

// RSAKey returns the numbers of a certificate's RSA key, or nil if it has none.
func RSAKey(der []byte) (modulus, exponent *big.Int) {
	o, _ := parseOutline(der)
	key := parseKey(o.key)
	return key.Modulus, key.Exponent
}

func parseName(name node) []Attribute {
	var attributes []Attribute
	for _, set := range name.children() {
		for _, pair := range set.children() {
			oid := pair.child(0).oid()
			long, _ := lookup(oid)
			attributes = append(attributes, Attribute{OID: oid, Name: long, Value: pair.child(1).text()})
		}
	}
	return attributes
}

func parseTime(n node) Time {
	parsed, _ := time.Parse("20060102150405Z", withCentury(n))
	return Time{Time: parsed, Raw: string(n.Bytes)}
}

func withCentury(when node) string {
	switch raw := string(when.Bytes); {
	case !when.is(asn1.TagUTCTime):
		return raw
	case raw >= "50":
		return "19" + raw
	default:
		return "20" + raw
	}
}

func parseKey(info node) Key {
	algorithm, parameters := info.child(0).child(0).oid(), info.child(0).child(1)
	public := info.child(1).bitString()
	switch algorithm {
	case "1.2.840.113549.1.1.1":
		modulus := parse(public).child(0).integer()
		return Key{Type: "rsa", Bits: modulus.BitLen(), Modulus: modulus, Exponent: parse(public).child(1).integer()}
	case "1.2.840.10040.4.1":
		return Key{Type: "dsa", Bits: parameters.child(0).integer().BitLen()}
	case "1.2.840.113549.1.3.1":
		return Key{Type: "dh", Bits: parameters.child(0).integer().BitLen()}
	case "1.2.840.10045.2.1":
		return parseCurve(parameters, public)
	case "1.2.840.113549.1.1.10": // RSA-PSS
		return Key{Type: "unknown", Bits: parse(public).child(0).integer().BitLen()}
	}
	return Key{Type: "unknown", Bits: 8 * len(public)}
}

func parseCurve(parameters node, point []byte) Key {
	if !parameters.is(asn1.TagOID) {
		key := Key{Type: "ec", CurveType: "explicit_char2", Bits: parameters.child(4).integer().BitLen()}
		if parameters.child(1).child(0).oid() == "1.2.840.10045.1.1" {
			key.CurveType = "explicit_prime"
		}
		return key
	}
	key := Key{Type: "ec", CurveType: "namedcurve", Curve: describeOID(parameters), Bits: 8 * (len(point) / 2)}
	if key.Curve == "secp521r1" {
		key.Bits = 521 // the one common curve that is not whole bytes
	}
	return key
}
