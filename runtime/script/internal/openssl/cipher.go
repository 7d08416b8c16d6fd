package openssl

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/des"
	"crypto/rc4"
	"slices"
	"strings"

	//lint:ignore SA1019 Scripts speak old protocols.
	"golang.org/x/crypto/blowfish"
	//lint:ignore SA1019 AFP logs in with it.
	"golang.org/x/crypto/cast5"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
)

const cipherNames = `aes-128-cbc aes-128-ctr aes-128-ecb aes-192-cbc aes-192-ctr aes-192-ecb aes-256-cbc aes-256-ctr aes-256-ecb
	bf-cbc bf-ecb cast5-cbc cast5-ecb des-cbc des-ecb des-ede-cbc des-ede-ecb des-ede3-cbc des-ede3-ecb rc4`

// canonicalCipher returns a name of cipherNames, given any of its aliases.
func canonicalCipher(name string) string {
	switch name = strings.ToLower(name); name {
	case "des", "bf":
		return name + "-cbc"
	case "des3":
		return "des-ede3-cbc"
	case "des-ede", "des-ede3":
		return name + "-ecb"
	case "blowfish":
		return "bf-cbc"
	case "cast", "cast-cbc":
		return "cast5-cbc"
	case "aes128", "aes192", "aes256":
		return "aes-" + name[3:] + "-cbc"
	}
	return name
}

func newBlock(algorithm string, key []byte) (cipher.Block, error) {
	size, create := 0, des.NewTripleDESCipher
	switch algorithm {
	case "bf":
		return blowfish.NewCipher(key)
	case "cast5":
		return cast5.NewCipher(key)
	case "aes-128":
		size, create = 16, aes.NewCipher
	case "aes-192":
		size, create = 24, aes.NewCipher
	case "aes-256":
		size, create = 32, aes.NewCipher
	case "des":
		size, create = 8, des.NewCipher
	case "des-ede":
		if size = 24; len(key) == 16 {
			key = append(key, key[:8]...)
		}
	case "des-ede3":
		size = 24
	}
	if len(key) != size {
		return nil, keySizeError(algorithm)
	}
	return create(key)
}

type keySizeError string

func (e keySizeError) Error() string { return "wrong key length for " + string(e) }

func encrypt(t *lua.Thread) int { return transform(t, true) }
func decrypt(t *lua.Thread) int { return transform(t, false) }

// transform takes an algorithm, a key, an IV, the data, and whether to pad.
func transform(t *lua.Thread, encrypting bool) int {
	name := canonicalCipher(t.CheckString(1))
	if !slices.Contains(strings.Fields(cipherNames), name) {
		t.Errorf("unknown cipher algorithm: %s", t.CheckString(1))
	}
	key, iv, data := []byte(t.CheckString(2)), []byte(t.OptString(3, "")), []byte(t.CheckString(4))
	t.Reserve(int64(len(data)))
	if name == "rc4" {
		stream, err := rc4.NewCipher(key)
		if err != nil {
			t.ArgError(2, err.Error())
		}
		stream.XORKeyStream(data, data)
		return t.Return(lua.String(string(data)))
	}
	algorithm, mode := name[:len(name)-4], name[len(name)-3:]
	block, err := newBlock(algorithm, key)
	if err != nil {
		t.ArgError(2, err.Error())
	}
	size := block.BlockSize()
	if len(iv) == 0 {
		iv = make([]byte, size)
	}
	if len(iv) != size && mode != "ecb" {
		t.ArgError(3, "the IV must be as long as a block")
	}
	padded := t.Arg(5).Truthy() && mode != "ctr"
	if padded && encrypting {
		missing := size - len(data)%size
		data = append(data, bytes.Repeat([]byte{byte(missing)}, missing)...)
	}
	if len(data)%size != 0 && mode != "ctr" {
		t.ArgError(4, "the length is not a multiple of the block size")
	}
	applyMode(block, mode, iv, data, encrypting)
	if padded && !encrypting {
		var ok bool
		if data, ok = unpad(data, size); !ok {
			t.Errorf("bad decrypt: the padding is wrong")
		}
	}
	return t.Return(lua.String(string(data)))
}

func applyMode(block cipher.Block, mode string, iv, data []byte, encrypting bool) {
	switch {
	case mode == "ctr":
		cipher.NewCTR(block, iv).XORKeyStream(data, data)
	case mode == "cbc" && encrypting:
		cipher.NewCBCEncrypter(block, iv).CryptBlocks(data, data)
	case mode == "cbc":
		cipher.NewCBCDecrypter(block, iv).CryptBlocks(data, data)
	default:
		apply := block.Decrypt
		if encrypting {
			apply = block.Encrypt
		}
		for piece := range slices.Chunk(data, block.BlockSize()) {
			apply(piece, piece)
		}
	}
}

func unpad(data []byte, size int) ([]byte, bool) {
	if len(data) == 0 {
		return nil, false
	}
	count := int(data[len(data)-1])
	if count == 0 || count > size {
		return nil, false
	}
	return bytes.CutSuffix(data, bytes.Repeat([]byte{byte(count)}, count))
}

// desKey spreads 56 bits over eight bytes. DES ignores the parity bits, which stay 0.
func desKey(t *lua.Thread) int {
	text := t.CheckString(1)
	if len(text) != 7 {
		t.ArgError(1, "the string must be 7 bytes long")
	}
	var all uint64
	for _, b := range []byte(text) {
		all = all<<8 | uint64(b)
	}
	key := make([]byte, 8)
	for i := range key {
		key[i] = byte(all>>(49-7*i)) << 1
	}
	return t.Return(lua.String(string(key)))
}
