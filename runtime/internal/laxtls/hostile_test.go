package laxtls

import (
	"bytes"
	"cmp"
	"crypto"
	"crypto/tls"
	"io"
	"net"
	"slices"
	"testing"
	"time"

	"github.com/svprobe/svprobe/runtime/clientcert"
	"github.com/svprobe/svprobe/runtime/internal/simnet"
)

// scripted is a server that sends fixed packets, each after a 2-byte length, and
// then any repeat without end.
type scripted struct {
	net.Conn
	parser
	packet, repeat []byte
	read           int
}

func (s *scripted) Read(p []byte) (int, error) {
	if len(s.packet) == 0 {
		if s.packet = s.repeat; len(s.data) > 0 {
			s.packet = s.vector(2)
		} else if s.repeat == nil {
			return 0, io.EOF
		}
	}
	n := copy(p, s.packet)
	s.packet, s.read = s.packet[n:], s.read+n
	return n, nil
}

func (*scripted) Write(p []byte) (int, error)      { return len(p), nil }
func (*scripted) SetReadDeadline(time.Time) error  { return nil }
func (*scripted) SetWriteDeadline(time.Time) error { return nil }

func plainRecord(kind byte, body []byte) []byte { return appendVector([]byte{kind, 3, 3}, 2, body) }

func serverHello(version, suite uint16, random, extensions []byte) message {
	body := append(appendNumber(nil, 2, int(version)), append(random, make([]byte, randomSize+1-len(random))...)...)
	return message{kind: typeServerHello, body: appendVector(append(appendNumber(body, 2, int(suite)), 0), 2, extensions)}
}

func certificateMessage(context []byte) message {
	der := simnet.Certificate("zork.example").Certificate[0]
	return message{kind: typeCertificate, body: appendVector(context, 3, appendVector(nil, 3, der))}
}

// script puts each message in a packet of its own.
func script(datagram bool, messages ...message) (out []byte) {
	for i, m := range messages {
		packet := plainRecord(typeHandshake, new(stream).frame(m.kind, m.body))
		if datagram {
			packet = appendVector([]byte{typeHandshake, 0xfe, 0xfd, 10: 0}, 2, asOneFragment(m.kind, i, m.body))
		}
		out = appendVector(out, 2, packet)
	}
	return out
}

func TestHostileServersAreCutOff(t *testing.T) {
	hello := serverHello(tls.VersionTLS12, 0x9e, nil, nil)
	prime := func(size int) message {
		return message{kind: typeServerKeyExchange, body: append(appendVector(nil, 2, bytes.Repeat([]byte{0xff}, size)), 0, 1, 2, 0, 1, 2)}
	}
	const endless = Fault("the server sends records without end")
	for name, test := range map[string]struct {
		messages []message
		repeat   []byte
		want     error
	}{
		"text":            {repeat: []byte("2"), want: ErrNotTLS},
		"an echo":         {messages: []message{{kind: typeClientHello}}, want: ErrNotTLS},
		"empty records":   {repeat: plainRecord(typeHandshake, nil), want: endless},
		"warnings":        {repeat: plainRecord(typeAlert, []byte{levelWarning, 100}), want: endless},
		"early data":      {repeat: plainRecord(typeData, []byte("x")), want: endless},
		"hello requests":  {repeat: plainRecord(typeHandshake, make([]byte, 400)), want: errTooLong},
		"a huge message":  {repeat: plainRecord(typeHandshake, bytes.Repeat([]byte{0xff}, 9000)), want: errTooLong},
		"many big ones":   {messages: []message{hello}, repeat: script(false, message{kind: 99, body: make([]byte, 18000)})[2:], want: errTooLong},
		"a huge prime":    {messages: []message{hello, prime(maxModulusBits/8 + 1)}, want: errBadKey},
		"no prime":        {messages: []message{hello, prime(0)}, want: errBadKey},
		"many primes":     {messages: []message{hello, prime(8), prime(8)}, want: errOutOfOrder},
		"no key exchange": {messages: []message{hello, {kind: typeServerHelloDone}}, want: errOutOfOrder},
		"a false proof":   {messages: []message{hello, prime(8), {kind: typeServerHelloDone}, {kind: typeFinished}}, want: errUnfinished},
	} {
		server := &scripted{parser: parser{data: script(false, test.messages...)}, repeat: test.repeat}
		if err := Client(server, Config{}).Handshake(t.Context()); err != test.want || server.read > maxTranscript+2*maxCiphertext {
			t.Errorf("%s: got %v after %d bytes, want %v", name, err, server.read, test.want)
		}
	}
}

func TestSSL3GivesItsCertificateEvenAByteAtATime(t *testing.T) {
	var packets []byte
	for _, m := range []message{serverHello(versionSSL30, 0x0a, nil, nil), certificateMessage(nil), {kind: typeServerHelloDone}} {
		for _, b := range new(stream).frame(m.kind, m.body) {
			for _, b := range plainRecord(typeHandshake, []byte{b}) {
				packets = appendVector(packets, 2, []byte{b})
			}
		}
	}
	conn := Client(&scripted{parser: parser{data: packets}}, Config{})
	if err, state := conn.Handshake(t.Context()), conn.State(); err == nil || state.Version != "SSL 3.0" || state.Certificate == nil {
		t.Errorf("got %v with %+v", err, state)
	}
}

// FuzzHandshake reaches TLS 1.3's messages too, by leaving them unprotected.
func FuzzHandshake(f *testing.F) {
	point := slices.Repeat([]byte{9}, 32)
	for datagram, version := range map[bool]uint16{false: tls.VersionTLS12, true: versionDTLS12} {
		for suite, exchange := range map[uint16][]byte{0xc0ae: appendVector([]byte{namedCurve, 0, groupX25519}, 1, point), 0x33: {0, 1, 23, 0, 1, 5, 0, 1, 8}, 0x2f: nil} {
			messages := []message{
				{kind: typeHelloVerify, body: []byte{0xfe, 0xff, 1, 7}},
				serverHello(version, suite, nil, appendExtension(nil, extensionExtendedMaster, nil)),
				certificateMessage(nil),
				{kind: typeServerKeyExchange, body: exchange},
				{kind: typeCertificateRequest, body: []byte{1, 64, 0, 2, 4, 3, 0, 0}},
				{kind: typeServerHelloDone},
				{kind: typeSessionTicket, body: []byte{0, 0, 0, 0, 0, 1, 7}},
				{kind: typeFinished, body: make([]byte, verifySize)},
			}
			if !datagram {
				messages = messages[1:]
			}
			f.Add(datagram, script(datagram, messages...))
		}
	}
	modern := slices.Clip(appendExtension(nil, extensionVersions, []byte{3, 4}))
	f.Add(false, script(false,
		serverHello(tls.VersionTLS12, 0x1301, retryRandom(), appendExtension(modern, extensionCookie, []byte{0, 1, 7})),
		serverHello(tls.VersionTLS12, 0x1301, nil, appendExtension(modern, extensionKeyShare, appendExtension(nil, groupX25519, point))),
		message{kind: typeEncryptedExtensions, body: appendVector(nil, 2, appendExtension(nil, extensionALPN, []byte("\x00\x03\x02h2")))},
		message{kind: typeCertificateRequest, body: appendVector([]byte{0}, 2, appendExtension(nil, extensionSignatures, []byte{0, 2, 4, 3}))},
		certificateMessage([]byte{0}),
		message{kind: typeFinished, body: make([]byte, 32)},
	))
	pair := simnet.Certificate("client")
	identity := clientcert.Certificate{Chain: pair.Certificate, Key: pair.PrivateKey.(crypto.Signer)}
	f.Fuzz(func(t *testing.T, datagram bool, packets []byte) {
		conn := Client(&scripted{parser: parser{data: packets}}, Config{Datagram: datagram, ALPN: []string{"h2"}, Certificate: &identity})
		if !datagram {
			conn.carrier = unprotected{conn.carrier}
		}
		if err := conn.Handshake(t.Context()); err == nil || conn.State().Accepted {
			t.Error("a server that cannot know the keys finished the handshake")
		}
	})
}

type unprotected struct{ carrier }

func (u unprotected) read(*protection) (record, error) { return u.carrier.read(new(protection)) }

// FuzzRecord covers every suite, including those that today's OpenSSL lacks.
func FuzzRecord(f *testing.F) {
	for i := range 3 * len(suites) {
		f.Add(make([]byte, 8*i), uint8(i), uint16(i))
	}
	f.Fuzz(func(t *testing.T, body []byte, choice uint8, damage uint16) {
		s, era := &suites[int(choice)%len(suites)], int(choice)/len(suites)%3
		keys := func() *protection {
			if era == 2 && s.ids[inHello] != 0 {
				return s.protect13(make([]byte, s.hash.Size()))
			}
			macSize, ivSize := s.sizes()
			return s.protect(cmp.Or(uint16(era%2)*tls.VersionTLS10, tls.VersionTLS12), make([]byte, macSize), make([]byte, s.keySize), make([]byte, ivSize))
		}
		sealed := keys().seal(typeData, body)
		open := func(body []byte) (record, bool) {
			r := sealed
			r.body = slices.Clone(body)
			return keys().open(r)
		}
		if _, ok := open(body); ok {
			t.Error("a forged record was opened")
		}
		if got, ok := open(sealed.body); !ok || !bytes.Equal(got.body, body) || got.kind != typeData {
			t.Errorf("sealed %q and opened %q", body, got.body)
		}
		sealed.body[int(damage)%len(sealed.body)] ^= 1
		if got, ok := open(sealed.body); ok && !bytes.Equal(got.body, body) {
			t.Errorf("a damaged record was opened as %q", got.body)
		}
	})
}

func TestWherePreSharedKeysAreOffered(t *testing.T) {
	place := func(datagram, rare bool) int {
		return slices.Index(offer(tls.VersionTLS12, datagram, rare), pskSuites[0])
	}
	if usual, stream, datagram := place(true, false), place(false, true), place(true, true); usual >= 0 || stream <= 0 || datagram != 0 {
		t.Errorf("at %d in the usual hello, and in the wide one at %d for TLS and %d for DTLS", usual, stream, datagram)
	}
}
