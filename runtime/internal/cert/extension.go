package cert

import (
	"encoding/asn1"
	"encoding/binary"
	"fmt"
	"net"
	"strings"
	"time"
)

func parseExtension(n node) Extension {
	fields := n.children()
	extension := Extension{Name: describeOID(nth(fields, 0))}
	if isTrue(nth(fields, 1)) {
		extension.Critical = true
	}
	if value := parse(nth(fields, max(0, len(fields)-1)).Bytes); value.present() {
		extension.Value, extension.Decoded = describeExtension(nth(fields, 0).oid(), value)
	}
	return extension
}

func isTrue(n node) bool { return n.is(asn1.TagBoolean) && n.integer().Sign() != 0 }

func describeExtension(oid string, value node) (text string, known bool) {
	switch oid {
	case "2.5.29.14":
		return colonHex(value.Bytes), true
	case "2.5.29.15":
		return flags(value, "Digital Signature", "Non Repudiation", "Key Encipherment", "Data Encipherment",
			"Key Agreement", "Certificate Sign", "CRL Sign", "Encipher Only", "Decipher Only"), true
	case "2.5.29.17", "2.5.29.18":
		return each(value, ", ", generalName), true
	case "2.5.29.19":
		return basicConstraints(value), true
	case "2.5.29.30":
		return each(value, "\n", nameConstraints), true
	case "2.5.29.31", "2.5.29.46":
		return each(value, "\n", distributionPoint), true
	case "2.5.29.32":
		return each(value, "\n", policy), true
	case "2.5.29.35":
		return authorityKey(value), true
	case "2.5.29.37":
		return each(value, ", ", describeOID), true
	case "1.3.6.1.5.5.7.1.1", "1.3.6.1.5.5.7.1.11":
		return each(value, "\n", func(n node) string { return describeOID(n.child(0)) + " - " + generalName(n.child(1)) }), true
	case "1.3.6.1.5.5.7.1.24":
		return each(value, ", ", tlsFeature), true
	case "1.3.6.1.4.1.11129.2.4.2":
		return timestamps(value.Bytes), true
	case "2.16.840.1.113730.1.1":
		return flags(value, "SSL Client", "SSL Server", "S/MIME", "Object Signing", "Unused", "SSL CA", "S/MIME CA", "Object Signing CA"), true
	}
	if strings.HasPrefix(oid, "2.16.840.1.113730.1.") && value.is(asn1.TagIA5String) {
		return value.text(), true
	}
	return "", false
}

// each describes the children of a node, and joins the descriptions.
func each(parent node, separator string, describe func(node) string) string {
	var parts []string
	for _, n := range parent.children() {
		parts = append(parts, describe(n))
	}
	return strings.Join(parts, separator)
}

func flags(value node, names ...string) string {
	bits := value.bitString()
	var set []string
	for i, name := range names {
		if i/8 < len(bits) && bits[i/8]&(0x80>>(i%8)) != 0 {
			set = append(set, name)
		}
	}
	return strings.Join(set, ", ")
}

func generalName(n node) string {
	switch n.Tag {
	case 0:
		if value := n.child(1).child(0); value.is(asn1.TagUTF8String) || value.is(asn1.TagIA5String) {
			return "othername: " + abbreviateOID(n.child(0)) + "::" + value.text()
		}
		return "othername: " + describeOID(n.child(0)) + "::<unsupported>"
	case 1:
		return "email:" + n.text()
	case 2:
		return "DNS:" + n.text()
	case 3:
		return "X400Name:<unsupported>"
	case 4:
		return "DirName:" + oneLineName(n.child(0))
	case 6:
		return "URI:" + n.text()
	case 7:
		return "IP Address:" + address(n.Bytes)
	case 8:
		return "Registered ID:" + describeOID(n)
	}
	return "EdiPartyName:<unsupported>"
}

func address(ip []byte) string {
	switch len(ip) {
	case net.IPv4len:
		return net.IP(ip).String()
	case net.IPv6len:
		groups := make([]string, 8)
		for i := range groups {
			groups[i] = fmt.Sprintf("%X", binary.BigEndian.Uint16(ip[2*i:]))
		}
		return strings.Join(groups, ":")
	}
	return fmt.Sprintf("<invalid length=%d>", len(ip))
}

func oneLineName(name node) string {
	var line strings.Builder
	for _, set := range name.children() {
		text := "/" + each(set, "+", func(pair node) string { return abbreviateOID(pair.child(0)) + "=" + pair.child(1).text() })
		for _, c := range []byte(text) {
			if c < ' ' || c > '~' {
				fmt.Fprintf(&line, `\x%02X`, c)
			} else {
				line.WriteByte(c)
			}
		}
	}
	return line.String()
}

func basicConstraints(value node) string {
	text := "CA:FALSE"
	for _, n := range value.children() {
		if isTrue(n) {
			text = "CA:TRUE"
		} else if n.is(asn1.TagInteger) {
			return text + ", pathlen:" + n.integer().String()
		}
	}
	return text
}

func authorityKey(value node) string {
	alone := len(value.children()) == 1
	return each(value, "\n", func(n node) string {
		switch {
		case n.hasTag(1):
			return each(n, "\n", generalName)
		case n.hasTag(2):
			return "serial:" + colonHex(n.integer().FillBytes(make([]byte, max(1, (n.integer().BitLen()+7)/8))))
		case alone:
			return colonHex(n.Bytes)
		}
		return "keyid:" + colonHex(n.Bytes)
	})
}

func nameConstraints(subtrees node) string {
	heading := "Permitted:"
	if subtrees.hasTag(1) {
		heading = "Excluded:"
	}
	return heading + each(subtrees, "", func(subtree node) string {
		base := subtree.child(0)
		if half := len(base.Bytes) / 2; base.hasTag(7) {
			return "\n  IP:" + address(base.Bytes[:half]) + "/" + address(base.Bytes[half:])
		}
		return "\n  " + generalName(base)
	})
}

func distributionPoint(point node) string {
	return "Full Name:\n  " + each(point.child(0).child(0), "\n  ", generalName)
}

func policy(n node) string {
	return "Policy: " + describeOID(n.child(0)) + each(n.child(1), "", func(qualifier node) string {
		switch qualifier.child(0).oid() {
		case "1.3.6.1.5.5.7.2.1":
			return "\n  CPS: " + qualifier.child(1).text()
		case "1.3.6.1.5.5.7.2.2":
			return "\n  User Notice:" + each(qualifier.child(1), "", func(part node) string {
				if part.IsCompound {
					return "\n    Organization: " + part.child(0).text()
				}
				text, _, _ := strings.Cut(string(part.Bytes), "\x00") // OpenSSL does not decode it
				return "\n    Explicit Text: " + text
			})
		}
		return "\n    Unknown Qualifier: " + describeOID(qualifier.child(0))
	})
}

func tlsFeature(n node) string {
	switch number := n.integer().String(); number {
	case "5":
		return "status_request"
	case "17":
		return "status_request_v2"
	default:
		return number
	}
}

// cutVector splits off data that has a 16-bit length before it.
func cutVector(data []byte) (vector, rest []byte) {
	if len(data) < 2 {
		return nil, nil
	}
	end := min(len(data), 2+int(binary.BigEndian.Uint16(data)))
	return data[2:end], data[end:]
}

// timestamps describes a list of signed certificate timestamps (RFC 6962).
func timestamps(data []byte) string {
	const margin, fixedPart = "\n                ", 1 + 32 + 8
	block := func(data []byte) string {
		var lines []string
		for ; len(data) > 0; data = data[min(16, len(data)):] {
			lines = append(lines, colonHex(data[:min(16, len(data))]))
		}
		return strings.Join(lines, ":"+margin)
	}
	var parts []string
	for list, _ := cutVector(data); len(list) > 0; {
		var sct []byte
		if sct, list = cutVector(list); len(sct) < fixedPart {
			break
		}
		extensions, rest := cutVector(sct[fixedPart:])
		if len(rest) < 2 {
			break
		}
		algorithm := fmt.Sprintf("%X", rest[:2])
		switch algorithm {
		case "0403":
			algorithm = "ecdsa-with-SHA256"
		case "0401":
			algorithm = "sha256WithRSAEncryption"
		}
		extensionText := "none"
		if len(extensions) > 0 {
			extensionText = block(extensions)
		}
		signature, _ := cutVector(rest[2:])
		when := time.UnixMilli(int64(binary.BigEndian.Uint64(sct[33:]))).UTC()
		parts = append(parts, "Signed Certificate Timestamp:\n    Version   : v1 (0x0)\n    Log ID    : "+block(sct[1:33])+
			"\n    Timestamp : "+when.Format("Jan _2 15:04:05.000 2006 GMT")+"\n    Extensions: "+extensionText+
			"\n    Signature : "+algorithm+margin+block(signature))
	}
	return strings.Join(parts, "\n")
}
