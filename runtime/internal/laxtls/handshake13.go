package laxtls

import (
	"bytes"
	"crypto"
	"crypto/hmac"
	"slices"
)

// retryRandom marks a ServerHello as a HelloRetryRequest.
func retryRandom() []byte { return digest(crypto.SHA256, []byte("HelloRetryRequest")) }

// start13 begins the handshake of RFC 8446.
func (h *handshake) start13(extensions serverExtensions, before []byte) error {
	if bytes.Equal(h.serverRandom, retryRandom()) {
		return h.retryHello(extensions, before)
	}
	group := uint16(extensions.keyShare.number(2))
	shared, err := h.share.agree(extensions.keyShare.vector(2))
	if err != nil || group != h.group {
		return errBadKey
	}
	h.config.Memory.group.Store(uint32(group))
	h.secret = nextSecret(h.hash(), nextSecret(h.hash(), nil, nil), shared)
	h.queueRecord(typeChangeCipher, []byte{1}) // for middleboxes
	h.nextOut, h.in = h.keys13(h.secret, "c hs traffic"), h.keys13(h.secret, "s hs traffic")
	return nil
}

// retryHello answers a HelloRetryRequest.
func (h *handshake) retryHello(extensions serverExtensions, before []byte) (err error) {
	if h.transcript[0] == typeMessageHash {
		return errOutOfOrder
	}
	h.transcript = append(h.carrier.frame(typeMessageHash, digest(h.hash(), before)), h.transcript[len(before):]...)
	h.suite = nil
	if group := uint16(extensions.keyShare.number(2)); group != 0 {
		h.group = group
		if h.share, err = newShare(group); err != nil {
			return err
		}
	}
	return h.sendHello(extensions.cookie)
}

func (h *handshake) take13(kind byte, p *parser, before []byte) error {
	switch kind {
	case typeEncryptedExtensions:
		h.readExtensions(p.vector(2))
	case typeCertificateRequest:
		h.state.CertificateRequested = true
		h.request = &certificateRequest{context: p.vector(1), signatures: h.readExtensions(p.vector(2)).signatures}
	case typeCertificate:
		p.vector(1) // an empty context
		h.takeCertificate(p)
	case typeFinished:
		if !hmac.Equal(p.data, h.proof13(h.in, before)) {
			return errUnfinished
		}
		return h.finish13()
	}
	return nil
}

func (h *handshake) keys13(secret []byte, label string) *protection {
	return h.suite.protect13(expandLabel(h.hash(), secret, label, digest(h.hash(), h.transcript), h.hash().Size()))
}

func (h *handshake) proof13(sender *protection, transcript []byte) []byte {
	key := expandLabel(h.hash(), sender.secret, "finished", nil, h.hash().Size())
	return sum(hmac.New(h.hash().New, key), digest(h.hash(), transcript))
}

func (h *handshake) finish13() error {
	master := nextSecret(h.hash(), h.secret, nil)
	out := h.keys13(master, "c ap traffic")
	h.in = h.keys13(master, "s ap traffic")

	scheme := h.queueCertificate()
	signed := slices.Concat(bytes.Repeat([]byte{' '}, 64), []byte("TLS 1.3, client CertificateVerify\x00"), digest(h.hash(), h.transcript))
	if err := h.queueSignature(scheme, signed); err != nil {
		return err
	}
	h.finished = h.proof13(h.nextOut, h.transcript)
	h.queue(typeFinished, h.finished)
	h.nextOut, h.handshake, h.state.Accepted = out, nil, h.request == nil
	return h.flush()
}
