package table

import (
	"cmp"
	"slices"
)

// Services is a compiled port table: an nmap-services file.
type Services struct {
	Format  int
	Source  Source
	Entries []Service // sorted by protocol, then port; one entry for each
}

// Service is what usually runs on one port.
type Service struct {
	Name      string // empty where the file says "unknown"
	Port      uint16
	Protocol  Protocol
	Frequency float32 // the share of hosts that have the port open
}

// Check returns an error if this release cannot read the table's format.
func (s *Services) Check() error { return checkFormat(s.Format) }

// Name returns the service that usually runs on a port, or "" if none is
// known. A nil table knows none.
func (s *Services) Name(protocol Protocol, port uint16) string {
	if s == nil {
		return ""
	}
	at, found := slices.BinarySearchFunc(s.Entries, port, func(e Service, port uint16) int {
		return cmp.Or(cmp.Compare(e.Protocol, protocol), cmp.Compare(e.Port, port))
	})
	if !found {
		return ""
	}
	return s.Entries[at].Name
}
