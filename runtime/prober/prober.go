// Package prober finds out whether one port is open and what runs on it.
package prober

import (
	"context"
	"errors"

	"github.com/svprobe/svprobe/runtime/table"
)

// Prober probes endpoints. It is safe for use by many goroutines.
type Prober struct {
	table   *table.Table
	options Options
}

// New returns a Prober that sends the probes of t.
func New(t *table.Table, options Options) (*Prober, error) {
	options, err := options.withDefaults()
	if err != nil {
		return nil, err
	}
	return &Prober{table: t, options: options}, t.Check()
}

// Probe finds the state of an endpoint and names its service. If ctx ends, it
// returns promptly with what is known by then. Every connection that it opened
// is closed by the time it returns.
func (p *Prober) Probe(ctx context.Context, endpoint Endpoint) Result {
	return Result{Endpoint: endpoint, Err: errors.ErrUnsupported}
}
