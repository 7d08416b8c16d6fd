package cert

import (
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"math/big"
	"net"
	"net/url"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"
)

// X509 reads any certificate. If crypto/x509 refuses it, the result has Raw, and
// what can be read of its version, serial number, names, dates and public key.
// A date that cannot be read is zero.
func X509(der []byte) *x509.Certificate {
	if c, err := x509.ParseCertificate(der); err == nil {
		return c
	}
	return salvage(der)
}

func salvage(der []byte) *x509.Certificate {
	o, _ := parseOutline(der)
	c := &x509.Certificate{
		Raw: der, RawSubject: o.subject.FullBytes, RawIssuer: o.issuer.FullBytes, RawSubjectPublicKeyInfo: o.key.FullBytes,
		Version: int(o.version.integer().Int64()) + 1, SerialNumber: signed(o.serial),
		Subject: pkixName(o.subject), Issuer: pkixName(o.issuer),
		NotBefore: looseTime(o.validity.child(0)), NotAfter: looseTime(o.validity.child(1)),
	}
	if key, err := x509.ParsePKIXPublicKey(o.key.FullBytes); err == nil {
		c.PublicKey = key
	}
	for _, extension := range o.extensions {
		if fields := extension.children(); nth(fields, 0).oid() == "2.5.29.17" {
			for _, name := range parse(fields[len(fields)-1].Bytes).children() {
				addName(c, name)
			}
		}
	}
	return c
}

func addName(c *x509.Certificate, name node) {
	switch {
	case name.hasTag(1):
		c.EmailAddresses = append(c.EmailAddresses, unicodeText(name))
	case name.hasTag(2):
		c.DNSNames = append(c.DNSNames, unicodeText(name))
	case name.hasTag(6):
		uri, err := url.Parse(unicodeText(name))
		if err != nil {
			uri = &url.URL{Opaque: unicodeText(name)}
		}
		c.URIs = append(c.URIs, uri)
	case name.hasTag(7) && (len(name.Bytes) == net.IPv4len || len(name.Bytes) == net.IPv6len):
		c.IPAddresses = append(c.IPAddresses, name.Bytes)
	}
}

func signed(n node) *big.Int {
	value := n.integer()
	if len(n.Bytes) > 0 && n.Bytes[0] >= 0x80 {
		value.Sub(value, new(big.Int).Lsh(big.NewInt(1), uint(8*len(n.Bytes))))
	}
	return value
}

func pkixName(n node) (name pkix.Name) {
	var attributes pkix.RelativeDistinguishedNameSET
	for _, set := range n.children() {
		for _, pair := range set.children() {
			var oid asn1.ObjectIdentifier
			for arc := range strings.SplitSeq(pair.child(0).oid(), ".") {
				number, _ := strconv.Atoi(arc)
				oid = append(oid, number)
			}
			attributes = append(attributes, pkix.AttributeTypeAndValue{Type: oid, Value: unicodeText(pair.child(1))})
		}
	}
	name.FillFromRDNSequence(&pkix.RDNSequence{attributes})
	return name
}

// unicodeText takes a string that is not UTF-8 for Latin-1.
func unicodeText(n node) string {
	text := n.text()
	if utf8.ValidString(text) {
		return text
	}
	runes := make([]rune, len(text))
	for i := range runes {
		runes[i] = rune(text[i])
	}
	return string(runes)
}

// looseTime also takes a time without seconds or a zone, or with an offset.
func looseTime(n node) time.Time {
	for _, layout := range [...]string{"20060102150405Z0700", "200601021504Z0700", "20060102150405", "200601021504"} {
		if when, err := time.Parse(layout, withCentury(n)); err == nil {
			return when.UTC()
		}
	}
	return time.Time{}
}
