package laxtls

import (
	"bytes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/rand"
	"crypto/subtle"
	"encoding/binary"
	"slices"
)

const (
	typeChangeCipher = 20
	typeAlert        = 21
	typeHandshake    = 22
	typeData         = 23

	nonceSize         = 12
	explicitNonceSize = 8 // the part that a record may carry
)

// record is a TLS or DTLS record. In DTLS, the top 16 bits of its sequence
// number are the epoch.
type record struct {
	kind      byte
	version   uint16
	sequence  uint64
	body      []byte
	protected bool // it was decrypted
}

// startsRecord reports whether data, however little, may be the start of a record.
func startsRecord(data []byte, majorVersion byte) bool {
	return (len(data) < 1 || typeChangeCipher <= data[0] && data[0] <= typeData) && (len(data) < 2 || data[1] == majorVersion)
}

// authenticated returns the header fields that a MAC or tag covers before TLS 1.3.
func (r record) authenticated(size int) []byte {
	return appendHeader(binary.BigEndian.AppendUint64(nil, r.sequence), r, size)
}

func appendHeader(out []byte, r record, size int) []byte {
	return appendNumber(appendNumber(append(out, r.kind), 2, int(r.version)), 2, size)
}

// protection guards the records that go one way.
type protection struct {
	version  uint16 // as records give it
	sequence uint64 // of the next record
	suite    *suite // nil for no protection

	aead   cipher.AEAD
	block  cipher.Block
	stream cipher.Stream
	macKey []byte
	iv     []byte // the fixed part of a nonce, or in TLS 1.0 the latest CBC block
	secret []byte // in TLS 1.3, what the keys come from
}

// seal returns the next record.
func (k *protection) seal(kind byte, body []byte) record {
	r := record{kind: kind, version: k.version, sequence: k.sequence, body: body}
	k.sequence++
	switch {
	case k.suite == nil:
	case k.secret != nil:
		r.kind = typeData
		text := append(slices.Clip(body), kind)
		r.body = k.aead.Seal(nil, k.nonce(r), text, appendHeader(nil, r, len(text)+k.aead.Overhead()))
	case k.aead != nil:
		nonce := k.nonce(r)
		r.body = k.aead.Seal(slices.Clone(nonce[len(k.iv):]), nonce, body, r.authenticated(len(body)))
	case k.block != nil:
		r.body = k.sealCBC(slices.Concat(body, k.mac(r, body)))
	default:
		r.body = k.crypt(slices.Concat(body, k.mac(r, body)))
	}
	return r
}

// open decrypts a record in place, and reports whether it is authentic.
func (k *protection) open(r record) (record, bool) {
	r.protected = true
	switch {
	case k.secret != nil:
		text, err := k.aead.Open(r.body[:0], k.nonce(r), r.body, appendHeader(nil, r, len(r.body)))
		if text = bytes.TrimRight(text, "\x00"); err != nil || len(text) == 0 {
			return r, false
		}
		r.kind, r.body = text[len(text)-1], text[:len(text)-1]
		return r, true
	case k.aead != nil:
		nonce, p := k.nonce(r), parser{data: r.body}
		copy(nonce[len(k.iv):], p.bytes(uint64(nonceSize-len(k.iv))))
		text, err := k.aead.Open(p.data[:0], nonce, p.data, r.authenticated(len(p.data)-k.aead.Overhead()))
		r.body = text
		return r, err == nil
	case k.block != nil:
		r.body = k.openCBC(r.body)
	default:
		r.body = k.crypt(r.body)
	}
	size := len(r.body) - len(k.macKey)
	if size < 0 {
		return r, false
	}
	mac := r.body[size:]
	r.body = r.body[:size]
	return r, hmac.Equal(mac, k.mac(r, r.body))
}

// nonce is the IV, padded with zeros, with the sequence number mixed into its end.
func (k *protection) nonce(r record) []byte {
	nonce := binary.BigEndian.AppendUint64(make([]byte, nonceSize-explicitNonceSize, nonceSize), r.sequence)
	subtle.XORBytes(nonce, nonce, k.iv)
	return nonce
}

func (k *protection) mac(r record, body []byte) []byte {
	return sum(hmac.New(k.suite.hash.New, k.macKey), r.authenticated(len(body)), body)
}

func (k *protection) crypt(text []byte) []byte {
	if k.stream != nil {
		k.stream.XORKeyStream(text, text)
	}
	return text
}

func (k *protection) sealCBC(text []byte) []byte {
	size := k.block.BlockSize()
	if k.version != versionTLS10 {
		// A random first block encrypts to the IV that later versions send.
		text = append(make([]byte, size), text...)
		rand.Read(text[:size])
	}
	padding := size - len(text)%size
	text = append(text, slices.Repeat([]byte{byte(padding - 1)}, padding)...)
	cipher.NewCBCEncrypter(k.block, k.iv).CryptBlocks(text, text)
	copy(k.iv, text[len(text)-size:])
	return text
}

// openCBC returns the text and its MAC, or nil.
func (k *protection) openCBC(text []byte) []byte {
	size := k.block.BlockSize()
	if len(text) == 0 || len(text)%size != 0 {
		return nil
	}
	mode := cipher.NewCBCDecrypter(k.block, k.iv)
	copy(k.iv, text[len(text)-size:])
	mode.CryptBlocks(text, text)
	start, end := size, len(text)-1-int(text[len(text)-1])
	if k.version == versionTLS10 {
		start = 0
	}
	if end < start {
		return nil
	}
	return text[start:end]
}
