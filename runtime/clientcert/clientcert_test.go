package clientcert

import (
	"bytes"
	"crypto/x509"
	"encoding/pem"
	"os"
	"strings"
	"testing"

	"github.com/svprobe/svprobe/runtime/internal/simnet"
)

func pair(name string) (certificate, key []byte) {
	c := simnet.Certificate(name)
	key, _ = x509.MarshalPKCS8PrivateKey(c.PrivateKey)
	return c.Certificate[0], key
}

func encode(kind string, der []byte) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
}

func TestLoad(t *testing.T) {
	der, keyDER := pair("ours")
	otherDER, otherKeyDER := pair("other")
	ours, key, other := encode("CERTIFICATE", der), encode("PRIVATE KEY", keyDER), encode("CERTIFICATE", otherDER)
	t.Chdir(t.TempDir())
	for name, test := range map[string]struct{ cert, key, want string }{
		"two files":         {ours, key, ""},
		"one file":          {"Bag Attributes\n" + key + ours, "", ""},
		"DER":               {string(der), string(keyDER), ""},
		"the issuer first":  {other + ours, key, ""},
		"from Windows":      {"\ufeff" + strings.ReplaceAll(ours+key, "\n", " \r\n  "), "", ""},
		"UTF-16":            {"\xff\xfe" + strings.Join(strings.Split(ours, ""), "\x00") + "\x00", key, ""},
		"no key":            {ours, "", "c: no private key"},
		"swapped":           {key, ours, "c: no certificate"},
		"another's key":     {ours, encode("PRIVATE KEY", otherKeyDER), "k: the key does not match the certificate in c"},
		"encrypted":         {ours, encode("ENCRYPTED PRIVATE KEY", []byte("x")), "k: the key is encrypted"},
		"an SSH key":        {ours, encode("OPENSSH PRIVATE KEY", []byte("x")), "k: the key is damaged, or is not"},
		"PKCS #12":          {"\x30\x82\x09\x00\x02\x01\x03\x30", "", "c: PKCS #12"},
		"cut short":         {"\n" + ours[:100], key, "c:2: this PEM block has no end"},
		"damaged":           {ours, strings.Replace(key, "M", "!", 1), "k:1: this PEM block is damaged"},
		"a bad certificate": {ours + encode("CERTIFICATE", der[:50]), key, "c: certificate 2 is damaged"},
		"huge":              {strings.Repeat("x", maxFileSize+1), "", "c: over 1 MiB"},
	} {
		os.WriteFile("c", []byte(test.cert), 0o600)
		keyFile := ""
		if test.key != "" {
			keyFile = "k"
			os.WriteFile(keyFile, []byte(test.key), 0o600)
		}
		got, err := Load("c", keyFile)
		if test.want == "" && (err != nil || !bytes.Equal(got.Chain[0], der)) || test.want != "" && (err == nil || !strings.HasPrefix(err.Error(), test.want)) {
			t.Errorf("%s: got the error %v, want %q", name, err, test.want)
		}
	}
	if _, err := Load("absent", ""); err == nil || !strings.Contains(err.Error(), "absent") {
		t.Errorf("for a missing file, got %v", err)
	}
}

func FuzzDecodePEM(f *testing.F) {
	der, key := pair("ours")
	f.Add([]byte(encode("CERTIFICATE", der) + encode("PRIVATE KEY", key)))
	f.Fuzz(func(t *testing.T, data []byte) {
		blocks, err := decodePEM(data)
		chain, _ := findChain(blocks)
		if key, keyErr := findKey(blocks); err != nil && blocks != nil || len(chain) > len(blocks) || (key == nil) == (keyErr == nil) {
			t.Errorf("got %d blocks, %d certificates and the errors %v and %v", len(blocks), len(chain), err, keyErr)
		}
	})
}
