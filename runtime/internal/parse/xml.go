package parse

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

// Root is the name of the root of a report in XML.
const Root = "nmaprun"

// XML returns the next node that is outside the root or just inside it. The
// root itself comes as an element with no children, and later as a RootEnd. At
// the end the error is io.EOF.
func (in *Input) XML() (*Node, error) {
	if in.skip(" \t\r\n") && in.text[0] != '<' {
		in.skipTo("<")
	}
	if in.text == "" {
		return nil, in.err
	}
	b := &in.building
	err := in.record(func(text string) (int, error) {
		b.text = text
		err := b.xmlNode(0)
		return b.at, err
	}, "<host ", "<host>", "<?xml ", "<"+Root, "<runstats", "</"+Root)
	if err != nil {
		return nil, err
	}
	return &b.open[0], nil
}

// XMLElement parses the Raw text of a node again. It is empty if that is no XML.
func XMLElement(text string) *Node {
	b := builder{text: text}
	if !strings.HasPrefix(text, "<") || b.xmlNode(0) != nil {
		return &Node{}
	}
	return &b.open[0]
}

// xmlNode reads what starts with the "<" at hand.
func (b *builder) xmlNode(depth int) (err error) {
	node, start := Node{Kind: Element}, b.at
	switch rest := b.text[b.at:]; {
	case len(rest) < len("<!--"):
		return ErrCutShort
	case depth > maxDepth:
		return fault("the XML is nested too deeply")
	case strings.HasPrefix(rest, "<!--"):
		node.Kind = Comment
		node.Text, err = b.between("<!--", "-->")
		node.Text = unescape(strings.TrimSpace(node.Text))
	case rest[1] == '!':
		node.Kind = Comment
		_, err = b.between("<!", ">")
	case rest[1] == '?':
		err = b.xmlInstruction(&node)
	case rest[1] == '/':
		node.Kind = RootEnd
		if node.Name, err = b.between("</", ">"); err == nil && strings.TrimSpace(node.Name) != Root {
			b.at, err = start, fault("the end tag "+Quote(node.Name)+" has no start")
		}
	default:
		err = b.xmlElement(&node, depth)
	}
	node.Raw = b.text[start:b.at]
	b.open = append(b.open, node)
	return err
}

func (b *builder) between(opener, closer string) (string, error) {
	inside, _, found := strings.Cut(b.text[b.at+len(opener):], closer)
	if !found {
		return "", ErrCutShort
	}
	b.at += len(opener) + len(inside) + len(closer)
	return inside, nil
}

func (b *builder) xmlInstruction(node *Node) error {
	start := b.at
	if _, err := b.between("<?", "?>"); err != nil {
		return err
	}
	whole, end := b.text, b.at
	b.text, b.at = whole[:end], start+len("<?")
	node.Kind, node.Name = Instruction, b.xmlName()
	node.Attributes, _ = b.xmlAttributes() // an instruction may hold any text
	b.text, b.at = whole, end
	return nil
}

func (b *builder) xmlElement(node *Node, depth int) (err error) {
	b.at++
	if node.Name = b.xmlName(); node.Name == "" {
		return b.expected("an element's name")
	}
	if node.Attributes, err = b.xmlAttributes(); err != nil {
		return err
	}
	empty := b.peek() == '/'
	if empty {
		b.at++
	}
	if b.peek() != '>' {
		return b.expected("the end of the tag")
	}
	b.at++
	switch {
	case depth > 0 && (node.Name == "host" || node.Name == Root):
		return fault("the element before this one is not closed")
	case empty || node.Name == Root:
		return nil
	}
	return b.xmlContent(node, depth)
}

func (b *builder) xmlContent(node *Node, depth int) error {
	length := len(b.open)
	var text []byte // only an element without children has any that matters
	for {
		before, _, found := strings.Cut(b.text[b.at:], "<")
		if !found {
			return ErrCutShort
		}
		b.at += len(before)
		rest := b.text[b.at:]
		switch {
		case strings.HasPrefix(rest, "</"):
			name, err := b.between("</", ">")
			if err == nil && strings.TrimSpace(name) != node.Name {
				return fault("the element " + Quote(node.Name) + " is ended as " + Quote(name))
			}
			if node.Children = b.children(length); len(node.Children) == 0 {
				node.Text = string(text) + unescape(before)
			}
			return err
		case strings.HasPrefix(rest, "<![CDATA["):
			data, err := b.between("<![CDATA[", "]]>")
			if err != nil {
				return err
			}
			text = append(append(text, unescape(before)...), data...)
		default:
			if err := b.xmlNode(depth + 1); err != nil {
				return err
			}
		}
	}
}

func (b *builder) xmlName() string {
	text, start, at := b.text, b.at, b.at
	for ; at < len(text); at++ {
		if c := text[at]; c < 'A' && (c < '0' || c > ':') && c != '-' && c != '.' {
			break
		}
	}
	b.at = at
	return text[start:at]
}

func (b *builder) xmlAttributes() ([]Attribute, error) {
	start := len(b.attributes)
	for b.peek() >= 'A' {
		name := b.xmlName()
		if b.peek() != '=' {
			return nil, b.expected("an equals sign")
		}
		b.at++
		quote := b.peek()
		if quote != '"' && quote != '\'' {
			return nil, b.expected("a quote")
		}
		value := b.text[b.at+1:]
		length := strings.IndexByte(value, quote)
		if length >= 0 {
			value = value[:length]
		}
		if strings.IndexByte(value, '<') >= 0 {
			return nil, fault("the value of " + Quote(name) + " is not closed")
		} else if length < 0 {
			return nil, ErrCutShort
		}
		b.at += length + 2
		b.attributes = append(b.attributes, Attribute{name, unescape(value)})
	}
	return b.attributes[start:len(b.attributes):len(b.attributes)], nil
}

// unescape undoes XML's own references, and leaves any other as it is.
func unescape(text string) string {
	const longest = len("#x0010FFFF;")
	if strings.IndexByte(text, '&') < 0 {
		return text
	}
	plain := make([]byte, 0, len(text))
	for {
		before, after, found := strings.Cut(text, "&")
		if plain = append(plain, before...); !found {
			return string(plain)
		}
		name, _, ended := strings.Cut(after[:min(len(after), longest)], ";")
		if r, known := reference(name); ended && known {
			plain, text = utf8.AppendRune(plain, r), after[len(name)+1:]
		} else {
			plain, text = append(plain, '&'), after
		}
	}
}

func reference(name string) (rune, bool) {
	for i, entity := range [...]string{"lt", "gt", "amp", "quot", "apos"} {
		if name == entity {
			return rune(`<>&"'`[i]), true
		}
	}
	digits, isNumber := strings.CutPrefix(name, "#")
	base := 10
	if hex, ok := strings.CutPrefix(digits, "x"); ok {
		digits, base = hex, 16
	}
	code, err := strconv.ParseUint(digits, base, 21)
	return rune(code), isNumber && err == nil
}
