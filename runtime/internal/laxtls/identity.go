package laxtls

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/rsa"
	"fmt"
	"slices"
)

// certificateRequest is a server's request for our certificate.
type certificateRequest struct {
	context    []byte // in TLS 1.3
	signatures []byte // the schemes that it takes, from TLS 1.2 on
}

// scheme is a way to sign.
type scheme struct {
	id      uint16
	options crypto.SignerOpts // nil for no way
}

// schemes returns the ways in which a key can sign in a version of TLS.
func schemes(key crypto.PublicKey, version uint16) []scheme {
	pss := func(h crypto.Hash) *rsa.PSSOptions {
		return &rsa.PSSOptions{SaltLength: rsa.PSSSaltLengthEqualsHash, Hash: h}
	}
	switch key := key.(type) {
	case *rsa.PublicKey:
		all := []scheme{
			{0x0401, crypto.SHA256}, {0x0501, crypto.SHA384}, {0x0601, crypto.SHA512}, {0x0201, crypto.SHA1},
			{0x0804, pss(crypto.SHA256)}, {0x0805, pss(crypto.SHA384)}, {0x0806, pss(crypto.SHA512)},
		}
		switch {
		case version < versionTLS12:
			return []scheme{{options: crypto.MD5SHA1}}
		case version == versionTLS13:
			return all[4:]
		}
		return all
	case *ecdsa.PublicKey:
		all := []scheme{{0x0403, crypto.SHA256}, {0x0503, crypto.SHA384}, {0x0603, crypto.SHA512}, {0x0203, crypto.SHA1}}
		switch i := slices.Index([]int{256, 384, 521}, key.Params().BitSize); {
		case version < versionTLS12:
			return all[3:]
		case version == versionTLS13 && i >= 0:
			return all[i : i+1] // the curve fixes the hash
		}
		return all
	case ed25519.PublicKey:
		if version >= versionTLS12 {
			return []scheme{{0x0807, crypto.Hash(0)}}
		}
	}
	return nil
}

// chooseScheme returns a way to sign that the server takes, if we have a
// certificate. Its issuer does not matter: the server is the judge of that.
func (h *handshake) chooseScheme() scheme {
	if c := h.config.Certificate; c != nil && len(c.Chain) > 0 && c.Key != nil {
		for _, s := range schemes(c.Key.Public(), h.version) {
			if h.version < versionTLS12 || h.request.takes(s) {
				return s
			}
		}
	}
	return scheme{}
}

func (r *certificateRequest) takes(s scheme) bool {
	for p := (parser{data: r.signatures}); len(p.data) > 0; {
		if uint16(p.number(2)) == s.id {
			return true
		}
	}
	return false
}

// queueCertificate answers any request for a certificate, if only with an empty
// chain. It returns the scheme for queueSignature.
func (h *handshake) queueCertificate() scheme {
	if h.request == nil {
		return scheme{}
	}
	var body, chain []byte
	s := h.chooseScheme()
	if h.state.CertificateSent = s.options != nil; h.state.CertificateSent {
		for _, der := range h.config.Certificate.Chain {
			if chain = appendVector(chain, 3, der); h.version == versionTLS13 {
				chain = append(chain, 0, 0) // no extensions
			}
		}
	}
	if h.version == versionTLS13 {
		body = appendVector(nil, 1, h.request.context)
	}
	h.state.Accepted = false
	h.queue(typeCertificate, appendVector(body, 3, chain))
	return s
}

// queueSignature proves that we hold the key of the certificate, if one was sent.
func (h *handshake) queueSignature(s scheme, signed []byte) error {
	if s.options == nil {
		return nil
	}
	if hash := s.options.HashFunc(); hash != 0 {
		signed = digest(hash, signed)
	}
	signature, err := h.config.Certificate.Key.Sign(rand.Reader, signed, s.options)
	if err != nil {
		return fmt.Errorf("cannot sign with the client's key: %w", err)
	}
	var body []byte
	if h.version >= versionTLS12 {
		body = appendNumber(nil, 2, int(s.id))
	}
	h.queue(typeCertificateVerify, appendVector(body, 2, signature))
	return nil
}
