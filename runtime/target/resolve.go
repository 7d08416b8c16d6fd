package target

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"net"
	"net/netip"
	"slices"
	"strings"
	"time"
)

const (
	lookupsAtOnce = 8

	// How a look-up waits for the scan to free a socket.
	socketRetries = 100
	socketPause   = 100 * time.Millisecond
)

// Resolver looks up host names. A *net.Resolver is one.
type Resolver interface {
	LookupNetIP(ctx context.Context, network, host string) ([]netip.Addr, error)
}

// resolution is an item of a stream of specs, with the addresses of its name.
type resolution struct {
	spec  Spec
	found []netip.Addr // nil if it was not looked up
	err   error
}

// resolved looks up the wanted names, several at once, and keeps their order.
func (e *Expander) resolved(ctx context.Context, specs iter.Seq2[Spec, error], wanted func(Spec) bool) iter.Seq[*resolution] {
	return inOrder(ctx, lookupsAtOnce, func(ctx context.Context) iter.Seq[pending[resolution]] {
		return func(yield func(pending[resolution]) bool) {
			for spec, err := range specs {
				r := &resolution{spec: spec, err: err}
				next := pending[resolution]{value: r}
				if err == nil && wanted(spec) {
					next.done = start(func() {
						if r.found, r.err = e.lookUp(ctx, r.spec.name); r.err != nil {
							r.err = r.spec.place.wrap(r.err)
						}
					})
				}
				if !yield(next) {
					return
				}
			}
		}
	})
}

// choose divides a name's addresses into those to scan, each widened by the
// spec's prefix length, and the others.
func (e *Expander) choose(spec Spec, found []netip.Addr) (blocks []addresses, others []netip.Addr, err error) {
	ipv6 := e.options.IPv6 || !slices.ContainsFunc(found, netip.Addr.Is4)
	for _, addr := range found {
		if addr.Is6() != ipv6 || len(blocks) > 0 && !e.options.ResolveAll {
			others = append(others, addr)
			continue
		}
		if spec.addresses, err = spec.around(addr); err != nil {
			return nil, nil, err
		}
		if !slices.Contains(blocks, spec.addresses) {
			blocks = append(blocks, spec.addresses)
		}
	}
	if len(blocks) == 0 {
		return nil, nil, spec.place.wrap(fmt.Errorf("cannot resolve %s: it has no IPv6 address", quote(spec.name)))
	}
	if spec.prefix != "" {
		others = nil // the block is the target, and the name only says where it is
	}
	return blocks, others, nil
}

// around returns an address of the spec's name, widened by its prefix length.
func (s Spec) around(addr netip.Addr) (addresses, error) {
	if s.prefix == "" {
		return single(addr), nil
	}
	block, err := parseBlock(addr, s.prefix)
	if err != nil {
		return block, s.place.wrap(fmt.Errorf("bad target %s: %w", quote(s.name+"/"+s.prefix), err))
	}
	return block, nil
}

// lookUp returns at least one address, or an error.
func (e *Expander) lookUp(ctx context.Context, name string) ([]netip.Addr, error) {
	if e.options.KeepNames {
		return nil, fmt.Errorf("cannot find the block around %s: names are left to the proxy, so give an address", quote(name))
	}
	// RFC 6761 fixes this name, and an empty container has no hosts file to say so.
	if canonicalName(name) == "localhost" {
		return []netip.Addr{netip.AddrFrom4([4]byte{127, 0, 0, 1}), netip.IPv6Loopback()}, nil
	}
	answer, err := withSocket(ctx, func() ([]netip.Addr, error) { return e.options.Resolver.LookupNetIP(ctx, "ip", name) })
	if err == nil && len(answer) == 0 {
		err = errors.New("it has no address")
	}
	if dnsErr, ok := errors.AsType[*net.DNSError](err); ok {
		err = lookupError{dnsErr}
	}
	if err != nil {
		return nil, fmt.Errorf("cannot resolve %s: %w", quote(name), err)
	}
	var found []netip.Addr
	for _, addr := range answer {
		if !slices.Contains(found, addr.Unmap()) {
			found = append(found, addr.Unmap())
		}
	}
	return found, nil
}

// withSocket repeats a look-up while the scan holds every socket.
func withSocket[T any](ctx context.Context, lookUp func() ([]T, error)) ([]T, error) {
	answer, err := lookUp()
	// A DNSError keeps only the text of its cause.
	for try := 0; try < socketRetries && err != nil && strings.Contains(err.Error(), "too many open files"); try++ {
		select {
		case <-time.After(socketPause):
			answer, err = lookUp()
		case <-ctx.Done():
			err = ctx.Err()
		}
	}
	return answer, err
}

// lookupError words a DNSError without repeating the name.
type lookupError struct{ cause *net.DNSError }

func (e lookupError) Error() string { return e.cause.Err }
func (e lookupError) Unwrap() error { return e.cause }
