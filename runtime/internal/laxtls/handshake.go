package laxtls

import (
	"cmp"
	"crypto"
	"slices"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/neterr"
)

const (
	typeHelloRequest        = 0
	typeClientHello         = 1
	typeServerHello         = 2
	typeHelloVerify         = 3
	typeSessionTicket       = 4
	typeEncryptedExtensions = 8
	typeCertificate         = 11
	typeServerKeyExchange   = 12
	typeCertificateRequest  = 13
	typeServerHelloDone     = 14
	typeCertificateVerify   = 15
	typeClientKeyExchange   = 16
	typeFinished            = 20
	typeKeyUpdate           = 24
	typeMessageHash         = 254

	versionSSL30 = 0x0300
	versionTLS10 = 0x0301
	versionTLS11 = 0x0302
	versionTLS12 = 0x0303
	versionTLS13 = 0x0304

	randomSize = 32
)

// handshake is one handshake under way. It is handed the server's messages one
// by one and never reads, so it can go on between a caller's reads.
type handshake struct {
	*Conn
	transcript []byte
	received   int // messages

	flight  []outgoing // being put together, or else the latest sent
	sent    bool
	sentAt  time.Time
	resends int
	nextOut *protection // for what is queued
	nextIn  *protection // for after the server's ChangeCipherSpec

	// What we offered.
	random, sessionID []byte
	resumable         *session
	group             uint16
	share             share

	// What the server chose.
	version        uint16 // of TLS, even in DTLS
	suite          *suite // nil until its hello
	exchange       exchange
	serverRandom   []byte
	serverShare    []byte
	extendedMaster bool
	request        *certificateRequest // nil unless it wants a certificate

	session session // before TLS 1.3
	resumed bool
	proof   []byte // the body of our Finished
	secret  []byte // TLS 1.3's handshake secret
}

func (c *Conn) startHandshake() (err error) {
	if c.handshakes++; c.handshakes > maxHandshakes {
		return Fault("the server renegotiates without end")
	}
	h := &handshake{Conn: c, random: random(randomSize), nextOut: c.out}
	c.handshake = h
	memory := c.config.Memory
	if h.newest() == versionTLS13 {
		// An ID makes TLS 1.3 look to middleboxes like a resumed session.
		h.sessionID, h.group = random(randomSize), cmp.Or(uint16(memory.group.Load()), groupX25519)
		if h.share, err = newShare(h.group); err != nil {
			return err
		}
	}
	if s := memory.session.Load(); s != nil && c.finished == nil && !memory.noResumes.Load() {
		h.resumable, h.sessionID, c.state.ResumptionOffered = s, s.id, true
	}
	return h.sendHello(nil)
}

// queue adds a message to our next flight.
func (h *handshake) queue(kind byte, body []byte) {
	framed := h.carrier.frame(kind, body)
	h.transcript = append(h.transcript, framed...)
	h.queueRecord(typeHandshake, framed)
}

func (h *handshake) queueRecord(kind byte, body []byte) {
	if h.sent {
		h.flight, h.sent = nil, false
	}
	h.flight = append(h.flight, outgoing{kind, body, h.nextOut})
}

// flush sends a new flight.
func (h *handshake) flush() error {
	h.sent, h.resends = true, 0
	return h.send()
}

func (h *handshake) send() error {
	h.writing.Lock()
	defer h.writing.Unlock()
	h.out, h.sentAt = h.nextOut, time.Now()
	err := h.carrier.send(h.flight)
	if neterr.Of(err) == neterr.Reset {
		return nil // the server may have said why, and the next read will tell
	}
	return err
}

// hash is the one for the transcript and for deriving keys.
func (h *handshake) hash() crypto.Hash {
	if h.version < versionTLS12 {
		return crypto.MD5SHA1
	}
	return h.suite.keyHash()
}

// take acts on the server's next message.
func (h *handshake) take(m message) (err error) {
	if h.received++; h.received > maxMessages || len(h.transcript)+len(m.framed) > maxTranscript {
		return errTooLong
	}
	if m.kind == typeHelloRequest {
		return nil
	}
	before := h.transcript
	h.transcript = append(h.transcript, m.framed...)
	p := &parser{data: m.body}
	switch {
	case h.suite == nil && m.kind == typeHelloVerify && h.config.Datagram:
		p.number(2) // the version
		h.state.Spoke, h.transcript = true, nil
		err = h.sendHello(p.vector(1))
	case h.suite == nil && m.kind == typeServerHello:
		err = h.takeServerHello(p, before)
	case h.suite == nil && !h.state.Spoke:
		return ErrNotTLS // such as an echo of our hello
	case h.suite == nil:
		return errOutOfOrder
	case h.version == versionTLS13:
		err = h.take13(m.kind, p, before)
	default:
		err = h.take12(m.kind, p, before)
	}
	if p.short {
		return errMalformed
	}
	return err
}

// serverExtensions are those that we act on.
type serverExtensions struct {
	version        uint16
	keyShare       parser
	cookie         []byte
	signatures     []byte
	extendedMaster bool
}

// readExtensions reads a list of extensions, and notes the protocol agreed.
func (h *handshake) readExtensions(list []byte) (e serverExtensions) {
	for p := (parser{data: list}); len(p.data) > 0; {
		kind, body := p.number(2), parser{data: p.vector(2)}
		switch kind {
		case extensionVersions:
			e.version = uint16(body.number(2))
		case extensionKeyShare:
			e.keyShare = body
		case extensionCookie:
			e.cookie = body.data
		case extensionSignatures:
			e.signatures = body.vector(2)
		case extensionExtendedMaster:
			e.extendedMaster = true
		case extensionALPN:
			body.number(2)
			if name := string(body.vector(1)); slices.Contains(h.config.ALPN, name) {
				h.state.ALPN = name
			}
		}
	}
	return e
}

func (h *handshake) takeServerHello(p *parser, before []byte) (err error) {
	version, serverRandom, sessionID := uint16(p.number(2)), p.bytes(randomSize), p.vector(1)
	id, compression := uint16(p.number(2)), p.number(1)
	var extensions serverExtensions
	if len(p.data) > 0 {
		extensions = h.readExtensions(p.vector(2))
	}
	if p.short {
		return errMalformed
	}
	h.state.Spoke = true
	if err := h.setVersion(cmp.Or(extensions.version, version)); err != nil {
		return err
	}
	if h.suite, h.exchange, err = findSuite(id, h.version); err != nil {
		return err
	}
	if compression != 0 {
		return Fault("the server chose compression, which was not offered")
	}
	h.serverRandom = serverRandom
	if h.version == versionTLS13 {
		return h.start13(extensions, before)
	}
	h.start12(sessionID, extensions)
	return nil
}

func (h *handshake) setVersion(onWire uint16) error {
	var name string
	switch datagram := h.config.Datagram; {
	case datagram && onWire == versionDTLS10:
		h.version, name = versionTLS11, "DTLS 1.0"
	case datagram && onWire == versionDTLS12:
		h.version, name = versionTLS12, "DTLS 1.2"
	case !datagram && onWire == versionSSL30:
		h.version, name = onWire, "SSL 3.0" // we go only as far as its certificate
	case !datagram && versionTLS10 <= onWire && onWire <= versionTLS13:
		h.version, name = onWire, "TLS 1."+string(rune('0'+onWire-versionTLS10))
	}
	if name == "" || h.version > h.newest() {
		return Fault("no common version: the server chose one that was not offered")
	}
	h.state.Version = name
	h.writing.Lock()
	defer h.writing.Unlock()
	if h.out.suite == nil {
		h.out.version = h.onWire(min(h.version, versionTLS12))
	}
	return nil
}

// takeCertificate keeps the first of a chain, and reads no further.
func (h *handshake) takeCertificate(p *parser) {
	chain := parser{data: p.vector(3)}
	h.state.Certificate = chain.vector(3)
}
