package laxtls

import (
	"bytes"
	"crypto/hmac"
	"slices"

	"github.com/svprobe/svprobe/runtime/internal/cert"
)

const (
	namedCurve = 3
	masterSize = 48
	verifySize = 12
	maxTicket  = 4096 // a longer one is not worth sending
)

// start12 begins the handshake of RFC 5246, which earlier versions share.
func (h *handshake) start12(sessionID []byte, extensions serverExtensions) {
	h.share, h.extendedMaster = share{}, extensions.extendedMaster
	h.session.id = sessionID
	if h.resumed = h.resumable != nil && bytes.Equal(sessionID, h.sessionID); h.resumed {
		h.session = *h.resumable
		_, h.nextIn = h.keys12()
	}
}

func (h *handshake) take12(kind byte, p *parser, before []byte) error {
	if keyed := h.session.master != nil; keyed != (kind == typeSessionTicket || kind == typeFinished) {
		return errOutOfOrder
	}
	switch kind {
	case typeCertificate:
		h.takeCertificate(p)
	case typeServerKeyExchange:
		return h.takeKeyExchange(p)
	case typeCertificateRequest:
		h.state.CertificateRequested, h.request = true, new(certificateRequest)
		if p.vector(1); h.version == versionTLS12 {
			h.request.signatures = p.vector(2)
		}
	case typeServerHelloDone:
		return h.answer12()
	case typeSessionTicket:
		p.number(4) // its lifetime
		h.session.ticket = p.vector(2)
	case typeFinished:
		return h.finish12(p.data, before)
	}
	return nil
}

func (h *handshake) takeKeyExchange(p *parser) (err error) {
	switch {
	case h.share.agree != nil:
		return errOutOfOrder
	case h.exchange == ecdheECDSA || h.exchange == ecdheRSA || h.exchange == anonymousECDH:
		if p.number(1) != namedCurve {
			return errBadKey
		}
		h.share, err = newShare(uint16(p.number(2)))
		h.serverShare = p.vector(1)
	case h.exchange != plainRSA:
		h.share, err = fieldShare(number(p.vector(2)), number(p.vector(2)))
		h.serverShare = p.vector(2)
	}
	return err
}

// agree12 returns the premaster secret, and the message that gives it to the server.
func (h *handshake) agree12() (secret, body []byte, err error) {
	if h.exchange == plainRSA {
		modulus, exponent := cert.RSAKey(h.state.Certificate)
		secret = append(h.helloVersion(), random(masterSize-2)...)
		sealed, err := encryptRSA(modulus, exponent, secret)
		return secret, appendVector(nil, 2, sealed), err
	}
	if h.share.agree == nil {
		return nil, nil, errOutOfOrder
	}
	if secret, err = h.share.agree(h.serverShare); err != nil {
		return nil, nil, errBadKey
	}
	if h.exchange == dheRSA || h.exchange == dheDSS || h.exchange == anonymousDH {
		return bytes.TrimLeft(secret, "\x00"), appendVector(nil, 2, h.share.public), nil
	}
	return secret, appendVector(nil, 1, h.share.public), nil
}

// answer12 sends our last flight of a full handshake.
func (h *handshake) answer12() error {
	if h.version == versionSSL30 {
		return Fault("no common version: the server has only SSL 3.0")
	}
	secret, exchange, err := h.agree12()
	if err != nil {
		return err
	}
	scheme := h.queueCertificate()
	h.queue(typeClientKeyExchange, exchange)
	label, seed := "master secret", slices.Concat(h.random, h.serverRandom)
	if h.extendedMaster {
		label, seed = "extended master secret", digest(h.hash(), h.transcript)
	}
	h.session.master = prf(h.hash(), secret, label, seed, masterSize)
	if err := h.queueSignature(scheme, h.transcript); err != nil {
		return err
	}
	var out *protection
	if out, h.nextIn = h.keys12(); h.config.Datagram {
		// Each record says whether it is protected, and they come in any order.
		h.in, h.nextIn = h.nextIn, nil
	}
	return h.sendFinished12(out)
}

func (h *handshake) keys12() (out, in *protection) {
	macSize, ivSize := h.suite.sizes()
	size := 2 * (macSize + h.suite.keySize + ivSize)
	p := parser{data: prf(h.hash(), h.session.master, "key expansion", slices.Concat(h.serverRandom, h.random), size)}
	pair := func(size int) [2][]byte { return [2][]byte{p.bytes(uint64(size)), p.bytes(uint64(size))} }
	macKeys, keys, ivs := pair(macSize), pair(h.suite.keySize), pair(ivSize)
	out = h.suite.protect(h.onWire(h.version), macKeys[0], keys[0], ivs[0])
	if h.config.Datagram {
		out.sequence = firstEpoch
	}
	return out, h.suite.protect(h.onWire(h.version), macKeys[1], keys[1], ivs[1])
}

func (h *handshake) proof12(label string, transcript []byte) []byte {
	return prf(h.hash(), h.session.master, label, digest(h.hash(), transcript), verifySize)
}

func (h *handshake) sendFinished12(out *protection) error {
	h.queueRecord(typeChangeCipher, []byte{1})
	h.nextOut, h.proof = out, h.proof12("client finished", h.transcript)
	h.queue(typeFinished, h.proof)
	return h.flush()
}

func (h *handshake) finish12(proof, before []byte) (err error) {
	if h.nextIn != nil || !hmac.Equal(proof, h.proof12("server finished", before)) {
		return errUnfinished
	}
	if h.resumed {
		out, _ := h.keys12()
		err = h.sendFinished12(out)
	}
	h.remember()
	h.finished, h.handshake, h.state.Accepted = h.proof, nil, true
	return err
}

// remember keeps the session for the next connection. In DTLS a resumed
// handshake would end with a flight of ours, whose loss we would not notice.
func (h *handshake) remember() {
	s := h.session
	if len(s.id) == 0 && len(s.ticket) > 0 {
		s.id = random(randomSize) // which the server echoes if it takes the ticket
	}
	if len(s.id) > 0 && len(s.id) <= randomSize && len(s.ticket) <= maxTicket && h.finished == nil && !h.config.Datagram {
		h.config.Memory.session.Store(&s)
	}
}
