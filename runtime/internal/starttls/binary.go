package starttls

import (
	"bytes"
	"encoding/binary"
)

const (
	ldapStartTLS = "\x30\x1d\x02\x01\x01\x77\x18\x80\x16" + "1.3.6.1.4.1.1466.20037"
	ldapUnbind   = "\x30\x05\x02\x01\x02\x42\x00"
)

// ldap follows RFC 4511, section 4.14.
func ldap(p *peer) error {
	const sequence, integer, extendedResponse, enumerated = 0x30, 0x02, 0x78, 0x0a
	p.send(ldapStartTLS)
	size, ok := p.berHeader(sequence)
	if !ok {
		return p.verdict(false)
	}
	// The whole message must be read, or its end would be taken for TLS.
	message := newPeer(bytes.NewBuffer(p.bytes(size)))
	size, hasID := message.berHeader(integer)
	message.bytes(size)
	_, isResponse := message.berHeader(extendedResponse)
	size, hasResult := message.berHeader(enumerated)
	return p.verdict(hasID && isResponse && hasResult && size == 1 && message.bytes(1)[0] == 0 && message.err == nil)
}

// berHeader reads a tag and a length, and reports whether it is the tag wanted.
func (p *peer) berHeader(tag byte) (size int, ok bool) {
	header := p.bytes(2)
	if size = int(header[1]); header[0] == tag && size >= 0x80 {
		size = 0
		for _, b := range p.bytes(int(header[1] & 0x7f)) {
			size = min(size<<8|int(b), maxBytes)
		}
	}
	return size, header[0] == tag
}

// postgreSQL sends an SSLRequest.
func postgreSQL(p *peer) error {
	p.send("\x00\x00\x00\x08\x04\xd2\x16\x2f")
	return p.verdict(p.bytes(1)[0] == 'S')
}

// mySQL answers the greeting with an SSLRequest, if it offers that.
func mySQL(p *peer) error {
	const (
		protocolVersion                                 = 10
		longPassword, protocol41, ssl, secureConnection = 0x1, 0x200, 0x800, 0x8000
		beforeFlags                                     = 4 + 8 + 1 // the connection's ID, a salt and a filler
		maxPacket, utf8                                 = 1 << 24, 33
	)
	greeting := p.bytes(int(binary.LittleEndian.Uint32(p.bytes(4)) & 0xffffff))
	_, rest, _ := bytes.Cut(greeting, []byte{0}) // after the server's version
	if len(rest) < beforeFlags+2 || greeting[0] != protocolVersion || binary.LittleEndian.Uint16(rest[beforeFlags:])&ssl == 0 {
		return p.verdict(false)
	}
	request := [4 + 32]byte{0: 32, 3: 1, 12: utf8}
	binary.LittleEndian.PutUint32(request[4:], longPassword|protocol41|ssl|secureConnection)
	binary.LittleEndian.PutUint32(request[8:], maxPacket)
	p.send(string(request[:]))
	return p.err
}
