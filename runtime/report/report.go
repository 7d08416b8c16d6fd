// Package report writes the results of a scan: as Nmap's normal, grepable and
// XML reports, as JSON Lines and as CSV.
//
// Reports stream. JSON and CSV get a line as soon as a port is known, the
// others a block as soon as a host is, and next to nothing is kept of a finished host.
// Whatever a server sent stays text: it cannot put a control code, markup, a
// forged field or a spreadsheet formula into any format.
package report

import (
	"io"
	"slices"
	"time"

	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/table"
)

// Format is a kind of report.
type Format int

// The formats.
const (
	Normal   Format = iota // Nmap's -oN
	Screen                 // Normal, with a short heading for a reader who typed the command
	Grepable               // Nmap's -oG
	XML                    // Nmap's -oX
	JSON                   // one object a line
	CSV                    // one row a port, under a header row
	HTML                   // one page that needs no network
)

// Output is a report to write.
type Output struct {
	Format Format
	To     io.Writer
	Color  bool // use terminal colours; only Screen has any
	// Continued says that To already holds a report, so CSV gets no second header row.
	Continued bool
	// Resumed says that To holds the start of this very report, so it gets no heading.
	Resumed bool
}

// Listing chooses the ports that get a line of their own. The rest are counted.
type Listing int

// The listings.
const (
	// ListUsual lists open ports, ports asked for by name, and others if they are few.
	ListUsual Listing = iota
	// ListOpen lists only ports that are or may be open, and only hosts that have any.
	ListOpen
	// ListAll lists every port.
	ListAll
)

// Kind is what a run finds out.
type Kind int

// The kinds of run.
const (
	PortScan   Kind = iota
	HostScan        // only which hosts are up
	TargetList      // nothing: the targets go to [Writer.WriteTarget]
)

// Totals count hosts and ports.
type Totals struct {
	Hosts     int
	Up        int // hosts that are reported as up, even if nothing answered
	Answered  int
	OpenPorts int
}

// Run describes a scan, for the headings of its reports. Any field may be left out.
type Run struct {
	Version  string   // of the scanner
	Args     []string // the command line, with any secrets already removed
	Start    time.Time
	Probes   *table.Table    // the signatures in force
	Services *table.Services // the port table in force
	Ports    []scan.Port     // tried on targets that name none

	Listing   Listing
	Reasons   bool // give the normal report a REASON column
	AssumeUp  bool // report a host even if nothing answered and no port was asked for by name
	Verbosity int

	Kind    Kind
	Details bool // give the normal report in a file the lines that the screen has under a port
	Saved   bool // the results come from saved reports, not from the network

	// Scattered says that a host may come as several targets. XML that does not go
	// to a file then holds its hosts until the end, to give each one element.
	Scattered bool

	// Baseline, if not nil, marks what has changed. JSON and CSV then wait for
	// the host, since a port is judged by how the whole host fared.
	Baseline Baseline

	// Earlier counts what resumed reports hold already, for their closing totals.
	Earlier Totals

	// Unlisted, if not nil, is told of each host that the normal, grepable and XML
	// reports leave out. It must not call the Writer.
	Unlisted func(*Host)
}

// hasOwnPorts reports whether a target has other ports than the run's.
func (r *Run) hasOwnPorts(target *scan.Target) bool {
	return target.Named || !slices.Equal(target.Ports, r.Ports)
}
