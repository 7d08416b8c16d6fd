package probefile

import (
	"strings"

	"github.com/svprobe/svprobe/runtime/table"
)

// mark starts a directive that Nmap must take for a comment.
const mark = "#@"

// Web holds a file's marked directives.
type Web struct {
	Probe     Text // the name of the probe that has #@web
	Also      []Signature
	FollowUps []*FollowUp

	// Unknown holds the comments that look like marked directives and are not.
	Unknown []Text
}

// FollowUp is the #@ask lines of one product.
type FollowUp struct {
	Product    Text
	Path       Text
	Signatures []Signature
}

// Lists returns the signatures of the #@also lines, then those of each follow-up.
func (w *Web) Lists() [][]Signature {
	lists := [][]Signature{w.Also}
	for _, f := range w.FollowUps {
		lists = append(lists, f.Signatures)
	}
	return lists
}

func (p *parser) marked(c *cursor, keyword Text) {
	switch web := &p.file.Web; strings.TrimPrefix(keyword.Value, mark) {
	case "web":
		p.optIn(c, keyword)
	case "layer":
		if p.probe == nil {
			c.fail(keyword, "#@layer must come after a Probe line")
		} else {
			p.probe.layers = layers(c)
		}
	case "also":
		if s := rule(c); c.fault == nil {
			web.Also = append(web.Also, s)
		}
	case "ask":
		web.ask(c)
	default:
		web.Unknown = append(web.Unknown, keyword)
	}
}

func (p *parser) optIn(c *cursor, keyword Text) {
	switch {
	case c.rest() != "":
		c.fail(c.here(), "#@web takes no argument")
	case p.file.Web.Probe.Value != "":
		c.fail(keyword, "a file may have only one #@web")
	case p.probe == nil || !p.probe.Broken && (p.probe.Protocol != table.TCP || !strings.HasPrefix(p.probe.Payload, "GET / HTTP/1.")):
		c.fail(keyword, "#@web must come after a TCP probe that sends GET / HTTP/1.0 or 1.1")
	default:
		p.file.Web.Probe = p.probe.Name
	}
}

func layers(c *cursor) (set table.Layers) {
	for first := true; first || c.rest() != ""; first = false {
		switch name := c.word(); name.Value {
		case "server":
			set |= table.Server
		case "application":
			set |= table.Application
		case "none":
		default:
			c.fail(name, "a layer is server, application or none, not %.40q", name.Value)
		}
	}
	return set
}

func (w *Web) ask(c *cursor) {
	product := c.delimited("product")
	if checkPrintable(c, product); product.Value == "" {
		c.fail(product, "expected a product, as in: #@ask |Zork| GET /about m|Zork (\\d+)| v/$1/")
	}
	if method := c.word(); method.Value != "GET" {
		c.fail(method, "a follow-up only reads: its method must be GET, not %.20q", method.Value)
	}
	path := c.word()
	if !isPath(path.Value) {
		c.fail(path, "%.40q is not a path on the same server, such as /about or about?v=1", path.Value)
	}
	s := rule(c)
	if c.fault != nil {
		return
	}
	for _, f := range w.FollowUps {
		if f.Product.Value != product.Value {
			continue
		}
		if f.Path.Value != path.Value {
			c.fail(path, "a product has one follow-up, and line %d asks for %s", f.Path.Line, f.Path.Value)
		}
		f.Signatures = append(f.Signatures, s)
		return
	}
	w.FollowUps = append(w.FollowUps, &FollowUp{product, path, []Signature{s}})
}

// isPath reports whether text is a URL's path and query, with no scheme or host.
func isPath(text string) bool {
	for i := range len(text) {
		switch b := text[i]; {
		case b == '%' && i+2 < len(text) && strings.Trim(text[i+1:i+3], "0123456789abcdefABCDEF") == "":
		case !isAlphanumeric(b) && strings.IndexByte("-._~!$&'()*+,;=:@/?", b) < 0:
			return false
		}
	}
	first, _, _ := strings.Cut(text, "/")
	return text != "" && !strings.HasPrefix(text, "//") && !strings.Contains(first, ":")
}

// rule reads a signature that names no service of its own.
func rule(c *cursor) Signature {
	if c.skipBlanks(); !c.eat("m") {
		c.fail(c.here(), "expected a pattern, as in m|Zork (\\d+)|")
	}
	return patternAndFields(c, Signature{Service: "http"})
}
