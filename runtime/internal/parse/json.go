package parse

import (
	"encoding/json"
	"strings"
)

// JSON returns the next object of JSON Lines or of an array, however it is laid
// out. At the end the error is io.EOF.
func (in *Input) JSON() (*Node, error) {
	// Files that were joined have byte-order marks in the middle.
	if !in.skip(" \t\r\n[],\xef\xbb\xbf\x1a") {
		return nil, in.err
	}
	b := &in.building
	err := in.record(func(text string) (int, error) {
		if b.text = text; text[0] != '{' {
			return 0, b.expected("a JSON object")
		}
		if err := b.jsonValue("", 0); err != nil {
			return 0, err
		}
		return b.at, nil
	}, "\n{", "\r{", "\n  {", `{"host":`)
	if err != nil {
		return nil, err
	}
	return &b.open[0], nil
}

// JSONValue parses the Raw text of a node again. It is empty if that is no JSON.
func JSONValue(text string) *Node {
	b := builder{text: text}
	if b.jsonValue("", 0) != nil {
		return &Node{}
	}
	return &b.open[0]
}

func (b *builder) jsonValue(name string, depth int) (err error) {
	node, first := Node{Name: name}, b.peek()
	start := b.at
	switch {
	case depth > maxDepth:
		return fault("the JSON is nested too deeply")
	case first == '"':
		node.Text, err = b.jsonString()
	case first == '{':
		node.Kind = Object
		node.Children, err = b.jsonItems('}', depth)
	case first == '[':
		node.Kind = Array
		node.Children, err = b.jsonItems(']', depth)
	default:
		node.Text, err = b.jsonWord()
	}
	node.Raw = b.text[start:b.at]
	b.open = append(b.open, node)
	return err
}

func (b *builder) jsonItems(closer byte, depth int) (_ []Node, err error) {
	length := len(b.open)
	for b.at++; b.peek() != closer; {
		var name string
		if closer == '}' {
			if b.peek() != '"' {
				return nil, b.expected("a key")
			}
			if name, err = b.jsonString(); err != nil {
				return nil, err
			}
			if b.peek() != ':' {
				return nil, b.expected("a colon")
			}
			b.at++
		}
		if err := b.jsonValue(name, depth+1); err != nil {
			return nil, err
		}
		if next := b.peek(); next == ',' {
			b.at++
		} else if next != closer {
			return nil, b.expected("a comma")
		}
	}
	b.at++
	return b.children(length), nil
}

func (b *builder) jsonString() (string, error) {
	text, start, escaped := b.text, b.at, false
	for at := start + 1; at < len(text); at++ {
		switch c := text[at]; {
		case c > '"' && c != '\\':
		case c == '\\':
			at, escaped = at+1, true
		case c == '\n' || c == '\r':
			return "", fault("the line ends inside a string")
		case c == '"':
			if b.at = at + 1; !escaped {
				return text[start+1 : at], nil
			}
			var plain string
			if json.Unmarshal([]byte(text[start:b.at]), &plain) != nil {
				return "", fault("a string has a bad escape")
			}
			return plain, nil
		}
	}
	return "", ErrCutShort
}

func (b *builder) jsonWord() (string, error) {
	rest := b.text[b.at:]
	length := strings.IndexAny(rest, ",]} \t\r\n")
	if length < 0 {
		return "", ErrCutShort
	}
	word := rest[:length]
	if word != "true" && word != "false" && word != "null" && (word == "" || strings.Trim(word, "0123456789+-.eE") != "") {
		return "", b.expected("a value")
	}
	if b.at += length; word == "null" {
		return "", nil
	}
	return word, nil
}
