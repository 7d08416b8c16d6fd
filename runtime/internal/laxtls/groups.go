package laxtls

import (
	"crypto/ecdh"
	"crypto/mlkem"
	"crypto/rand"
	"math/big"
	"slices"

	"github.com/svprobe/svprobe/runtime/internal/ciphers"
)

const (
	groupP256           = 23
	groupP384           = 24
	groupP521           = 25
	groupX25519         = 29
	groupX448           = 30
	groupFFDHE2048      = 256
	groupFFDHE8192      = 260
	groupX25519MLKEM768 = 0x11ec

	// These bound the time that a hostile key can take.
	maxModulusBits = 16384
	exponentBits   = 400 // enough for the largest group (RFC 7919, appendix A)
)

// share is our half of a key exchange.
type share struct {
	public []byte
	agree  func(serverPublic []byte) ([]byte, error)
}

func newShare(group uint16) (share, error) {
	switch {
	case group == groupX25519:
		return curveShare(ecdh.X25519())
	case group == groupP256:
		return curveShare(ecdh.P256())
	case group == groupP384:
		return curveShare(ecdh.P384())
	case group == groupP521:
		return curveShare(ecdh.P521())
	case group == groupX448:
		private := random(ciphers.X448Size)
		agree := func(public []byte) ([]byte, error) { return ciphers.X448(private, public), nil }
		return share{ciphers.X448(private, []byte{5}), agree}, nil
	case groupFFDHE2048 <= group && group <= groupFFDHE8192:
		return fieldShare(ffdhePrime(group), big.NewInt(2))
	case group == groupX25519MLKEM768:
		return hybridShare()
	}
	return share{}, Fault("no common cipher: the server chose a curve that we lack")
}

func curveShare(curve ecdh.Curve) (share, error) {
	key, err := curve.GenerateKey(rand.Reader)
	if err != nil {
		return share{}, err
	}
	return share{key.PublicKey().Bytes(), func(public []byte) ([]byte, error) {
		peer, err := curve.NewPublicKey(public)
		if err != nil {
			return nil, err
		}
		return key.ECDH(peer)
	}}, nil
}

func hybridShare() (share, error) {
	key, err := mlkem.GenerateKey768()
	if err != nil {
		return share{}, err
	}
	curve, err := curveShare(ecdh.X25519())
	return share{slices.Concat(key.EncapsulationKey().Bytes(), curve.public), func(public []byte) ([]byte, error) {
		p := parser{data: public}
		first, err := key.Decapsulate(p.bytes(mlkem.CiphertextSize768))
		if err != nil {
			return nil, err
		}
		second, err := curve.agree(p.data)
		return slices.Concat(first, second), err
	}}, err
}

// fieldShare is Diffie-Hellman modulo a prime. Its numbers are as long as the prime.
func fieldShare(prime, generator *big.Int) (share, error) {
	if !usableModulus(prime) {
		return share{}, errBadKey
	}
	private := number(random(exponentBits / 8))
	return share{power(generator, private, prime), func(public []byte) ([]byte, error) {
		return power(number(public), private, prime), nil
	}}, nil
}

// ffdhePrime computes one of the primes of RFC 7919, appendix A, whose middle
// bits are those of e plus an offset.
func ffdhePrime(group uint16) *big.Int {
	const guardBits = 32
	bits := [...]uint{2048, 3072, 4096, 6144, 8192}[group-groupFFDHE2048]
	offset := [...]int64{560316, 2625351, 5736041, 15705020, 10965728}[group-groupFFDHE2048]
	twoTo := func(n uint) *big.Int { return new(big.Int).Lsh(big.NewInt(1), n) }
	p := new(big.Int)
	for term, n := twoTo(bits-130+guardBits), int64(1); term.Sign() > 0; n++ {
		p.Add(p, term)
		term.Quo(term, big.NewInt(n))
	}
	p.Rsh(p, guardBits).Add(p, big.NewInt(offset)).Lsh(p, 64)
	return p.Add(p, twoTo(bits)).Sub(p, twoTo(bits-64)).Sub(p, twoTo(0))
}

// encryptRSA pads a secret as PKCS #1 v1.5 does, and encrypts it. Unlike
// crypto/rsa it takes a key of any strength.
func encryptRSA(modulus, exponent *big.Int, secret []byte) ([]byte, error) {
	if modulus == nil || !usableModulus(modulus) || exponent.BitLen() > exponentBits || modulus.BitLen()/8 < len(secret)+11 {
		return nil, errBadKey
	}
	padding := random((modulus.BitLen()+7)/8 - len(secret) - 3)
	for i := range padding {
		padding[i] = max(padding[i], 1)
	}
	return power(number(slices.Concat([]byte{2}, padding, []byte{0}, secret)), exponent, modulus), nil
}

func usableModulus(n *big.Int) bool { return n.Bit(0) == 1 && n.BitLen() <= maxModulusBits }

func power(base, exponent, modulus *big.Int) []byte {
	reduced := new(big.Int).Mod(base, modulus)
	return reduced.Exp(reduced, exponent, modulus).FillBytes(make([]byte, (modulus.BitLen()+7)/8))
}

func number(bytes []byte) *big.Int { return new(big.Int).SetBytes(bytes) }

func random(size int) []byte {
	out := make([]byte, size)
	rand.Read(out)
	return out
}
