// Package web finds the software behind a web server: it visits the front page,
// follows redirects on the same port, and sends a product's follow-up.
//
// It owns no socket. A scan and the replay of its saved responses both feed a
// Stack, so they agree.
package web

import (
	"cmp"
	"slices"
	"strings"

	"github.com/svprobe/svprobe/runtime/internal/http1"
	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/table"
)

// A saved response is named by one of these and the path that was asked for.
const (
	pagePrefix = "page "
	askPrefix  = "ask "
)

// Requested reports whether a saved response's name is that of a page or a
// follow-up. No probe's name has a space.
func Requested(name string) bool {
	return strings.HasPrefix(name, pagePrefix) || strings.HasPrefix(name, askPrefix)
}

// rank is a product's claim to be the main one. Among equals the first seen wins.
type rank uint8

const (
	part        rank = iota // of an #@also line, or a server beneath another product
	probed                  // named by a probe other than the web probe
	server                  // a page's first match, of the server layer
	unlayered               // a page's first match, of no layer
	application             // a page's application
	given                   // not open to change
)

type product struct {
	match.Result
	rank rank
	path string // of the page that named it
}

// Stack gathers the products that one port's replies show.
type Stack struct {
	matcher  *match.Matcher
	probe    *table.Probe // nil if the table has no #@web
	base     match.Result
	products []product

	// Matched lists the signatures that added something.
	Matched []match.Location
}

// NewStack starts from what a probe's reply was named. That name gives way to the
// pages', since where a reply was cut decides what matched it, and which probes came next.
func NewStack(m *match.Matcher, base match.Result, probe string) *Stack {
	s := &Stack{matcher: m, base: base}
	t := m.Table()
	if t.Web.Probe != "" {
		s.probe = t.Find(table.TCP, t.Web.Probe)
	}
	if probe != t.Web.Probe {
		s.add(base, probed, "/")
	}
	return s
}

// Layers returns named, which is the answer to one reply, and the other products
// that the reply shows. It also returns the signatures that matched.
func Layers(m *match.Matcher, named match.Result, reply []byte) (software []match.Result, matched []match.Location) {
	s := NewStack(m, named, m.Table().Web.Probe)
	s.add(named, given, "/")
	s.Add(pagePrefix+"/", reply)
	_, software = s.Result()
	return software, s.Matched
}

// Add takes the response that a visit saved under name.
func (s *Stack) Add(name string, data []byte) {
	reply := http1.Parse(data)
	if reply == nil || s.probe == nil {
		return
	}
	if path, isPage := strings.CutPrefix(name, pagePrefix); isPage {
		s.addPage(path, reply.Text())
	} else if f, path := s.followUp(); f != nil && name == askPrefix+path {
		s.addAnswer(f, reply.Body)
	}
}

// addPage takes the page's first match, the first of each layer, and every #@also.
func (s *Stack) addPage(path string, text []byte) {
	var seen table.Layers
	first, open := true, true // open: nothing but a server has matched
	s.each(s.probe.Groups, text, func(sig *table.Signature) bool { return first || sig.Layers&^seen != 0 }, func(sig *table.Signature, r match.Result) {
		claim := part
		switch {
		case open && sig.Layers&table.Application != 0:
			claim = application
		case first && sig.Layers == table.Server:
			claim = server
		case first:
			claim = unlayered
		}
		s.add(r, claim, path)
		seen, first, open = seen|sig.Layers, false, open && claim == server
	})
	s.each(s.matcher.Table().Web.Also, text, func(*table.Signature) bool { return true }, func(_ *table.Signature, r match.Result) { s.add(r, part, path) })
}

// addAnswer completes the main product, or puts above it the one that the answer names.
func (s *Stack) addAnswer(f *table.FollowUp, body []byte) {
	main, done := s.main(), false
	s.each(f.Groups, body, func(*table.Signature) bool { return !done }, func(_ *table.Signature, r match.Result) {
		r.Service, r.Product, done = main.Service, cmp.Or(r.Product, main.Product), true
		s.add(r, given, main.path)
	})
}

func (s *Stack) each(groups []table.Group, text []byte, wanted func(*table.Signature) bool, found func(*table.Signature, match.Result)) {
	for _, line := range s.matcher.Each(groups, text, wanted, found) {
		if !slices.Contains(s.base.GaveUp, line) {
			s.base.GaveUp = append(slices.Clip(s.base.GaveUp), line)
		}
	}
}

// add merges what is said of one product, in any case. The telling with a version leads.
func (s *Stack) add(r match.Result, claim rank, path string) {
	if r.Product == "" {
		return
	}
	s.Matched = append(s.Matched, r.Location)
	if claim > probed && claim < given && !r.Soft {
		s.products = slices.DeleteFunc(s.products, func(p product) bool { return p.rank == probed && !strings.EqualFold(p.Product, r.Product) })
	}
	at := slices.IndexFunc(s.products, func(p product) bool { return strings.EqualFold(p.Product, r.Product) })
	if at < 0 {
		s.products = append(s.products, product{r, claim, path})
		return
	}
	p := &s.products[at]
	name, service, soft := p.Product, p.Service, p.Soft && r.Soft
	if claim > p.rank {
		name, service, p.rank, p.path = r.Product, r.Service, claim, path
	}
	if p.Version == "" && r.Version != "" {
		p.Result = r.After(p.Result)
	} else {
		p.Result = p.After(r)
	}
	p.Product, p.Service, p.Soft = name, service, soft
}

// main returns nil if no product has a claim.
func (s *Stack) main() (best *product) {
	for i := range s.products {
		if p := &s.products[i]; p.rank > part && (best == nil || p.rank > best.rank) {
			best = p
		}
	}
	return best
}

// followUp returns the request that the main product asks for, if it lacks a version.
func (s *Stack) followUp() (f *table.FollowUp, path string) {
	main := s.main()
	if main == nil || main.Version != "" {
		return nil, ""
	}
	if f = s.matcher.Table().Web.FollowUp(main.Product); f == nil {
		return nil, ""
	}
	target := resolve(main.path, f.Path)
	if target == nil {
		return nil, ""
	}
	return f, target.RequestURI()
}

// Result returns the port's name, and every product seen, the named one first.
func (s *Stack) Result() (named match.Result, software []match.Result) {
	named = s.base
	if main := s.main(); main != nil {
		named = main.Result
	}
	if named.Product != "" {
		software = append(software, named)
	}
	for _, p := range s.products {
		if strings.EqualFold(p.Product, named.Product) {
			continue
		}
		software = append(software, p.Result)
		if named.OS == "" && p.OS != "" {
			// The machine is the same for every layer.
			system := slices.DeleteFunc(slices.Clone(p.CPE), func(cpe string) bool { return !strings.HasPrefix(cpe, "cpe:/o") })
			named = named.After(match.Result{OS: p.OS, CPE: system})
		}
	}
	named.GaveUp = s.base.GaveUp
	return named, software
}
