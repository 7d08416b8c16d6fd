// Package health asks whether the right service answers, and can wait until it
// does: a health check or a start-up gate.
//
// Only a reply counts. A port that is merely open, or that usually has the
// service, does not pass.
package health

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"sync"
	"time"

	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/table"
)

const (
	// The pause after a failed try doubles from the first to the longest.
	firstPause   = 50 * time.Millisecond
	longestPause = 500 * time.Millisecond

	// Patience is how long a try runs before another starts beside it. A server
	// that is starting may accept a connection that it never serves, and a slow
	// one may yet answer the first. It doubles too.
	firstPatience   = time.Second
	longestPatience = 4 * time.Second

	// stragglerWait is how long Once listens to the other endpoints after one has failed.
	stragglerWait = 250 * time.Millisecond

	maxEndpoints = 1 << 16
)

// Targets yields what to check, with errors for names that were not found.
// It is called again for each try, since a name may appear or move.
type Targets func(context.Context) iter.Seq2[scan.Target, error]

// Check looks for one service. It is safe for concurrent use.
type Check struct {
	scanner *scan.Scanner
	expect  string
}

// New returns a Check for options.Prober.Expect: a service, or a word of a
// product, in any case.
func New(t *table.Table, options scan.Options) (*Check, error) {
	if options.Prober.Expect == "" {
		return nil, errors.New("a health check needs a service to expect")
	}
	scanner, err := scan.New(t, options)
	if err != nil {
		return nil, err
	}
	return &Check{scanner, options.Prober.Expect}, nil
}

// Once tries each endpoint once, and ends soon after any has failed.
func (c *Check) Once(ctx context.Context, targets Targets) Outcome {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	return c.try(ctx, targets, new(passed), sync.OnceFunc(func() { time.AfterFunc(stragglerWait, cancel) }))
}

// Wait tries until every endpoint has passed, or until ctx ends. An endpoint
// that has passed is left alone.
func (c *Check) Wait(ctx context.Context, targets Targets) Outcome {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	type try struct {
		Outcome
		number int
		brief  bool // ctx ended just as it began, so it has little to tell
	}
	var (
		passed           passed
		best             try
		started, running int
		ended            = make(chan try)
		pause, patience  = firstPause, firstPatience
		next             = time.NewTimer(patience)
	)
	defer next.Stop()
	start := func() {
		started, running = started+1, running+1
		go func(number int, began time.Time) {
			outcome := c.try(ctx, targets, &passed, func() {})
			ended <- try{outcome, number, ctx.Err() != nil && time.Since(began) < longestPause}
		}(started, time.Now())
	}
	end := func(last try) {
		running--
		if last.OK || !best.OK && (best.number == 0 || !last.brief && (best.brief || last.number > best.number)) {
			best = last
		}
	}
	for start(); !best.OK && ctx.Err() == nil; {
		select {
		case <-next.C:
			if running > 0 {
				patience = min(2*patience, longestPatience)
			}
			start()
			next.Reset(patience)
		case last := <-ended:
			if end(last); last.number == started {
				next.Reset(pause)
				pause = min(2*pause, longestPause)
			}
		case <-ctx.Done():
		}
	}
	for cancel(); running > 0; {
		end(<-ended)
	}
	return best.Outcome
}

// passed holds the endpoints that need no further try.
type passed struct {
	mu      sync.Mutex
	results map[prober.Endpoint]prober.Result
}

func (p *passed) get(endpoint prober.Endpoint) (prober.Result, bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	result, ok := p.results[endpoint]
	return result, ok
}

func (p *passed) add(result prober.Result) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.results == nil {
		p.results = make(map[prober.Endpoint]prober.Result)
	}
	p.results[result.Endpoint] = result
}

// try goes by the targets and not by the scan's events, so that an endpoint
// which the scan never reached fails.
func (c *Check) try(ctx context.Context, targets Targets, passed *passed, failed func()) Outcome {
	outcome := Outcome{expect: c.expect}
	at := make(map[prober.Endpoint]int)
	var pending []scan.Target
	for target, err := range targets(ctx) {
		if err != nil {
			outcome.Errs = append(outcome.Errs, err)
			continue
		}
		ports := target.Ports
		target.Ports = nil
		for _, port := range ports {
			endpoint := prober.Endpoint{Host: target.Name, Addr: target.Addr, Port: port.Number, Protocol: port.Protocol}
			if _, repeat := at[endpoint]; repeat {
				continue
			}
			result, ok := passed.get(endpoint)
			if !ok {
				result.Endpoint, target.Ports = endpoint, append(target.Ports, port)
			}
			at[endpoint], outcome.Results = len(outcome.Results), append(outcome.Results, result)
		}
		if len(at) > maxEndpoints {
			return Outcome{Errs: []error{fmt.Errorf("a health check takes at most %d endpoints", maxEndpoints)}}
		} else if len(target.Ports) > 0 {
			pending = append(pending, target)
		}
	}
	if ctx.Err() != nil {
		outcome.Errs = append(outcome.Errs, errors.New("the time ran out while names were looked up"))
	} else if len(at)+len(outcome.Errs) == 0 {
		outcome.Errs = append(outcome.Errs, errors.New("there is no endpoint to check"))
	}
	if len(outcome.Errs) > 0 {
		failed()
	}
	for event := range c.scanner.Run(ctx, slices.Values(pending)) {
		if event.Port == nil {
			continue
		}
		outcome.Results[at[event.Port.Endpoint]] = *event.Port
		if passes(event.Port, c.expect) {
			passed.add(*event.Port)
		} else {
			failed()
		}
	}
	outcome.OK = len(outcome.Errs) == 0 && len(outcome.failures()) == 0
	return outcome
}
