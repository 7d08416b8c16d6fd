package target

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"strings"
	"sync/atomic"
	"time"
)

const (
	dnsPort = 53

	// serverHeadStart is how long a name server has before the next is asked too.
	serverHeadStart = 300 * time.Millisecond

	// secondOpinion is how long silent servers are waited for, once all have been
	// asked and one has said that there is no such name.
	secondOpinion = time.Second
)

// NameServers is a [Resolver] and an [AddrResolver] that asks the servers in
// turn until one knows the answer. Those that failed last time are asked last.
type NameServers struct{ servers []*nameServer }

type nameServer struct {
	resolver *net.Resolver
	failing  atomic.Bool
}

// ParseNameServers reads a list of addresses with commas between them, each
// with or without a port.
func ParseNameServers(list string) (*NameServers, error) {
	n := new(NameServers)
	for item := range strings.SplitSeq(list, ",") {
		item = strings.TrimSpace(item)
		server, err := netip.ParseAddrPort(item)
		if addr, addrErr := netip.ParseAddr(item); addrErr == nil {
			server = netip.AddrPortFrom(addr, dnsPort)
		} else if err != nil {
			return nil, errors.New("expected addresses, each with or without a port")
		}
		dial := func(ctx context.Context, network, _ string) (net.Conn, error) {
			conn, err := new(net.Dialer).DialContext(ctx, network, server.String())
			if err == nil {
				// The resolver would keep the socket until its own timeout.
				context.AfterFunc(ctx, func() { conn.Close() })
			}
			return conn, err
		}
		n.servers = append(n.servers, &nameServer{resolver: &net.Resolver{PreferGo: true, Dial: dial}})
	}
	return n, nil
}

// LookupNetIP returns the addresses of a host.
func (n *NameServers) LookupNetIP(ctx context.Context, network, host string) ([]netip.Addr, error) {
	return ask(ctx, n.inTurn(), func(ctx context.Context, r *net.Resolver) ([]netip.Addr, error) {
		return r.LookupNetIP(ctx, network, host)
	})
}

// LookupAddr returns the names of an address.
func (n *NameServers) LookupAddr(ctx context.Context, addr string) ([]string, error) {
	return ask(ctx, n.inTurn(), func(ctx context.Context, r *net.Resolver) ([]string, error) { return r.LookupAddr(ctx, addr) })
}

func (n *NameServers) inTurn() []*nameServer {
	var working, failing []*nameServer
	for _, server := range n.servers {
		if server.failing.Load() {
			failing = append(failing, server)
		} else {
			working = append(working, server)
		}
	}
	return append(working, failing...)
}

// ask returns the first answer or else the most telling error, which is "no such host".
func ask[T any](ctx context.Context, servers []*nameServer, lookUp func(context.Context, *net.Resolver) ([]T, error)) ([]T, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	type reply struct {
		found []T
		err   error
	}
	replies := make(chan reply, len(servers))
	err := errors.New("there is no name server")
	for asked, failed := 0, 0; failed < len(servers); {
		var patience <-chan time.Time
		var newest *nameServer
		if asked < len(servers) {
			newest, patience = servers[asked], time.After(serverHeadStart)
			asked++
			go func() {
				found, err := lookUp(ctx, newest.resolver)
				if ctx.Err() == nil {
					newest.failing.Store(len(found) == 0 && !isNotFound(err))
				}
				replies <- reply{found, err}
			}()
		} else if isNotFound(err) {
			patience = time.After(secondOpinion)
		}
		select {
		case r := <-replies:
			if len(r.found) > 0 {
				return r.found, nil
			}
			if failed++; !isNotFound(err) {
				err = r.err
			}
		case <-patience:
			if newest == nil {
				return nil, err
			}
			newest.failing.Store(true)
		}
	}
	return nil, err
}

func isNotFound(err error) bool {
	dnsErr, ok := errors.AsType[*net.DNSError](err)
	return ok && dnsErr.IsNotFound
}
