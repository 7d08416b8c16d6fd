package target

import (
	"context"
	"errors"
	"fmt"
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

// resolve returns the address of a spec's name, or the block around it.
func (e *Expander) resolve(ctx context.Context, spec Spec) (addresses, error) {
	found, err := e.lookUp(ctx, spec.name)
	if err != nil {
		return addresses{}, spec.place.wrap(err)
	}
	at := slices.IndexFunc(found, func(addr netip.Addr) bool { return addr.Is6() == e.options.IPv6 })
	if at < 0 && e.options.IPv6 {
		return addresses{}, spec.place.wrap(fmt.Errorf("cannot resolve %s: it has no IPv6 address", quote(spec.name)))
	}
	return spec.around(found[max(at, 0)])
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
	answer, err := e.options.Resolver.LookupNetIP(ctx, "ip", name)
	// A DNSError keeps only the text of its cause.
	for try := 0; try < socketRetries && err != nil && strings.Contains(err.Error(), "too many open files"); try++ {
		select {
		case <-time.After(socketPause):
			answer, err = e.options.Resolver.LookupNetIP(ctx, "ip", name)
		case <-ctx.Done():
			err = ctx.Err()
		}
	}
	if err == nil && len(answer) == 0 {
		err = errors.New("it has no address")
	}
	if dnsErr, ok := errors.AsType[*net.DNSError](err); ok {
		err = lookupError{dnsErr}
	}
	if err != nil {
		return nil, fmt.Errorf("cannot resolve %s: %w", quote(name), err)
	}
	found := make([]netip.Addr, len(answer))
	for i, addr := range answer {
		found[i] = addr.Unmap()
	}
	return found, nil
}

// lookupError words a DNSError without repeating the name.
type lookupError struct{ cause *net.DNSError }

func (e lookupError) Error() string { return e.cause.Err }
func (e lookupError) Unwrap() error { return e.cause }
