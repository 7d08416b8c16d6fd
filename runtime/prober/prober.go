// Package prober finds out whether one port is open and what runs on it.
//
// It follows the rules of "nmap -sV": which probes a port gets, in what order,
// and what their replies add up to. With Options.Sequential it also sends them
// as Nmap does, one at a time. By default it overlaps their waits, and judges
// the replies by the same rules in the same order.
package prober

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/planner"
	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/ports"
	"github.com/svprobe/svprobe/runtime/table"
)

// Prober probes endpoints. It is safe for use by many goroutines.
type Prober struct {
	table   *table.Table
	matcher *match.Matcher
	catalog *planner.Catalog
	exclude ports.Set
	options Options
}

// New returns a Prober that sends the probes of t.
func New(t *table.Table, options Options) (*Prober, error) {
	matcher, err := match.New(t)
	if err != nil {
		return nil, err
	}
	p := &Prober{table: t, matcher: matcher, catalog: planner.NewCatalog(matcher)}
	if p.options, err = options.withDefaults(); err != nil {
		return nil, err
	}
	if options.Services != nil {
		if err := options.Services.Check(); err != nil {
			return nil, err
		}
	}
	if !options.AllPorts {
		if p.exclude, err = ports.Parse(t.Exclude, options.Services); err != nil {
			return nil, fmt.Errorf("the table's Exclude line: %w", err)
		}
	}
	return p, nil
}

// Probe finds the state of an endpoint and names its service. If ctx ends, it
// returns promptly with what is known by then. Every connection that it opened
// is closed by the time it returns.
func (p *Prober) Probe(ctx context.Context, endpoint Endpoint) Result {
	s := &session{Prober: p, ctx: ctx}
	s.result = Result{Endpoint: endpoint, Excluded: p.exclude.Contains(endpoint.Protocol, endpoint.Port)}
	if !endpoint.Addr.IsValid() && endpoint.Host == "" {
		// A dialer would take the empty host for this machine.
		s.result.Err = errors.New("the endpoint has neither an address nor a host name")
	} else {
		s.run()
	}
	if !s.result.Probed {
		s.guess()
	}
	s.result.Time = time.Now()
	return s.result
}
