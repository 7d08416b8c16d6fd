package table

import "strings"

// Web is what a probe file's #@ directives say about web servers. It came with
// format 2.
type Web struct {
	// Probe names the TCP probe whose signatures apply to pages. If it is empty,
	// a web server gets no request beyond the probes.
	Probe     string
	Also      []Group // every signature here that matches a page adds a product
	FollowUps []FollowUp
}

// FollowUp is the one request that can tell a product's version.
type FollowUp struct {
	Product string  // a final * stands for any ending
	Path    string  // for a GET; it may be relative to the page that named the product
	Groups  []Group // in the order tried: overlays first
}

// Layers is the set of a web server's layers that a signature names.
type Layers uint8

// The layers.
const (
	Server      Layers = 1 << iota // what speaks HTTP, such as nginx
	Application                    // what it serves, such as Grafana
)

// FollowUp returns a product's own follow-up, or else the last with a * that
// covers it, or nil.
func (w *Web) FollowUp(product string) (found *FollowUp) {
	for i := range w.FollowUps {
		f := &w.FollowUps[i]
		if f.Product == product {
			return f
		}
		if start, open := strings.CutSuffix(f.Product, "*"); open && strings.HasPrefix(product, start) {
			found = f
		}
	}
	return found
}
