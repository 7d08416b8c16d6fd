package target

import (
	"context"
	"iter"
	"net/netip"
	"strings"
	"time"

	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/scan"
)

const (
	reverseAtOnce = 64
	reverseWait   = 3 * time.Second

	// maxHeldEvents is how far a scan may run ahead of a slow look-up.
	maxHeldEvents = 1 << 15
)

// AddrResolver looks up the names of addresses. A *net.Resolver is one.
type AddrResolver interface {
	LookupAddr(ctx context.Context, addr string) ([]string, error)
}

// WithPTR passes on a scan's events in order, with the PTR of each host set.
//
// A host is looked up when it first answers, so the empty part of a range costs
// nothing. With silentToo, all are looked up. Look-ups overlap each other and
// the scan, and each has a few seconds. An answer that is not a host name is
// dropped. When ctx ends, look-ups do, and the events are still passed on.
func WithPTR(ctx context.Context, resolver AddrResolver, events iter.Seq[scan.Event], silentToo bool) iter.Seq[scan.Event] {
	type named struct {
		scan.Event
		ptr string
	}
	lookUps := func(context.Context) iter.Seq[pending[named]] {
		return func(yield func(pending[named]) bool) {
			room := make(chan struct{}, reverseAtOnce)
			asked := make(map[*scan.Host]bool)
			for event := range events {
				next := pending[named]{value: &named{Event: event}}
				if addr := event.Host.Addr; addr.IsValid() && !asked[event.Host] && (silentToo || isReported(event)) {
					asked[event.Host] = true
					room <- struct{}{}
					next.done = start(func() {
						next.value.ptr = nameOf(ctx, resolver, addr)
						<-room
					})
				}
				if event.Port == nil {
					delete(asked, event.Host)
				}
				if !yield(next) {
					return
				}
			}
		}
	}
	return func(yield func(scan.Event) bool) {
		for next := range inOrder(context.WithoutCancel(ctx), maxHeldEvents, lookUps) {
			if next.ptr != "" {
				next.Host.PTR = next.ptr
			}
			if !yield(next.Event) {
				return
			}
		}
	}
}

// isReported tells whether an event puts its host into the reports.
func isReported(event scan.Event) bool {
	if event.Port == nil {
		return event.Host.Reason != ""
	}
	return event.Host.Named || event.Port.State == prober.Open || event.Port.State == prober.Closed
}

func nameOf(ctx context.Context, resolver AddrResolver, addr netip.Addr) string {
	ctx, cancel := context.WithTimeout(ctx, reverseWait)
	defer cancel()
	// An error may come with those of the names that are well formed.
	names, _ := withSocket(ctx, func() ([]string, error) { return resolver.LookupAddr(ctx, addr.WithZone("").String()) })
	for _, name := range names {
		if checkName(name) == nil {
			return strings.TrimSuffix(name, ".")
		}
	}
	return ""
}
