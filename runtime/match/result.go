package match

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
