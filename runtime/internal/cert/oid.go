package cert

import (
	"cmp"
	"strings"
)

// oidNames holds a line for each object: its OID, its long name, and after a
// bar its short name, if that differs and is ever shown.
const oidNames = `
2.5.4.3 commonName|CN
2.5.4.4 surname|SN
2.5.4.5 serialNumber
2.5.4.6 countryName|C
2.5.4.7 localityName|L
2.5.4.8 stateOrProvinceName|ST
2.5.4.9 streetAddress|street
2.5.4.10 organizationName|O
2.5.4.11 organizationalUnitName|OU
2.5.4.12 title
2.5.4.13 description
2.5.4.15 businessCategory
2.5.4.16 postalAddress
2.5.4.17 postalCode
2.5.4.18 postOfficeBox
2.5.4.20 telephoneNumber
2.5.4.41 name
2.5.4.42 givenName|GN
2.5.4.43 initials
2.5.4.44 generationQualifier
2.5.4.45 x500UniqueIdentifier
2.5.4.46 dnQualifier
2.5.4.65 pseudonym
2.5.4.72 role
2.5.4.97 organizationIdentifier
0.9.2342.19200300.100.1.1 userId|UID
0.9.2342.19200300.100.1.25 domainComponent|DC
1.2.840.113549.1.9.1 emailAddress
1.2.840.113549.1.9.2 unstructuredName
1.2.840.113549.1.9.8 unstructuredAddress
1.3.6.1.4.1.311.60.2.1.1 jurisdictionLocalityName|jurisdictionL
1.3.6.1.4.1.311.60.2.1.2 jurisdictionStateOrProvinceName|jurisdictionST
1.3.6.1.4.1.311.60.2.1.3 jurisdictionCountryName|jurisdictionC
1.2.840.113549.1.1.2 md2WithRSAEncryption
1.2.840.113549.1.1.3 md4WithRSAEncryption
1.2.840.113549.1.1.4 md5WithRSAEncryption
1.2.840.113549.1.1.5 sha1WithRSAEncryption
1.2.840.113549.1.1.10 rsassaPss
1.2.840.113549.1.1.11 sha256WithRSAEncryption
1.2.840.113549.1.1.12 sha384WithRSAEncryption
1.2.840.113549.1.1.13 sha512WithRSAEncryption
1.2.840.113549.1.1.14 sha224WithRSAEncryption
1.3.14.3.2.29 sha1WithRSA
1.2.840.10040.4.3 dsaWithSHA1
2.16.840.1.101.3.4.3.1 dsa_with_SHA224
2.16.840.1.101.3.4.3.2 dsa_with_SHA256
1.2.840.10045.4.1 ecdsa-with-SHA1
1.2.840.10045.4.3.1 ecdsa-with-SHA224
1.2.840.10045.4.3.2 ecdsa-with-SHA256
1.2.840.10045.4.3.3 ecdsa-with-SHA384
1.2.840.10045.4.3.4 ecdsa-with-SHA512
1.3.101.112 ED25519
1.3.101.113 ED448
1.2.156.10197.1.501 SM2-with-SM3
1.2.840.10045.3.1.1 prime192v1
1.2.840.10045.3.1.7 prime256v1
1.3.132.0.10 secp256k1
1.3.132.0.33 secp224r1
1.3.132.0.34 secp384r1
1.3.132.0.35 secp521r1
1.3.36.3.3.2.8.1.1.7 brainpoolP256r1
1.3.36.3.3.2.8.1.1.11 brainpoolP384r1
1.3.36.3.3.2.8.1.1.13 brainpoolP512r1
2.5.29.14 X509v3 Subject Key Identifier
2.5.29.15 X509v3 Key Usage
2.5.29.16 X509v3 Private Key Usage Period
2.5.29.17 X509v3 Subject Alternative Name
2.5.29.18 X509v3 Issuer Alternative Name
2.5.29.19 X509v3 Basic Constraints
2.5.29.30 X509v3 Name Constraints
2.5.29.31 X509v3 CRL Distribution Points
2.5.29.32 X509v3 Certificate Policies
2.5.29.32.0 X509v3 Any Policy
2.5.29.33 X509v3 Policy Mappings
2.5.29.35 X509v3 Authority Key Identifier
2.5.29.36 X509v3 Policy Constraints
2.5.29.37 X509v3 Extended Key Usage
2.5.29.37.0 Any Extended Key Usage
2.5.29.46 X509v3 Freshest CRL
2.5.29.54 X509v3 Inhibit Any Policy
1.2.840.113549.1.9.15 S/MIME Capabilities
1.3.6.1.5.5.7.1.1 Authority Information Access
1.3.6.1.5.5.7.1.3 qcStatements
1.3.6.1.5.5.7.1.11 Subject Information Access
1.3.6.1.5.5.7.1.24 TLS Feature
1.3.6.1.4.1.11129.2.4.2 CT Precertificate SCTs
2.16.840.1.113730.1.1 Netscape Cert Type
2.16.840.1.113730.1.2 Netscape Base Url
2.16.840.1.113730.1.3 Netscape Revocation Url
2.16.840.1.113730.1.4 Netscape CA Revocation Url
2.16.840.1.113730.1.8 Netscape CA Policy Url
2.16.840.1.113730.1.12 Netscape SSL Server Name
2.16.840.1.113730.1.13 Netscape Comment
1.3.6.1.5.5.7.3.1 TLS Web Server Authentication
1.3.6.1.5.5.7.3.2 TLS Web Client Authentication
1.3.6.1.5.5.7.3.3 Code Signing
1.3.6.1.5.5.7.3.4 E-mail Protection
1.3.6.1.5.5.7.3.5 IPSec End System
1.3.6.1.5.5.7.3.6 IPSec Tunnel
1.3.6.1.5.5.7.3.7 IPSec User
1.3.6.1.5.5.7.3.8 Time Stamping
1.3.6.1.5.5.7.3.9 OCSP Signing
1.3.6.1.5.5.7.3.17 ipsec Internet Key Exchange
1.3.6.1.5.2.3.4 PKINIT Client Auth
1.3.6.1.5.2.3.5 Signing KDC Response
1.3.6.1.4.1.311.10.3.3 Microsoft Server Gated Crypto
1.3.6.1.4.1.311.10.3.4 Microsoft Encrypted File System
1.3.6.1.4.1.311.20.2.2 Microsoft Smartcard Login
1.3.6.1.4.1.311.20.2.3 Microsoft User Principal Name|UPN
2.16.840.1.113730.4.1 Netscape Server Gated Crypto
1.3.6.1.5.5.7.8.5 XmppAddr
1.3.6.1.5.5.7.8.7 SRVName
1.3.6.1.5.5.7.48.1 OCSP
1.3.6.1.5.5.7.48.2 CA Issuers
1.3.6.1.5.5.7.48.5 CA Repository
`

// lookup returns the names of an object, which are empty if it is unknown.
func lookup(oid string) (long, short string) {
	_, rest, _ := strings.Cut(oidNames, "\n"+oid+" ")
	line, _, _ := strings.Cut(rest, "\n")
	long, short, _ = strings.Cut(line, "|")
	return long, cmp.Or(short, long)
}

// describeOID returns an object's long name, or else its OID.
func describeOID(n node) string {
	long, _ := lookup(n.oid())
	return cmp.Or(long, n.oid())
}

// abbreviateOID returns an object's short name, or else its OID.
func abbreviateOID(n node) string {
	_, short := lookup(n.oid())
	return cmp.Or(short, n.oid())
}
