package parse

// Kind is what a [Node] is.
type Kind uint8

// The kinds of node.
const (
	Scalar      Kind = iota // JSON's string, number, true or false; null has no Text
	Object                  // JSON's, whose members are its Children
	Array                   // JSON's
	Element                 // XML's
	Instruction             // XML's processing instruction, with any attributes that it has
	Comment                 // XML's
	RootEnd                 // the end tag of XML's root
)

// Node is a JSON value or a piece of XML. It is valid until the next record is read.
type Node struct {
	Kind       Kind
	Name       string // of a member or an element
	Text       string // with escapes undone
	Raw        string // all of it, as the input has it
	Attributes []Attribute
	Children   []Node
}

// Attribute is an attribute of XML, with escapes undone.
type Attribute struct{ Name, Value string }

// Get returns the value of an attribute, or "".
func (n *Node) Get(name string) string {
	for _, attribute := range n.Attributes {
		if attribute.Name == name {
			return attribute.Value
		}
	}
	return ""
}

// Child returns the first child with a name, or else an empty node.
func (n *Node) Child(name string) *Node {
	for i := range n.Children {
		if n.Children[i].Name == name {
			return &n.Children[i]
		}
	}
	return &Node{}
}

// builder makes a record's nodes in memory that the next record uses again.
type builder struct {
	text       string
	at         int
	open       []Node // children whose parents are not yet whole
	closed     []Node
	attributes []Attribute
}

func (b *builder) reset() {
	b.at, b.open, b.closed, b.attributes = 0, b.open[:0], b.closed[:0], b.attributes[:0]
}

// children takes the nodes that were added since open had a length.
func (b *builder) children(length int) []Node {
	start := len(b.closed)
	b.closed, b.open = append(b.closed, b.open[length:]...), b.open[:length]
	return b.closed[start:len(b.closed):len(b.closed)]
}

// peek passes over white space, and returns the next byte, or 0 at the end.
func (b *builder) peek() byte {
	for ; b.at < len(b.text); b.at++ {
		if c := b.text[b.at]; c != ' ' && c != '\n' && c != '\r' && c != '\t' {
			return c
		}
	}
	return 0
}

// expected is the fault of not finding something here.
func (b *builder) expected(what string) error {
	if b.at >= len(b.text) {
		return ErrCutShort
	}
	return fault("expected " + what + ", and found " + Quote(b.text[b.at:]))
}
