package laxtls

import (
	"cmp"
	"net/netip"
	"strings"
)

// Hello is a kind of ClientHello. Each is worth trying on a server that has
// refused those before it.
type Hello uint8

// The kinds of hello.
const (
	// Usual offers every version, and every cipher suite with a certificate and a cipher.
	Usual Hello = iota
	// Wide adds the other suites, and a post-quantum group that would cost most
	// servers a round trip.
	Wide
	// Older is Wide without TLS 1.3, or without DTLS 1.2.
	Older
	// Oldest is TLS 1.0 without extensions.
	Oldest
)

const (
	extensionServerName     = 0
	extensionGroups         = 10
	extensionPointFormats   = 11
	extensionSignatures     = 13
	extensionALPN           = 16
	extensionPadding        = 21
	extensionExtendedMaster = 23
	extensionTicket         = 35
	extensionVersions       = 43
	extensionCookie         = 44
	extensionPSKModes       = 45
	extensionKeyShare       = 51
	extensionRenegotiation  = 0xff01

	renegotiationSuite = 0xff // stands for an empty extensionRenegotiation
	maxServerName      = 255
)

// newest returns the highest version that the hello offers.
func (h *handshake) newest() uint16 {
	switch hello := h.config.Hello; {
	case h.finished != nil:
		return min(h.in.version, versionTLS12)
	case h.config.Datagram && hello >= Older:
		return versionTLS11
	case h.config.Datagram || hello == Older:
		return versionTLS12
	case hello == Oldest:
		return versionTLS10
	}
	return versionTLS13
}

// helloVersion is the version field of the hello, which TLS 1.3 leaves at 1.2.
func (h *handshake) helloVersion() []byte {
	if h.finished != nil && h.config.Hello != Oldest {
		return appendNumber(nil, 2, versionTLS12) // Windows wants the first hello's
	}
	return appendNumber(nil, 2, int(h.onWire(min(h.newest(), versionTLS12))))
}

// sendHello sends a hello, with the cookie that the server gave, if any.
func (h *handshake) sendHello(cookie []byte) error {
	body := appendVector(append(h.helloVersion(), h.random...), 1, h.sessionID)
	if h.config.Datagram {
		body, cookie = appendVector(body, 1, cookie), nil
	}
	ids := offer(h.newest(), h.config.Datagram, h.config.Hello != Usual)
	if h.finished == nil {
		ids = append(ids, renegotiationSuite)
	}
	body = append(appendCodes(body, 2, ids...), 1, 0) // then no compression

	var extensions []byte
	if h.config.Hello != Oldest {
		extensions = h.extensions(cookie)
		// Some load balancers hang on a hello of 256 to 511 bytes (RFC 7685).
		if size := 4 + len(body) + 2 + len(extensions); size < 512 && !h.config.Datagram {
			extensions = appendExtension(extensions, extensionPadding, make([]byte, max(1, 512-4-size)))
		}
	}
	if h.finished != nil {
		extensions = append(appendExtension(nil, extensionRenegotiation, appendVector(nil, 1, h.finished)), extensions...)
	}
	if extensions != nil {
		body = appendVector(body, 2, extensions)
	}
	h.queue(typeClientHello, body)
	return h.flush()
}

func appendExtension(out []byte, kind int, body []byte) []byte {
	return appendVector(appendNumber(out, 2, kind), 2, body)
}

func (h *handshake) extensions(cookie []byte) (out []byte) {
	add := func(kind int, body []byte) { out = appendExtension(out, kind, body) }
	if name := hostName(h.config.ServerName); name != "" {
		add(extensionServerName, appendVector(nil, 2, appendVector([]byte{0}, 2, []byte(name))))
		h.state.NameSent = true
	}
	add(extensionExtendedMaster, nil)
	if !h.config.Datagram {
		add(extensionTicket, cmp.Or(h.resumable, new(session)).ticket)
	}
	if len(h.config.ALPN) > 0 {
		var names []byte
		for _, name := range h.config.ALPN {
			names = appendVector(names, 1, []byte(name))
		}
		add(extensionALPN, appendVector(nil, 2, names))
	}
	groups := []uint16{groupX25519, groupP256, groupP384, groupP521, groupX448}
	if h.newest() == versionTLS13 {
		add(extensionVersions, appendCodes(nil, 1, versionTLS13, versionTLS12, versionTLS11, versionTLS10))
		add(extensionPSKModes, []byte{1, 1})
		add(extensionKeyShare, appendVector(nil, 2, appendExtension(nil, int(h.group), h.share.public)))
		if cookie != nil {
			add(extensionCookie, cookie)
		}
		// These may forbid a TLS 1.2 server its own prime (RFC 7919, section 4), so
		// the older hellos leave them out.
		for group := uint16(groupFFDHE2048); group <= groupFFDHE8192; group++ {
			groups = append(groups, group)
		}
		if h.config.Hello == Wide {
			groups = append(groups, groupX25519MLKEM768)
		}
	}
	if h.config.Hello != Usual {
		// We agree on no keys with these, but before TLS 1.3 a server may use a
		// certificate only if we list its curve: Brainpool, secp256k1, P-224, P-192.
		groups = append(groups, 26, 27, 28, 22, 21, 19)
	}
	if h.newest() >= versionTLS12 {
		add(extensionSignatures, appendCodes(nil, 2, anySignature[:]...))
	}
	add(extensionGroups, appendCodes(nil, 2, groups...))
	// A certificate's key may be compressed. Keys made for a handshake never are.
	add(extensionPointFormats, []byte{3, 0, 1, 2})
	return out
}

// anySignature lists the signature schemes that certificates need. None is
// checked, so any will do.
var anySignature = [...]uint16{
	0x0403, 0x0503, 0x0603, 0x0807, 0x0808, // ECDSA, EdDSA
	0x0804, 0x0805, 0x0806, 0x0809, 0x080a, 0x080b, // RSA-PSS
	0x0401, 0x0501, 0x0601, // RSA
	0x081a, 0x081b, 0x081c, 0x0904, 0x0905, 0x0906, // Brainpool, ML-DSA
	0x0402, 0x0303, 0x0301, 0x0302, 0x0203, 0x0201, 0x0202, // DSA, SHA-224, SHA-1
}

// hostName returns a name as SNI takes it, or nothing if it takes no such name.
func hostName(name string) string {
	if _, err := netip.ParseAddr(strings.Trim(name, "[]")); err == nil || len(name) > maxServerName {
		return ""
	}
	return strings.TrimRight(name, ".")
}
