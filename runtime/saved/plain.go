package saved

import (
	"bytes"
	"encoding/base64"
)

// parsePlain reads the commonest line several times faster than encoding/json:
// one reply in base64, with no escapes and no other keys. For any other line, good
// or bad, it is not ok.
func parsePlain(line []byte, record *Record) (ok bool) {
	protocolName, probe, encoded := []byte("tcp"), []byte(nil), []byte(nil)
	for separator := byte('{'); string(line) != "}"; separator = ',' {
		var key, value []byte
		if key, line = cutString(line, separator); key == nil {
			return false
		}
		switch value, line = cutString(line, ':'); {
		case value == nil:
			return false
		case string(key) == "proto" && isPlain(value):
			protocolName = value
		case string(key) == "probe" && isPlain(value):
			probe = value
		case string(key) == "data_b64" && encoded == nil:
			encoded = value
		default:
			return false
		}
	}
	if len(record.Responses) == 0 {
		record.Responses = []Response{{Data: []byte{}}}
	}
	last := &record.Responses[0]
	protocol, protocolErr := ParseProtocol(string(protocolName))
	// The decoder refuses a backslash and every control code but CR, which it skips.
	data, dataErr := base64.StdEncoding.AppendDecode(last.Data[:0], encoded)
	if encoded == nil || protocolErr != nil || dataErr != nil || bytes.IndexByte(encoded, '\r') >= 0 {
		return false
	}
	name := "NULL"
	if len(probe) > 0 && string(probe) == last.Probe {
		name = last.Probe
	} else if len(probe) > 0 {
		name = string(probe)
	}
	*last = Response{Probe: name, Data: data}
	*record = Record{Protocol: protocol, Responses: record.Responses[:1]}
	return true
}

// cutString returns the quoted text after a separator, or nil.
func cutString(line []byte, separator byte) (text, rest []byte) {
	if len(line) == 0 || line[0] != separator {
		return nil, nil
	}
	line, opened := bytes.CutPrefix(bytes.TrimLeft(line[1:], " "), []byte(`"`))
	text, rest, closed := bytes.Cut(line, []byte(`"`))
	if !opened || !closed {
		return nil, nil
	}
	return text, rest
}

func isPlain(text []byte) bool {
	return !bytes.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' || r == '\\' })
}
