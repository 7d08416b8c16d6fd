// Package openssl is the scripts' openssl module, on Go's cryptography.
package openssl

import (
	"crypto/hmac"
	"crypto/md5"
	"crypto/rand"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha3"
	"crypto/sha512"
	"hash"
	"strings"

	//lint:ignore SA1019 NTLM is built on it.
	"golang.org/x/crypto/md4"
	//lint:ignore SA1019 The module has always offered it.
	"golang.org/x/crypto/ripemd160"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
)

const digestNames = "md4 md5 sha1 sha224 sha256 sha384 sha512 sha3-256 sha3-512 ripemd160"

// New returns the module.
func New(numbers *Bignums) *lua.Table {
	module := lua.NewTable()
	for _, name := range []string{"md4", "md5", "sha1", "ripemd160"} {
		module.SetFunc(name, func(t *lua.Thread) int { return t.Return(Digest(t, name, t.CheckString(1))) })
	}
	module.SetFunc("digest", func(t *lua.Thread) int { return t.Return(Digest(t, t.CheckString(1), t.CheckString(2))) })
	module.SetFunc("hmac", func(t *lua.Thread) int {
		return t.Return(sum(hmac.New(checkDigest(t, t.CheckString(1)), []byte(t.CheckString(2))), t.CheckString(3)))
	})
	module.SetFunc("supported_digests", listOf(digestNames))
	module.SetFunc("supported_ciphers", listOf(cipherNames))
	module.SetFunc("encrypt", encrypt)
	module.SetFunc("decrypt", decrypt)
	module.SetFunc("DES_string_to_key", desKey)
	module.SetFunc("rand_bytes", RandomBytes)
	module.SetFunc("rand_pseudo_bytes", RandomBytes)
	numbers.addTo(module)
	return module
}

func listOf(names string) lua.GoFunc {
	return func(t *lua.Thread) int {
		list := lua.NewTable()
		for name := range strings.FieldsSeq(names) {
			list.Append(lua.String(name))
		}
		return t.Return(list.Value())
	}
}

// RandomBytes is a Lua function that returns as many random bytes as asked for.
func RandomBytes(t *lua.Thread) int {
	count := t.CheckInt(1)
	if count < 0 {
		t.ArgError(1, "negative length")
	}
	t.Reserve(count)
	data := make([]byte, count)
	rand.Read(data)
	return t.Return(lua.String(string(data)))
}

// Digest hashes data with the named algorithm, or raises an error.
func Digest(t *lua.Thread, algorithm, data string) lua.Value {
	return sum(checkDigest(t, algorithm)(), data)
}

func sum(h hash.Hash, data string) lua.Value {
	h.Write([]byte(data))
	return lua.String(string(h.Sum(nil)))
}

func checkDigest(t *lua.Thread, name string) func() hash.Hash {
	switch strings.ReplaceAll(strings.ToLower(name), "-", "") {
	case "md4":
		return md4.New
	case "md5":
		return md5.New
	case "sha1":
		return sha1.New
	case "sha224":
		return sha256.New224
	case "sha256":
		return sha256.New
	case "sha384":
		return sha512.New384
	case "sha512":
		return sha512.New
	case "sha3256":
		return func() hash.Hash { return sha3.New256() }
	case "sha3512":
		return func() hash.Hash { return sha3.New512() }
	case "ripemd160", "rmd160":
		return ripemd160.New
	}
	t.Errorf("unknown digest algorithm: %s", name)
	return nil
}
