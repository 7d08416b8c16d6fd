package match

import (
	"cmp"
	"slices"
)

// Result is what a reply says about the server. Its text is printable ASCII,
// as in Nmap's XML report.
type Result struct {
	Service  string // as the signature writes it; empty if nothing matched
	Product  string
	Version  string
	Info     string
	Hostname string
	OS       string
	Device   string
	CPE      []string // at most one for each of the parts a, h and o, in that order
	Soft     bool     // a softmatch: the service is known, and more may be learnt
	Location          // of the signature that matched

	// GaveUp lists the signatures that ran out of steps on this reply. Each
	// counted as no match.
	GaveUp []Location
}

// Location is a line of a probe file.
type Location struct {
	File string
	Line int
}

// After returns r with the fields and CPE parts that it lacks taken from an
// earlier softmatch on the same port, as Nmap reports them.
func (r Result) After(soft Result) Result {
	r.Product, r.Version, r.Info = cmp.Or(r.Product, soft.Product), cmp.Or(r.Version, soft.Version), cmp.Or(r.Info, soft.Info)
	r.Hostname, r.OS, r.Device = cmp.Or(r.Hostname, soft.Hostname), cmp.Or(r.OS, soft.OS), cmp.Or(r.Device, soft.Device)
	if len(soft.CPE) > 0 {
		part := func(cpe string) string { return cpe[:min(len(cpe), len("cpe:/a"))] }
		r.CPE = slices.Concat(r.CPE, soft.CPE)
		slices.SortStableFunc(r.CPE, func(a, b string) int { return cmp.Compare(part(a), part(b)) })
		r.CPE = slices.CompactFunc(r.CPE, func(a, b string) bool { return part(a) == part(b) })
	}
	return r
}
