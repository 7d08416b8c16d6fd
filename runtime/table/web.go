package table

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
	Product string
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

// FollowUp returns a product's follow-up, or nil.
func (w *Web) FollowUp(product string) *FollowUp {
	for i := range w.FollowUps {
		if w.FollowUps[i].Product == product {
			return &w.FollowUps[i]
		}
	}
	return nil
}
