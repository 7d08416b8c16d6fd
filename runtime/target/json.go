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

// jsonRecord is an object of masscan's, naabu's, zmap's or svprobe's.
type jsonRecord struct {
	jsonPort
	IP    string     `json:"ip"`
	Host  string     `json:"host"`
	Label string     `json:"label"`
	Ports []jsonPort `json:"ports"`
	Data  jsonData   `json:"data"`
	Phase string     `json:"phase"` // marks script output

	// zmap's
	Source         string     `json:"saddr"`
	SourcePort     jsonNumber `json:"sport"`
	Classification string     `json:"classification"`
}

type jsonPort struct {
	Port     jsonNumber `json:"port"`
	Proto    string     `json:"proto"`
	Protocol string     `json:"protocol"`
	Status   string     `json:"status"`
	State    string     `json:"state"`
}

// jsonNumber is a port's number, perhaps as 22.0 from a data frame. Older releases of naabu write an object.
type jsonNumber struct {
	text     string
	protocol string
}

func (n *jsonNumber) UnmarshalJSON(data []byte) error {
	if data[0] != '{' {
		if n.text = strings.TrimSuffix(strings.Trim(string(data), `"`), ".0"); n.text == "null" {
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

func readJSONRecord(text []byte, line int, out *sink) {
	// Older releases of masscan end with an object that is not JSON.
	if bytes.HasPrefix(text, []byte("{finished:")) {
		return
	}
	var record jsonRecord
	err := json.Unmarshal(bytes.TrimRight(text, ", "), &record)
	if typeErr, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		err = fmt.Errorf("did not expect a %s in %s", typeErr.Value, quote(typeErr.Field))
	}
	record.IP = cmp.Or(record.IP, record.Source)
	record.Port.text = cmp.Or(record.Port.text, record.SourcePort.text)
	switch {
	case err != nil:
		out.fail(line, fmt.Errorf("bad JSON: %w", err))
	case record.Phase != "" && (!out.excluding || record.IP == ""):
	case record.IP == "" && record.Host == "":
		out.fail(line, errors.New(`the JSON object has neither "ip" nor "host"`))
	case record.Port.text == "" && record.Ports == nil && record.IP == "":
		specs, err := parseWord(record.Host)
		out.result(line, err, specs...)
	default:
		found, err := record.finding()
		out.reported(line, err, found)
	}
	if out.excluding && record.IP != "" {
		specs, _ := addressesIn(string(text)) // those of other keys count too
		out.result(line, nil, specs...)
	}
}

func (record jsonRecord) finding() (found finding, err error) {
	if record.IP != "" && (record.Host == record.Label || checkName(record.Host) != nil && !mayBeAddress(record.Host)) {
		record.Host, record.Label = "", cmp.Or(record.Label, record.Host)
	}
	if found.hosts, err = knownHost(record.IP, record.Host); err != nil {
		return found, err
	}
	found.label = asLabel(record.Label)
	found.ruledOut = record.Ports != nil && len(record.Ports) == 0 || record.State == "down"
	if record.Port.text != "" {
		record.Status = cmp.Or(record.Status, record.Data.status, record.Classification)
		record.Ports = append(record.Ports, record.jsonPort)
	}
	for _, p := range record.Ports {
		if err := found.addReported(p.Port.text, cmp.Or(p.Proto, p.Protocol, p.Port.protocol), cmp.Or(p.State, p.Status)); err != nil {
			return found, err
		}
	}
	return found, nil
}

// jsonSplitter finds the objects in JSON Lines or in an array, however it is
// laid out. Unlike a json.Decoder it gets past a broken object, and past the
// stray commas that masscan writes.
type jsonSplitter struct{ byteReader }

func readJSON(input *bufio.Reader, out *sink) error {
	s := &jsonSplitter{byteReader{input: input, line: 1}}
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
				readJSONRecord(s.item, line, out)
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
