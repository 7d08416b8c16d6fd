package laxtls

import (
	"crypto"
	"crypto/aes"
	"crypto/cipher"
	"crypto/des"
	"crypto/rc4"
	"slices"

	"github.com/svprobe/svprobe/runtime/internal/ciphers"
)

// exchange is how a cipher suite agrees on a secret, and what kind of
// certificate it takes.
type exchange uint8

const (
	ecdheECDSA exchange = iota
	ecdheRSA
	plainRSA
	dheRSA
	dheDSS
	anonymousECDH
	anonymousDH
	inHello // TLS 1.3
	exchanges
)

type algorithm uint8

const (
	noCipher algorithm = iota
	aesCipher
	ariaCipher
	camelliaCipher
	chachaCipher
	desCipher
	tripleDESCipher
	rc4Cipher
	seedCipher
)

type mode uint8

const (
	streamMode mode = iota
	cbcMode
	gcmMode
	ccmMode
	ccm8Mode
	poly1305Mode
)

// suite is a way to protect records. With each exchange it makes a cipher suite.
type suite struct {
	algorithm algorithm
	keySize   int
	mode      mode
	hash      crypto.Hash       // for the MAC, or with an AEAD for deriving keys
	ids       [exchanges]uint16 // by exchange; 0 where there is no such cipher suite
}

// suites is in order of preference. Windows Server 2003 reads only the first 64
// cipher suites of a hello, and has only 3DES and RC4.
var suites = [...]suite{
	{aesCipher, 16, gcmMode, crypto.SHA256, [exchanges]uint16{0xc02b, 0xc02f, 0x9c, 0x9e, 0xa2, 0, 0xa6, 0x1301}},
	{aesCipher, 32, gcmMode, crypto.SHA384, [exchanges]uint16{0xc02c, 0xc030, 0x9d, 0x9f, 0xa3, 0, 0xa7, 0x1302}},
	{chachaCipher, 32, poly1305Mode, crypto.SHA256, [exchanges]uint16{0xcca9, 0xcca8, 0, 0xccaa, 0, 0, 0, 0x1303}},
	{aesCipher, 16, cbcMode, crypto.SHA1, [exchanges]uint16{0xc009, 0xc013, 0x2f, 0x33, 0x32, 0xc018, 0x34}},
	{aesCipher, 32, cbcMode, crypto.SHA1, [exchanges]uint16{0xc00a, 0xc014, 0x35, 0x39, 0x38, 0xc019, 0x3a}},
	{aesCipher, 16, cbcMode, crypto.SHA256, [exchanges]uint16{0xc023, 0xc027, 0x3c, 0x67, 0x40, 0, 0x6c}},
	{aesCipher, 32, cbcMode, crypto.SHA384, [exchanges]uint16{0xc024, 0xc028}},
	{aesCipher, 32, cbcMode, crypto.SHA256, [exchanges]uint16{0, 0, 0x3d, 0x6b, 0x6a, 0, 0x6d}},
	{aesCipher, 16, ccm8Mode, crypto.SHA256, [exchanges]uint16{0xc0ae, 0, 0xc0a0, 0xc0a2, 0, 0, 0, 0x1305}},
	{tripleDESCipher, 24, cbcMode, crypto.SHA1, [exchanges]uint16{0xc008, 0xc012, 0x0a, 0x16, 0x13, 0xc017, 0x1b}},
	{rc4Cipher, 16, streamMode, crypto.SHA1, [exchanges]uint16{0xc007, 0xc011, 0x05, 0, 0, 0xc016}},
	{rc4Cipher, 16, streamMode, crypto.MD5, [exchanges]uint16{0, 0, 0x04, 0, 0, 0, 0x18}},
	{aesCipher, 32, ccm8Mode, crypto.SHA256, [exchanges]uint16{0xc0af, 0, 0xc0a1, 0xc0a3}},
	{aesCipher, 16, ccmMode, crypto.SHA256, [exchanges]uint16{0xc0ac, 0, 0xc09c, 0xc09e, 0, 0, 0, 0x1304}},
	{aesCipher, 32, ccmMode, crypto.SHA256, [exchanges]uint16{0xc0ad, 0, 0xc09d, 0xc09f}},
	{ariaCipher, 16, gcmMode, crypto.SHA256, [exchanges]uint16{0xc05c, 0xc060, 0xc050, 0xc052, 0xc056}},
	{ariaCipher, 32, gcmMode, crypto.SHA384, [exchanges]uint16{0xc05d, 0xc061, 0xc051, 0xc053, 0xc057}},
	{camelliaCipher, 16, cbcMode, crypto.SHA256, [exchanges]uint16{0xc072, 0xc076, 0xba, 0xbe, 0xbd, 0, 0xbf}},
	{camelliaCipher, 32, cbcMode, crypto.SHA384, [exchanges]uint16{0xc073, 0xc077}},
	{camelliaCipher, 32, cbcMode, crypto.SHA256, [exchanges]uint16{0, 0, 0xc0, 0xc4, 0xc3, 0, 0xc5}},
	{camelliaCipher, 16, cbcMode, crypto.SHA1, [exchanges]uint16{0, 0, 0x41, 0x45, 0x44, 0, 0x46}},
	{camelliaCipher, 32, cbcMode, crypto.SHA1, [exchanges]uint16{0, 0, 0x84, 0x88, 0x87, 0, 0x89}},
	{seedCipher, 16, cbcMode, crypto.SHA1, [exchanges]uint16{0, 0, 0x96, 0x9a, 0x99, 0, 0x9b}},
	{desCipher, 8, cbcMode, crypto.SHA1, [exchanges]uint16{0, 0, 0x09, 0x15, 0x12, 0, 0x1a}},
	{noCipher, 0, streamMode, crypto.SHA256, [exchanges]uint16{0, 0, 0x3b}},
	{noCipher, 0, streamMode, crypto.SHA1, [exchanges]uint16{0xc006, 0xc010, 0x02, 0, 0, 0xc015}},
	{noCipher, 0, streamMode, crypto.MD5, [exchanges]uint16{0, 0, 0x01}},
}

// pskSuites take a pre-shared key, which we lack. They are offered only to learn
// that a server wants one.
var pskSuites = [...]uint16{0xc0a8, 0xc0a4, 0xc0a9, 0xc0a5, 0xa8, 0xa9, 0xae, 0xaf, 0x8c, 0x8d, 0xccab, 0xc035, 0xc037, 0xccac, 0xaa, 0x90}

// offer returns the cipher suites for a hello of that version. The rare ones are
// those without a certificate or a cipher, which a server may prefer if it can.
func offer(version uint16, datagram, rare bool) (ids []uint16) {
	for i := range suites {
		s := &suites[i]
		for e, id := range s.ids {
			e := exchange(e)
			isRare := e == anonymousECDH || e == anonymousDH || s.algorithm == noCipher
			if id != 0 && s.fits(e, version) && (rare || !isRare) && !(datagram && s.algorithm == rc4Cipher) {
				ids = append(ids, id)
			}
		}
	}
	switch {
	case rare && datagram:
		// A CoAP server with only a pre-shared key may take the first suite that it
		// knows, find no certificate for it, and fall silent.
		return slices.Concat(pskSuites[:], ids)
	case rare:
		return append(ids, pskSuites[:]...)
	}
	return ids
}

// fits reports whether the cipher suite is as old as a version.
func (s *suite) fits(e exchange, version uint16) bool {
	if e == inHello {
		return version >= versionTLS13
	}
	return version >= versionTLS12 || s.hash == crypto.SHA1 || s.hash == crypto.MD5
}

// findSuite returns the cipher suite that a server chose.
func findSuite(id, version uint16) (*suite, exchange, error) {
	if slices.Contains(pskSuites[:], id) {
		return nil, 0, ErrPSK
	}
	for i := range suites {
		e := exchange(slices.Index(suites[i].ids[:], id))
		if id != 0 && e < exchanges && suites[i].fits(e, version) && (e == inHello) == (version == versionTLS13) {
			return &suites[i], e, nil
		}
	}
	return nil, 0, Fault("no common cipher: the server chose one that was not offered")
}

// sizes returns those of the MAC key and the IV, before TLS 1.3.
func (s *suite) sizes() (mac, iv int) {
	switch {
	case s.mode == poly1305Mode:
		return 0, nonceSize
	case s.mode > cbcMode:
		return 0, nonceSize - explicitNonceSize
	case s.mode == streamMode:
		return s.hash.Size(), 0
	case s.algorithm == desCipher || s.algorithm == tripleDESCipher:
		return s.hash.Size(), des.BlockSize
	}
	return s.hash.Size(), aes.BlockSize
}

// protect returns the protection that keys of the suite's sizes give.
func (s *suite) protect(version uint16, macKey, key, iv []byte) *protection {
	k := &protection{version: version, suite: s, macKey: macKey, iv: iv}
	// The errors are about sizes, which the table fixes.
	var block cipher.Block
	switch s.algorithm {
	case aesCipher:
		block, _ = aes.NewCipher(key)
	case ariaCipher:
		block = ciphers.NewARIA(key)
	case camelliaCipher:
		block = ciphers.NewCamellia(key)
	case chachaCipher:
		k.aead = ciphers.NewChaCha20Poly1305(key)
	case desCipher:
		block, _ = des.NewCipher(key)
	case tripleDESCipher:
		block, _ = des.NewTripleDESCipher(key)
	case rc4Cipher:
		k.stream, _ = rc4.NewCipher(key)
	case seedCipher:
		block = ciphers.NewSEED(key)
	}
	switch s.mode {
	case cbcMode:
		k.block = block
	case gcmMode:
		k.aead, _ = cipher.NewGCM(block)
	case ccmMode:
		k.aead = ciphers.NewCCM(block, 16)
	case ccm8Mode:
		k.aead = ciphers.NewCCM(block, 8)
	}
	return k
}
