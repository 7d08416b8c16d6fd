package web

import (
	"cmp"
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/svprobe/svprobe/runtime/internal/http1"
)

const (
	maxRedirects = 4
	// maxTargetBytes bounds a redirect's URL, which is sent back to the server.
	maxTargetBytes = 2048
)

// Site is one port that speaks HTTP.
type Site struct {
	Name   string     // the target's name, if it has one
	Addr   netip.Addr // not valid if a proxy resolves the name
	Port   uint16
	Secure bool // it is spoken to inside TLS

	// Send makes one request on a new connection to the port, and returns as much
	// of the reply as came. It is the only way out, so no redirect can lead elsewhere.
	Send func(name string, secure bool, request string) []byte
}

// Page is one reply, and the name that it is saved under.
type Page struct {
	Name  string
	Data  []byte
	Reply *http1.Reply

	url *url.URL
}

// Front returns the front page, or nil if the server gives none. probeRequest
// and probeReply are a GET / without a name that was sent earlier, if any. Where
// that will do, it is used, or sent again if its reply was cut short.
func (s *Site) Front(probeRequest string, probeReply []byte) *Page {
	front := s.root()
	earlier := newPage(pagePrefix, front, probeReply)
	if earlier == nil || probeRequest == "" || s.name() != "" {
		return s.get(pagePrefix, front)
	}
	served := earlier.Reply.Status/100 == 2 || earlier.Reply.Status == 401
	switch {
	case earlier.Reply.Whole && (served || s.next(earlier) != nil):
		return earlier
	case served:
		return newPage(pagePrefix, front, s.Send(earlier.Name, s.Secure, probeRequest))
	}
	return s.get(pagePrefix, front)
}

// Upgrade returns the front page from inside TLS if the plain one refuses or
// points there, and the port does serve it. The site is then Secure. Otherwise
// it returns front.
func (s *Site) Upgrade(front *Page) *Page {
	if s.Secure || !s.wantsTLS(front) {
		return front
	}
	s.Secure = true
	if secure := s.get(pagePrefix, s.root()); secure != nil {
		return secure
	}
	s.Secure = false
	return front
}

func (s *Site) wantsTLS(front *Page) bool {
	const shortError = 1024
	if to := front.redirect(); to != nil {
		// A server often leaves its own port out, but on 80 it means 443.
		return to.Scheme == "https" && (s.Port != 80 || portOf(to) == 80)
	}
	switch reply := front.Reply; {
	case reply.Status == 400 || reply.Status == 426 || reply.Status == 497: // 497 is nginx's own
		return true
	case reply.Status > 400 && len(reply.Body) <= shortError:
		words := strings.Fields(strings.ToLower(strings.NewReplacer(".", " ", ",", " ", "<", " ", ">", " ", `"`, " ").Replace(string(reply.Body))))
		return slices.ContainsFunc(words, func(word string) bool { return word == "https" || word == "ssl" || word == "tls" })
	}
	return false
}

// Follow returns front and the pages that it redirects to on the same port.
func (s *Site) Follow(front *Page) []*Page {
	pages := []*Page{front}
	for range maxRedirects {
		to := s.next(pages[len(pages)-1])
		if to == nil || slices.ContainsFunc(pages, func(p *Page) bool { return *p.url == *to }) {
			break
		}
		page := s.get(pagePrefix, to)
		if page == nil {
			break
		}
		pages = append(pages, page)
	}
	return pages
}

// Ask sends the follow-up that the stack's main product asks for. It returns nil
// if there is none, or no answer.
func (s *Site) Ask(stack *Stack) *Page {
	f, path := stack.followUp()
	if f == nil {
		return nil
	}
	return s.get(askPrefix, resolve(s.root().String(), path))
}

// name returns the target's name, if it has one that a Host header can carry.
func (s *Site) name() string {
	_, err := netip.ParseAddr(s.Name)
	if err == nil || strings.ContainsFunc(s.Name, func(r rune) bool { return r <= ' ' || r > '~' || strings.ContainsRune(`/\?#@:[]%`, r) }) {
		return ""
	}
	return strings.TrimSuffix(s.Name, ".")
}

// address returns the zero Addr if it is not known.
func (s *Site) address() netip.Addr {
	addr := s.Addr
	if !addr.IsValid() {
		addr, _ = netip.ParseAddr(s.Name)
	}
	return addr.Unmap().WithZone("")
}

func (s *Site) root() *url.URL {
	host := s.name()
	if host == "" && s.address().IsValid() {
		host = s.address().String()
	}
	root := &url.URL{Scheme: "http", Path: "/"}
	if s.Secure {
		root.Scheme = "https"
	}
	usual := ":" + strconv.Itoa(int(portOf(root)))
	root.Host = strings.TrimSuffix(net.JoinHostPort(cmp.Or(host, "localhost"), strconv.Itoa(int(s.Port))), usual)
	return root
}

// next returns where a page redirects to, if that is this site.
func (s *Site) next(p *Page) *url.URL {
	to := p.redirect()
	if to == nil || to.Scheme != p.url.Scheme || portOf(to) != s.Port {
		return nil
	}
	host := strings.TrimSuffix(to.Hostname(), ".")
	if addr, err := netip.ParseAddr(host); err == nil && addr.Unmap() == s.address() || host != "" && strings.EqualFold(host, s.name()) {
		return to
	}
	return nil
}

func (s *Site) get(prefix string, u *url.URL) *Page {
	if u == nil {
		return nil
	}
	request := "GET " + u.RequestURI() + " HTTP/1.1\r\nHost: " + u.Host +
		"\r\nUser-Agent: Mozilla/5.0 (compatible; svprobe)\r\nAccept: */*\r\nConnection: close\r\n\r\n"
	return newPage(prefix, u, s.Send(prefix+u.RequestURI(), s.Secure, request))
}

func newPage(prefix string, u *url.URL, data []byte) *Page {
	reply := http1.Parse(data)
	if reply == nil {
		return nil
	}
	return &Page{Name: prefix + u.RequestURI(), Data: data, Reply: reply, url: u}
}

func (p *Page) redirect() *url.URL {
	if location := p.Reply.Redirect(); location != "" {
		return resolve(p.url.String(), location)
	}
	return nil
}

// resolve returns a URL whose path and query are printable ASCII without spaces, or nil.
func resolve(base, reference string) *url.URL {
	u, err := url.Parse(base)
	if err == nil {
		u, err = u.Parse(strings.ReplaceAll(reference, " ", "%20"))
	}
	if err != nil || u.Opaque != "" {
		return nil
	}
	u.User, u.Fragment, u.RawFragment, u.Path = nil, "", "", cmp.Or(u.Path, "/")
	if target := u.RequestURI(); len(target) > maxTargetBytes || strings.ContainsFunc(target, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return nil
	}
	return u
}

// portOf returns 0 for a port that is not a number.
func portOf(u *url.URL) uint16 {
	usual := "80"
	if u.Scheme == "https" {
		usual = "443"
	}
	port, err := strconv.ParseUint(cmp.Or(u.Port(), usual), 10, 16)
	if err != nil {
		return 0
	}
	return uint16(port)
}
