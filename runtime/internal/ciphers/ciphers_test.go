package ciphers

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"encoding/hex"
	"testing"

	"golang.org/x/crypto/chacha20poly1305"
)

func unhex(text string) []byte {
	data, _ := hex.DecodeString(text)
	return data
}

// The examples are those of each cipher's RFC.
func TestBlockCiphers(t *testing.T) {
	const counting, camellia = "000102030405060708090a0b0c0d0e0f", "0123456789abcdeffedcba9876543210"
	const doubled = "00112233445566778899aabbccddeeff"
	for _, test := range []struct {
		block      cipher.Block
		text, want string
	}{
		{NewARIA(unhex(counting)), doubled, "d718fbd6ab644c739da95f3be6451778"},
		{NewARIA(unhex(counting + "101112131415161718191a1b1c1d1e1f")), doubled, "f92bd7c79fb72e2f2b8f80c1972d24fc"},
		{NewCamellia(unhex(camellia)), camellia, "67673138549669730857065648eabe43"},
		{NewCamellia(unhex(camellia + doubled)), camellia, "9acc237dff16d76c20ef7c919e3a7509"},
		{NewSEED(make([]byte, 16)), counting, "5ebac6e0054e166819aff1cc6d346cdb"},
	} {
		block := unhex(test.text)
		if test.block.Encrypt(block, block); !bytes.Equal(block, unhex(test.want)) {
			t.Errorf("encrypted to %x, want %s", block, test.want)
		}
		if test.block.Decrypt(block, block); !bytes.Equal(block, unhex(test.text)) {
			t.Errorf("%s decrypted to %x, want %s", test.want, block, test.text)
		}
	}
}

// This is example 3 of NIST SP 800-38C.
func TestCCM(t *testing.T) {
	block, _ := aes.NewCipher(unhex("404142434445464748494a4b4c4d4e4f"))
	got := NewCCM(block, 8).Seal(nil, unhex("101112131415161718191a1b"),
		unhex("202122232425262728292a2b2c2d2e2f3031323334353637"), unhex("000102030405060708090a0b0c0d0e0f10111213"))
	if want := "e3b201a9f5b71a7a9b1ceaeccd97e70b6176aad9a4428aa5484392fbc1b09951"; hex.EncodeToString(got) != want {
		t.Errorf("got %x, want %s", got, want)
	}
}

func TestChaCha20Poly1305IsTheLibrarys(t *testing.T) {
	input := []byte(ariaBox1)
	key, nonce := input[:32], input[32:44]
	library, _ := chacha20poly1305.New(key)
	for size := range 130 {
		text, data := input[:size], input[:size%20]
		if got, want := NewChaCha20Poly1305(key).Seal(nil, nonce, text, data), library.Seal(nil, nonce, text, data); !bytes.Equal(got, want) {
			t.Fatalf("got %x, want %x", got, want)
		}
	}
}

// This is the first iteration in RFC 7748, section 5.2.
func TestX448(t *testing.T) {
	const want = "3f482c8a9f19b01e6c46ee9711d9dc14fd4bf67af30765c2ae2b846a4d23a8cd0db897086239492caf350b51f833868b9bc2b3bca9cf4113"
	if got := hex.EncodeToString(X448([]byte{5}, []byte{5})); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
