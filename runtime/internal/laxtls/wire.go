package laxtls

// parser reads big-endian fields. Past the end it yields zeros and sets short.
type parser struct {
	data  []byte
	short bool
}

func (p *parser) bytes(size uint64) []byte {
	if size > uint64(len(p.data)) {
		p.data, p.short = nil, true
		return nil
	}
	field := p.data[:size:size]
	p.data = p.data[size:]
	return field
}

func (p *parser) number(size uint64) (n uint64) {
	for _, b := range p.bytes(size) {
		n = n<<8 | uint64(b)
	}
	return n
}

func (p *parser) vector(lengthSize uint64) []byte { return p.bytes(p.number(lengthSize)) }

func appendNumber(out []byte, size, n int) []byte {
	for i := size - 1; i >= 0; i-- {
		out = append(out, byte(n>>(8*i)))
	}
	return out
}

func appendVector(out []byte, lengthSize int, body []byte) []byte {
	return append(appendNumber(out, lengthSize, len(body)), body...)
}

// appendCodes adds a vector of 16-bit codes, with a length of lengthSize bytes.
func appendCodes(out []byte, lengthSize int, codes ...uint16) []byte {
	out = appendNumber(out, lengthSize, 2*len(codes))
	for _, code := range codes {
		out = appendNumber(out, 2, int(code))
	}
	return out
}
