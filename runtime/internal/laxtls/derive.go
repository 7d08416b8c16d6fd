package laxtls

import (
	"crypto"
	"crypto/hkdf"
	"crypto/hmac"
	"crypto/md5"
	"crypto/sha1"
	_ "crypto/sha256" // for crypto.Hash
	_ "crypto/sha512"
	"crypto/subtle"
	"hash"
)

// keyHash is the hash that derives keys, from TLS 1.2 on.
func (s *suite) keyHash() crypto.Hash { return max(s.hash, crypto.SHA256) }

// digest hashes data, which may be a transcript.
func digest(h crypto.Hash, data []byte) []byte {
	if h == crypto.MD5SHA1 {
		return append(sum(md5.New(), data), sum(sha1.New(), data)...)
	}
	return sum(h.New(), data)
}

func sum(h hash.Hash, parts ...[]byte) []byte {
	for _, part := range parts {
		h.Write(part)
	}
	return h.Sum(nil)
}

// prf is the pseudorandom function of RFC 5246, or with MD5SHA1 of RFC 4346.
func prf(h crypto.Hash, secret []byte, label string, seed []byte, size int) []byte {
	if h == crypto.MD5SHA1 {
		half := (len(secret) + 1) / 2
		out := prf(crypto.MD5, secret[:half], label, seed, size)
		subtle.XORBytes(out, out, prf(crypto.SHA1, secret[len(secret)-half:], label, seed, size))
		return out
	}
	seed = append([]byte(label), seed...)
	var out []byte
	for link := seed; len(out) < size; {
		link = sum(hmac.New(h.New, secret), link)
		out = append(out, sum(hmac.New(h.New, secret), link, seed)...)
	}
	return out[:size]
}

// expandLabel is HKDF-Expand-Label of RFC 8446, section 7.1.
func expandLabel(h crypto.Hash, secret []byte, label string, context []byte, size int) []byte {
	info := appendVector(appendVector(appendNumber(nil, 2, size), 1, []byte("tls13 "+label)), 1, context)
	out, _ := hkdf.Expand(h.New, secret, string(info), size) // fails only for a huge size
	return out
}

// nextSecret is one stage of TLS 1.3's key schedule. The first has no previous
// secret, and an input of nil stands for zeros.
func nextSecret(h crypto.Hash, previous, input []byte) []byte {
	if previous != nil {
		previous = expandLabel(h, previous, "derived", digest(h, nil), h.Size())
	}
	if input == nil {
		input = make([]byte, h.Size())
	}
	return sum(hmac.New(h.New, previous), input)
}

// protect13 returns the protection that a TLS 1.3 traffic secret gives.
func (s *suite) protect13(secret []byte) *protection {
	k := s.protect(versionTLS12, nil, expandLabel(s.hash, secret, "key", nil, s.keySize), expandLabel(s.hash, secret, "iv", nil, nonceSize))
	k.secret = secret
	return k
}

// updated returns the protection that follows a KeyUpdate.
func (k *protection) updated() *protection {
	return k.suite.protect13(expandLabel(k.suite.hash, k.secret, "traffic upd", nil, len(k.secret)))
}
