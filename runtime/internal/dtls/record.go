package dtls

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/md5"
	"crypto/rand"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"crypto/subtle"
	"encoding/binary"
	"hash"
	"slices"
)

const (
	version10 = 0xfeff
	version12 = 0xfefd

	typeChangeCipher = 20
	typeAlert        = 21
	typeHandshake    = 22
	typeData         = 23

	gcmSaltSize  = 4
	gcmNonceSize = 8 // the part that each record carries
)

// suite is a cipher suite: AES in GCM mode, or in CBC mode with HMAC-SHA1.
type suite struct {
	id        uint16
	keySize   int
	gcm       bool
	ephemeral bool // the key exchange is ECDHE, not RSA
}

func suites() []suite {
	return []suite{
		{0xc02b, 16, true, true}, {0xc02f, 16, true, true}, {0xc02c, 32, true, true}, {0xc030, 32, true, true},
		{0xc009, 16, false, true}, {0xc013, 16, false, true}, {0xc00a, 32, false, true}, {0xc014, 32, false, true},
		{0x009c, 16, true, false}, {0x009d, 32, true, false}, {0x002f, 16, false, false}, {0x0035, 32, false, false},
	}
}

func (s suite) hash() func() hash.Hash {
	if s.gcm && s.keySize == 32 {
		return sha512.New384
	}
	return sha256.New
}

// prf is the pseudorandom function of RFC 5246, or for DTLS 1.0 of RFC 4346.
func (s suite) prf(version uint16, secret []byte, label string, seed []byte, size int) []byte {
	seed = append([]byte(label), seed...)
	if version == version12 {
		return expand(s.hash(), secret, seed, size)
	}
	half := (len(secret) + 1) / 2
	out := expand(md5.New, secret[:half], seed, size)
	subtle.XORBytes(out, out, expand(sha1.New, secret[len(secret)-half:], seed, size))
	return out
}

func (s suite) digest(version uint16, transcript []byte) []byte {
	if version == version12 {
		return sum(s.hash()(), transcript)
	}
	return append(sum(md5.New(), transcript), sum(sha1.New(), transcript)...)
}

func expand(h func() hash.Hash, secret, seed []byte, size int) []byte {
	var out []byte
	for link := seed; len(out) < size; {
		link = sum(hmac.New(h, secret), link)
		out = append(out, sum(hmac.New(h, secret), link, seed)...)
	}
	return out[:size]
}

func sum(h hash.Hash, parts ...[]byte) []byte {
	for _, part := range parts {
		h.Write(part)
	}
	return h.Sum(nil)
}

// record is a DTLS record. Its sequence number has the epoch in the top 16 bits.
type record struct {
	kind     byte
	version  uint16
	sequence uint64
	body     []byte
}

func (r record) encrypted() bool { return r.sequence>>48 != 0 }

func (r record) append(out []byte) []byte {
	out = binary.BigEndian.AppendUint16(append(out, r.kind), r.version)
	return appendVector(binary.BigEndian.AppendUint64(out, r.sequence), 2, r.body)
}

func (p *parser) record() record {
	return record{kind: byte(p.number(1)), version: uint16(p.number(2)), sequence: p.number(8), body: p.vector(2)}
}

// authenticated returns the header fields that a record's MAC or tag covers.
func (r record) authenticated(size int) []byte {
	out := append(binary.BigEndian.AppendUint64(nil, r.sequence), r.kind)
	return binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16(out, r.version), uint16(size))
}

// keys protect the records that go one way.
type keys struct {
	block cipher.Block
	aead  cipher.AEAD // nil in CBC mode
	mac   []byte
	salt  []byte
}

func (s suite) keys(version uint16, master, randoms []byte) (client, server *keys, err error) {
	macSize, saltSize := uint64(sha1.Size), uint64(0)
	if s.gcm {
		macSize, saltSize = 0, gcmSaltSize
	}
	p := parser{data: s.prf(version, master, "key expansion", randoms, 2*(sha1.Size+s.keySize))}
	client, server = &keys{mac: p.bytes(macSize)}, &keys{mac: p.bytes(macSize)}
	for _, k := range []*keys{client, server} {
		if k.block, err = aes.NewCipher(p.bytes(uint64(s.keySize))); err == nil && s.gcm {
			k.aead, err = cipher.NewGCM(k.block)
		}
		if err != nil {
			return nil, nil, err
		}
	}
	client.salt, server.salt = p.bytes(saltSize), p.bytes(saltSize)
	return client, server, nil
}

// seal returns the encrypted form of a record's body.
func (k *keys) seal(r record) []byte {
	header := r.authenticated(len(r.body))
	if k.aead != nil {
		nonce := header[:gcmNonceSize]
		return k.aead.Seal(slices.Clone(nonce), slices.Concat(k.salt, nonce), r.body, header)
	}
	out := slices.Concat(make([]byte, aes.BlockSize), r.body, sum(hmac.New(sha1.New, k.mac), header, r.body))
	padding := aes.BlockSize - len(out)%aes.BlockSize
	out = append(out, slices.Repeat([]byte{byte(padding - 1)}, padding)...)
	iv, text := out[:aes.BlockSize], out[aes.BlockSize:]
	rand.Read(iv)
	cipher.NewCBCEncrypter(k.block, iv).CryptBlocks(text, text)
	return out
}

// open returns the plain form of a record's body, if it is authentic.
func (k *keys) open(r record) ([]byte, bool) {
	if k.aead != nil {
		size := len(r.body) - gcmNonceSize - k.aead.Overhead()
		if size < 0 {
			return nil, false
		}
		text, err := k.aead.Open(nil, slices.Concat(k.salt, r.body[:gcmNonceSize]), r.body[gcmNonceSize:], r.authenticated(size))
		return text, err == nil
	}
	if len(r.body) < 2*aes.BlockSize || len(r.body)%aes.BlockSize != 0 {
		return nil, false
	}
	text := slices.Clone(r.body[aes.BlockSize:])
	cipher.NewCBCDecrypter(k.block, r.body[:aes.BlockSize]).CryptBlocks(text, text)
	size := len(text) - 1 - int(text[len(text)-1]) - sha1.Size
	if size < 0 {
		return nil, false
	}
	mac := sum(hmac.New(sha1.New, k.mac), r.authenticated(size), text[:size])
	return text[:size], hmac.Equal(mac, text[size:size+sha1.Size])
}

// parser reads big-endian fields. Past the end it yields zeros and sets short.
type parser struct {
	data  []byte
	short bool
}

func (p *parser) bytes(size uint64) []byte {
	if size > uint64(len(p.data)) {
		p.data, p.short = nil, true
		return nil
	}
	field := p.data[:size:size]
	p.data = p.data[size:]
	return field
}

func (p *parser) number(size uint64) (n uint64) {
	for _, b := range p.bytes(size) {
		n = n<<8 | uint64(b)
	}
	return n
}

func (p *parser) vector(lengthSize uint64) []byte { return p.bytes(p.number(lengthSize)) }

func appendNumber(out []byte, size, n int) []byte {
	for i := size - 1; i >= 0; i-- {
		out = append(out, byte(n>>(8*i)))
	}
	return out
}

func appendVector(out []byte, lengthSize int, body []byte) []byte {
	return append(appendNumber(out, lengthSize, len(body)), body...)
}
