package starttls

import (
	"slices"
	"strings"
)

const maxXMPPRetries = 4

// xmpp follows RFC 6120, section 5. A server talks only to those who know its
// domain, and whether the port is for clients or for servers.
type xmpp struct {
	asServer bool
	switched bool     // asServer has been changed
	domains  []string // those tried, the one to try, and then the rest
	next     int
	retries  int
}

func newXMPP(asServer bool, names []string) *xmpp {
	x := &xmpp{asServer: asServer}
	for _, name := range append(slices.Clip(names), "localhost") {
		x.consider(name, len(x.domains))
	}
	return x
}

// consider adds a domain at a place in the list, if it is new and needs no escaping.
func (x *xmpp) consider(domain string, place int) {
	domain = strings.TrimSuffix(domain, ".")
	unsafe := func(r rune) bool { return r <= ' ' || strings.ContainsRune(`'"<>&`, r) }
	if domain != "" && len(domain) < 256 && !strings.ContainsFunc(domain, unsafe) && !slices.Contains(x.domains, domain) {
		x.domains = slices.Insert(x.domains, place, domain)
	}
}

func (x *xmpp) talk(p *peer) error {
	namespaces := "xmlns='jabber:client'"
	if x.asServer {
		namespaces = "xmlns='jabber:server' xmlns:db='jabber:server:dialback' from='" + clientName + "'"
	}
	p.send("<?xml version='1.0'?><stream:stream " + namespaces + " xmlns:stream='http://etherx.jabber.org/streams' to='" +
		x.domains[x.next] + "' version='1.0'>")
	for asked := false; p.err == nil; {
		t := p.tag()
		switch {
		case t.name == "stream" && !t.ends:
			x.consider(t.attribute("from"), x.next+1)
		case t.name == "features" && t.ends && !asked:
			p.send("<starttls xmlns='urn:ietf:params:xml:ns:xmpp-tls'/>")
			asked = true
		case t.name == "proceed" && t.ends:
			return p.err
		case t.name == "host-unknown" && x.next+1 < len(x.domains):
			x.next++
			return x.retry()
		case t.name == "invalid-namespace" && !x.switched:
			x.asServer, x.switched = !x.asServer, true
			return x.retry()
		case t.ends && (t.name == "failure" || t.name == "error" || t.name == "stream"):
			return p.verdict(false)
		}
	}
	return p.err
}

func (x *xmpp) retry() error {
	if x.retries++; x.retries > maxXMPPRetries {
		return errRefused
	}
	return ErrTryAgain
}

// tag is an XML tag.
type tag struct {
	name string // without its prefix
	ends bool   // it is an end tag, or an empty element
	text string
}

func (p *peer) tag() tag {
	p.until('<')
	text := strings.TrimSuffix(p.until('>'), ">")
	t := tag{ends: strings.HasPrefix(text, "/") || strings.HasSuffix(text, "/"), text: text}
	if words := strings.Fields(strings.Trim(text, "/")); len(words) > 0 {
		t.name = words[0][strings.LastIndexByte(words[0], ':')+1:]
	}
	return t
}

func (t tag) attribute(name string) string {
	for word := range strings.FieldsSeq(t.text) {
		if value, found := strings.CutPrefix(word, name+"="); found {
			return strings.Trim(value, `'"`)
		}
	}
	return ""
}
