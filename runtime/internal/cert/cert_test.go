package cert

import (
	"crypto/ed25519"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"math/big"
	"net"
	"os"
	"os/exec"
	"reflect"
	"strings"
	"testing"
	"time"
	"unicode/utf8"
)

func sample(tb testing.TB) []byte {
	key := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	policy, _ := x509.ParseOID("1.2.3.99")
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1), Subject: pkix.Name{CommonName: "tëst"},
		NotBefore: time.Date(1999, 1, 2, 3, 4, 5, 0, time.UTC), NotAfter: time.Date(2050, 1, 2, 3, 4, 5, 0, time.UTC),
		KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageDecipherOnly, IsCA: true, BasicConstraintsValid: true, MaxPathLen: 2,
		SubjectKeyId: []byte{0xab, 1}, AuthorityKeyId: []byte{2}, Policies: []x509.OID{policy},
		EmailAddresses: []string{"a@b.test"}, IPAddresses: []net.IP{{192, 0, 2, 1}}, PermittedDNSDomains: []string{"b.test"},
		ExtraExtensions: []pkix.Extension{{Id: []int{1, 2, 3}, Value: []byte{5, 0}}},
	}
	der, err := x509.CreateCertificate(nil, template, template, key.Public(), key)
	if err != nil {
		tb.Fatal(err)
	}
	return der
}

func TestParse(t *testing.T) {
	got, err := Parse(sample(t))
	name := []Attribute{{"2.5.4.3", "commonName", "tëst"}}
	want := &Certificate{
		Subject: name, Issuer: name, SignatureAlgorithm: "ED25519", Key: Key{Type: "unknown", Bits: 256},
		NotBefore: Time{time.Date(1999, 1, 2, 3, 4, 5, 0, time.UTC), "990102030405Z"},
		NotAfter:  Time{time.Date(2050, 1, 2, 3, 4, 5, 0, time.UTC), "20500102030405Z"},
		Extensions: []Extension{
			{"X509v3 Key Usage", "Certificate Sign, Decipher Only", true, true},
			{"X509v3 Basic Constraints", "CA:TRUE, pathlen:2", true, true},
			{"X509v3 Subject Key Identifier", "AB:01", true, false},
			{"X509v3 Authority Key Identifier", "02", true, false},
			{"X509v3 Subject Alternative Name", "email:a@b.test, IP Address:192.0.2.1", true, false},
			{"X509v3 Certificate Policies", "Policy: 1.2.3.99", true, false},
			{"X509v3 Name Constraints", "Permitted:\n  DNS:b.test", true, false},
			{"1.2.3", "", false, false},
		},
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v, %v\nwant %+v", got, err, want)
	}
}

func TestACertificateCutShortIsAnError(t *testing.T) {
	der := sample(t)
	for size := range der {
		if _, err := Parse(der[:size]); err == nil {
			t.Fatalf("%d of %d bytes were accepted", size, len(der))
		}
	}
}

// TestWordsAreOpenSSLs compares the system's root certificates, apart from spacing.
func TestWordsAreOpenSSLs(t *testing.T) {
	const roots = "/etc/ssl/certs/ca-certificates.crt"
	version, _ := exec.Command("openssl", "version").Output()
	rest, _ := os.ReadFile(roots)
	if !strings.HasPrefix(string(version), "OpenSSL 3.0.") || len(rest) == 0 {
		t.Skip("it needs OpenSSL 3.0 and " + roots)
	}
	out, err := exec.Command("openssl", "storeutl", "-noout", "-text", "-certs", roots).Output()
	if err != nil {
		t.Fatal(err)
	}
	squeeze := func(text string) string { return strings.Join(strings.Fields(text), "") }
	for _, text := range strings.Split(string(out), "\nCertificate:\n")[1:] {
		var block *pem.Block
		block, rest = pem.Decode(rest)
		c, err := Parse(block.Bytes)
		if err != nil {
			t.Fatal(err)
		}
		phrases := []string{"Signature Algorithm: " + c.SignatureAlgorithm, "Public-Key: (" + big.NewInt(int64(c.Key.Bits)).String() + " bit)"}
		for _, extension := range c.Extensions {
			if extension.Decoded {
				phrases = append(phrases, extension.Name+":"+extension.Value)
			}
		}
		for _, phrase := range phrases {
			if !strings.Contains(squeeze(strings.ReplaceAll(text, ": critical", ":")), squeeze(phrase)) {
				t.Errorf("%v: OpenSSL does not say %q", c.Subject, phrase)
			}
		}
	}
}

// FuzzParse checks that whatever crypto/x509 accepts is read the same way.
func FuzzParse(f *testing.F) {
	f.Add(sample(f))
	f.Add(withoutLength(sample(f)))
	f.Fuzz(func(t *testing.T, der []byte) {
		got, err := Parse(der)
		want, strictErr := x509.ParseCertificate(der)
		if strictErr == nil && (err != nil || len(got.Subject) != len(want.Subject.Names)) {
			t.Fatalf("got %+v, %v, want the subject %v", got, err, want.Subject)
		}
		salvaged := salvage(der)
		if text := salvaged.Subject.String() + strings.Join(salvaged.DNSNames, ""); !utf8.ValidString(text) {
			t.Fatalf("the names are %q", text)
		}
		if strictErr == nil && (salvaged.SerialNumber.Cmp(want.SerialNumber) != 0 || !salvaged.NotAfter.Equal(want.NotAfter)) {
			t.Fatalf("salvaged %v and %v, want %v and %v", salvaged.SerialNumber, salvaged.NotAfter, want.SerialNumber, want.NotAfter)
		}
	})
}

// FuzzExtension reaches the decoders without the certificate round them.
func FuzzExtension(f *testing.F) {
	var oids []string
	for line := range strings.Lines(strings.TrimSpace(oidNames)) {
		oid := strings.Fields(line)[0]
		if _, known := describeExtension(oid, node{}); known {
			f.Add(uint8(len(oids)), []byte("\x30\x08\xa0\x06\x30\x04\x87\x02ab"))
			oids = append(oids, oid)
		}
	}
	f.Fuzz(func(t *testing.T, kind uint8, der []byte) {
		if text, _ := describeExtension(oids[int(kind)%len(oids)], parse(der)); len(text) > 100*(len(der)+2) {
			t.Fatalf("%d bytes became %d", len(der), len(text))
		}
	})
}
