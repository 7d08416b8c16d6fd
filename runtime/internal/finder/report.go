package finder

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/gate"
	"github.com/svprobe/svprobe/runtime/table"
)

const (
	doubtOfLoss = "packets were lost, and the retries ran out"
	doubtOfMute = "the host stopped answering"
	doubtOfICMP = "the host limits its ICMP errors, so a silent UDP port may be closed"
)

// handOn gives a port to the Sink, with the lease of the try that found it, if any.
func (h *host) handOn(ctx context.Context, port Number, f *Finding, lease *gate.Lease) {
	if needsProbes(f) && (lease == nil || !lease.Reserve()) {
		if f.Conn != nil {
			f.Conn.Close()
			f.Conn = nil
		}
		if lease != nil {
			lease.Idle()
		}
		lease, f.Err = h.share.Lease(ctx)
	}
	s, counted := h.scan, f.State == open && port.Protocol == table.TCP
	if counted {
		f.Light = func() bool {
			s.mu.Lock()
			defer s.mu.Unlock()
			return h.census.hollow(time.Now())
		}
	}
	if lease != nil {
		defer lease.End()
		lease.Turn = func(ctx context.Context) error { return h.turn(ctx, port.Protocol == table.UDP) }
		ctx = gate.WithLease(ctx, lease)
	}
	h.Sink.Probe(ctx, port, f, func(named bool, err error) {
		if lease != nil {
			lease.Idle()
		}
		if counted || err != nil {
			s.mu.Lock()
			defer s.mu.Unlock()
			if h.noteCut(err); counted {
				h.census.probed(named)
			}
		}
	})
}

func needsProbes(f *Finding) bool {
	return f.Err == nil && (f.State == open || f.State == openFiltered)
}

func (h *host) handedOn(now time.Time) {
	h.handing--
	h.scan.busy--
	h.review(now)
}

// report hands on silent ports. cause, if not nil, is why they are tried no more.
func (h *host) report(ports []*port, cause error) {
	if len(ports) == 0 {
		return
	}
	doubts := make([]string, len(ports))
	for i, p := range ports {
		switch {
		case cause != nil:
		case h.mute:
			doubts[i] = doubtOfMute
		case h.inDoubt(p):
			doubts[i] = doubtOfLoss
		}
		h.summary.Doubt = cmp.Or(h.summary.Doubt, doubts[i])
		if !p.udp() {
			h.census.shut++
		} else if h.icmp.limited {
			doubts[i] = cmp.Or(doubts[i], doubtOfICMP)
		}
	}
	h.given += len(ports)
	h.inBackground(func(ctx context.Context) {
		var probing sync.WaitGroup
		defer probing.Wait()
		for i, p := range ports {
			f := Finding{State: silentState(p.Protocol), Reason: noResponse}
			if f.Doubt, f.Err = doubts[i], cause; p.wide {
				f.Light = func() bool { return true }
			}
			var lease *gate.Lease
			if needsProbes(&f) {
				lease, f.Err = h.share.Lease(ctx)
			}
			if lease != nil {
				probing.Go(func() { h.handOn(ctx, p.Number, &f, lease) })
			} else {
				h.handOn(ctx, p.Number, &f, nil)
			}
		}
	})
}

// reportAbsent hands on the remaining ports of a host that is absent, untried.
func (h *host) reportAbsent() {
	tried, cursor, why := slices.Concat(h.quiet, h.again, h.first), h.cursor, h.absence
	h.inBackground(func(ctx context.Context) {
		for _, p := range tried {
			h.handOn(ctx, p.Number, why.finding(), nil)
		}
		for i := cursor; i < h.Ports; i++ {
			if !slices.Contains(h.look, i) {
				h.handOn(ctx, h.Port(i), why.finding(), nil)
			}
		}
	})
}

// inBackground runs a batch of handing on, which may have to wait for the reader.
func (h *host) inBackground(batch func(context.Context)) {
	ctx := h.ctx
	if ctx == nil {
		ctx = h.scan.ctx
	}
	h.handing++
	h.reporting = true
	go func() {
		batch(ctx)
		h.scan.locked(func(now time.Time) {
			h.handing--
			h.reporting = false
			h.review(now)
		})
	}()
}
