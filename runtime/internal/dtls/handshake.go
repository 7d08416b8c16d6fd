package dtls

import (
	"context"
	"crypto/ecdh"
	"crypto/hmac"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"slices"
	"time"
)

const (
	typeClientHello        = 1
	typeServerHello        = 2
	typeHelloVerify        = 3
	typeCertificate        = 11
	typeServerKeyExchange  = 12
	typeCertificateRequest = 13
	typeServerHelloDone    = 14
	typeClientKeyExchange  = 16
	typeFinished           = 20

	extensionCurves         = 10
	extensionPointFormats   = 11
	extensionSignatures     = 13
	extensionExtendedMaster = 23
	extensionRenegotiation  = 0xff01

	namedCurve  = 3
	randomSize  = 32
	masterSize  = 48
	verifySize  = 12
	maxMessages = 12 // from the server, before it has finished its hello
)

// Client does a handshake over conn, which must keep datagrams apart. If ctx
// ends first, it closes conn.
func Client(ctx context.Context, conn net.Conn) (*Conn, error) {
	h := handshake{random: make([]byte, randomSize)}
	h.Conn = &Conn{Conn: conn, version: version10, buffer: make([]byte, maxDatagram)}
	rand.Read(h.random)
	stop := context.AfterFunc(ctx, func() { conn.Close() })
	err := h.readHello()
	if err == nil {
		err = h.finish()
	}
	if !stop() {
		err = context.Cause(ctx)
	}
	if err != nil {
		return nil, err
	}
	conn.SetReadDeadline(time.Time{})
	return h.Conn, nil
}

type handshake struct {
	transport
	random         []byte
	serverRandom   []byte
	suite          suite
	extendedMaster bool
	serverKey      *ecdh.PublicKey
	certRequested  bool
}

func (h *handshake) sendHello(cookie []byte) error {
	var ids, extensions []byte
	for _, s := range suites() {
		ids = appendNumber(ids, 2, int(s.id))
	}
	extend := func(kind int, body []byte) { extensions = appendVector(appendNumber(extensions, 2, kind), 2, body) }
	extend(extensionCurves, appendVector(nil, 2, []byte{0, 29, 0, 23, 0, 24, 0, 25}))
	extend(extensionPointFormats, []byte{1, 0})
	// No signature is checked, so any will do: ECDSA, RSA, RSA-PSS and Ed25519.
	extend(extensionSignatures, appendVector(nil, 2, []byte{4, 3, 5, 3, 6, 3, 4, 1, 5, 1, 6, 1, 8, 4, 8, 5, 8, 6, 8, 7, 2, 3, 2, 1}))
	extend(extensionExtendedMaster, nil)
	extend(extensionRenegotiation, []byte{0})

	body := append(appendNumber(nil, 2, version12), h.random...)
	body = appendVector(append(body, 0), 1, cookie) // after an empty session ID
	body = append(appendVector(body, 2, ids), 1, 0) // then no compression
	h.flight, h.transcript = nil, nil
	h.queue(typeClientHello, appendVector(body, 2, extensions))
	return h.sendFlight()
}

// readHello says hello, and reads the server's messages until it is our turn.
func (h *handshake) readHello() error {
	if err := h.sendHello(nil); err != nil {
		return err
	}
	for range maxMessages {
		m, err := h.receive()
		if err != nil {
			return err
		}
		p := &parser{data: m.body}
		switch m.kind {
		case typeHelloVerify:
			p.number(2)
			err = h.sendHello(p.vector(1))
		case typeServerHello:
			err = h.parseServerHello(p)
		case typeCertificate:
			chain := parser{data: p.vector(3)}
			h.certificate, _ = x509.ParseCertificate(chain.vector(3))
		case typeServerKeyExchange:
			err = h.parseKeyExchange(p)
		case typeCertificateRequest:
			h.certRequested = true
		case typeServerHelloDone:
			if h.serverRandom == nil {
				return errors.New("dtls: the server sent no hello")
			}
			return nil
		}
		if err == nil && p.short {
			err = fmt.Errorf("dtls: handshake message %d is cut short", m.kind)
		}
		if err != nil {
			return err
		}
	}
	return errors.New("dtls: the server's hello does not end")
}

func (h *handshake) parseServerHello(p *parser) error {
	h.version, h.serverRandom = uint16(p.number(2)), p.bytes(randomSize)
	p.vector(1) // the session ID
	id, compression := uint16(p.number(2)), p.number(1)
	chosen := slices.IndexFunc(suites(), func(s suite) bool { return s.id == id })
	if h.version != version10 && h.version != version12 || chosen < 0 || compression != 0 {
		return fmt.Errorf("dtls: the server chose version %#x and cipher suite %#x, which were not offered", h.version, id)
	}
	h.suite = suites()[chosen]
	if len(p.data) > 0 {
		for extensions := (parser{data: p.vector(2)}); len(extensions.data) > 0; extensions.vector(2) {
			h.extendedMaster = extensions.number(2) == extensionExtendedMaster || h.extendedMaster
		}
	}
	return nil
}

func (h *handshake) parseKeyExchange(p *parser) (err error) {
	var curve ecdh.Curve
	switch p.number(3) {
	case namedCurve<<16 | 23:
		curve = ecdh.P256()
	case namedCurve<<16 | 24:
		curve = ecdh.P384()
	case namedCurve<<16 | 25:
		curve = ecdh.P521()
	case namedCurve<<16 | 29:
		curve = ecdh.X25519()
	default:
		return errors.New("dtls: the server chose a curve that was not offered")
	}
	h.serverKey, err = curve.NewPublicKey(p.vector(1))
	return err
}

// agree returns the premaster secret, and the message that gives it to the server.
func (h *handshake) agree() (secret, exchange []byte, err error) {
	if h.suite.ephemeral && h.serverKey != nil {
		key, err := h.serverKey.Curve().GenerateKey(rand.Reader)
		if err != nil {
			return nil, nil, err
		}
		secret, err = key.ECDH(h.serverKey)
		return secret, appendVector(nil, 1, key.PublicKey().Bytes()), err
	}
	if !h.suite.ephemeral && h.certificate != nil {
		// The size bounds the time that a hostile key can take.
		if key, ok := h.certificate.PublicKey.(*rsa.PublicKey); ok && key.N.BitLen() <= 8192 {
			secret = append(appendNumber(nil, 2, version12), make([]byte, masterSize-2)...)
			rand.Read(secret[2:])
			//lint:ignore SA1019 the protocol fixes the padding
			sealed, err := rsa.EncryptPKCS1v15(rand.Reader, key, secret)
			return secret, appendVector(nil, 2, sealed), err
		}
	}
	return nil, nil, errors.New("dtls: the server sent no key that can be used")
}

// finish sends our last flight and checks the server's.
func (h *handshake) finish() error {
	secret, exchange, err := h.agree()
	if err != nil {
		return err
	}
	h.flight = nil
	if h.certRequested {
		h.queue(typeCertificate, appendVector(nil, 3, nil))
	}
	h.queue(typeClientKeyExchange, exchange)

	label, seed := "master secret", slices.Concat(h.random, h.serverRandom)
	if h.extendedMaster {
		label, seed = "extended master secret", h.suite.digest(h.version, h.transcript)
	}
	master := h.suite.prf(h.version, secret, label, seed, masterSize)
	if h.out, h.in, err = h.suite.keys(h.version, master, slices.Concat(h.serverRandom, h.random)); err != nil {
		return err
	}
	proof := func(label string) []byte {
		return h.suite.prf(h.version, master, label, h.suite.digest(h.version, h.transcript), verifySize)
	}
	h.queue(typeFinished, proof("client finished"))
	if err := h.sendFlight(); err != nil {
		return err
	}
	want := proof("server finished")
	m, err := h.receive()
	if err == nil && (m.kind != typeFinished || !hmac.Equal(m.body, want)) {
		err = errors.New("dtls: the server did not finish the handshake")
	}
	return err
}
