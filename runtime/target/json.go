package target

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// jsonRecord is an object of masscan's, naabu's or svprobe's.
type jsonRecord struct {
	jsonPort
	IP    string     `json:"ip"`
	Host  string     `json:"host"`
	Ports []jsonPort `json:"ports"`
	Data  jsonData   `json:"data"`
	Phase string     `json:"phase"` // marks script output
}

type jsonPort struct {
	Port     jsonNumber `json:"port"`
	Proto    string     `json:"proto"`
	Protocol string     `json:"protocol"`
	Status   string     `json:"status"`
	State    string     `json:"state"`
}

// jsonNumber is a port's number. Older releases of naabu write an object.
type jsonNumber struct {
	text     string
	protocol string
}

func (n *jsonNumber) UnmarshalJSON(data []byte) error {
	if data[0] != '{' {
		if n.text = strings.Trim(string(data), `"`); n.text == "null" {
			n.text = ""
		}
		return nil
	}
	var old struct{ Port, Protocol int }
	err := json.Unmarshal(data, &old)
	n.text, n.protocol = strconv.Itoa(old.Port), "tcp"
	if old.Protocol == 1 {
		n.protocol = "udp"
	}
	return err
}

// jsonData is where masscan's one-object-a-line format keeps the state.
type jsonData struct{ status string }

func (d *jsonData) UnmarshalJSON(data []byte) error {
	var fields struct{ Status string }
	if json.Unmarshal(data, &fields) == nil { // other tools keep other things here
		d.status = fields.Status
	}
	return nil
}

func parseJSONRecord(text []byte) (specs []Spec, err error) {
	// Older releases of masscan end with an object that is not JSON.
	if bytes.HasPrefix(text, []byte("{finished:")) {
		return nil, nil
	}
	var record jsonRecord
	if err := json.Unmarshal(bytes.TrimRight(text, ", "), &record); err != nil {
		if typeErr, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			return nil, fmt.Errorf("bad JSON: did not expect a %s in %s", typeErr.Value, quote(typeErr.Field))
		}
		return nil, fmt.Errorf("bad JSON: %w", err)
	}
	if record.Phase != "" {
		return nil, nil
	}
	if record.IP == "" && record.Host == "" {
		return nil, errors.New(`the JSON object has neither "ip" nor "host"`)
	}
	if record.Port.text == "" && record.Ports == nil && record.IP == "" {
		return parseWord(record.Host)
	}
	var spec Spec
	if spec.hosts, err = knownHost(record.IP, record.Host); err != nil {
		return nil, err
	}
	if record.Port.text != "" {
		record.Status = cmp.Or(record.Status, record.Data.status)
		record.Ports = append(record.Ports, record.jsonPort)
	}
	if record.Ports == nil {
		return []Spec{spec}, nil
	}
	for _, p := range record.Ports {
		if err := spec.addReported(p.Port.text, cmp.Or(p.Proto, p.Protocol, p.Port.protocol), cmp.Or(p.State, p.Status)); err != nil {
			return nil, err
		}
	}
	return ifAnyPort(spec), nil
}

// jsonSplitter finds the objects in JSON Lines or in an array, however it is
// laid out. Unlike a json.Decoder it gets past a broken object, and past the
// stray commas that masscan writes.
type jsonSplitter struct{ byteReader }

func readJSON(input *bufio.Reader, skipped int, out *sink) error {
	s := &jsonSplitter{byteReader{input: input, line: skipped + 1}}
	for !out.stopped {
		c, err := s.readByte()
		if err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
		line := s.line
		var specs []Spec
		switch {
		case strings.IndexByte("[], \t\r\n\x1a\xef\xbb\xbf", c) >= 0:
			continue
		case c == '{':
			if err = s.readObject(); err == nil {
				specs, err = parseJSONRecord(s.item)
			}
		case c == '"':
			specs, err = parseWord(s.readUntil("\"\r\n"))
		default:
			if rest := string(c) + s.readUntil("\r\n"); !isComment(rest) {
				err = fmt.Errorf("expected a JSON object, and found %s", quote(rest))
			}
		}
		out.result(line, err, specs...)
	}
	return nil
}

func (s *jsonSplitter) readUntil(ends string) string {
	for s.item = s.item[:0]; ; {
		c, err := s.readByte()
		if err != nil || strings.IndexByte(ends, c) >= 0 {
			return string(s.item)
		}
		s.keep(c)
	}
}

// readObject reads up to the brace that closes the one just read.
func (s *jsonSplitter) readObject() error {
	s.item = append(s.item[:0], '{')
	inString, escaped, token := false, false, byte('{')
	for depth := 1; depth > 0; {
		c, err := s.readByte()
		if err != nil || (c == '\n' || c == '\r') && (inString || s.newObjectFollows(token)) {
			return errors.New("bad JSON: the object is cut short")
		}
		s.keep(c)
		switch {
		case escaped:
			escaped = false
		case inString:
			inString, escaped = c != '"', c == '\\'
		case c == '"':
			inString = true
		case c == '{':
			depth++
		case c == '}':
			depth--
		}
		if c > ' ' {
			token = c
		}
	}
	if len(s.item) > maxRecordBytes {
		return fmt.Errorf("the JSON object is longer than %d bytes", maxRecordBytes)
	}
	return nil
}

// newObjectFollows reports whether the next line starts an object of its own.
// It does unless this object already spans lines and its last token leaves room
// for a nested one.
func (s *jsonSplitter) newObjectFollows(token byte) bool {
	if next, _ := s.input.Peek(1); string(next) != "{" {
		return false
	}
	oneLine := !bytes.ContainsAny(bytes.TrimSpace(s.item), "\r\n")
	return oneLine || token != '[' && token != ',' && token != ':'
}
