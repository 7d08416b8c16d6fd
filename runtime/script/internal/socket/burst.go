package socket

import (
	"context"
	"net"
	"sync"
	"time"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/script/internal/sched"
)

// Stock scripts allow a second for a connection and its handshake, which a host
// that forks for each misses if all its scripts start together. So a host has
// only a few young connections at once. Those that have had a reply, or have
// waited long for one, hold up nobody.
const (
	maxYoung = 10
	youth    = time.Second
)

// bursts counts young connections by host. It needs no turn.
type bursts struct {
	mu    sync.Mutex
	hosts map[string]*burst
}

type burst struct {
	places chan struct{}
	users  int // that have a place or wait for one
}

// join adds a user to a host, or with -1 removes one.
func (b *bursts) join(host string, users int) *burst {
	b.mu.Lock()
	defer b.mu.Unlock()
	entry := b.hosts[host]
	if entry == nil {
		entry = &burst{places: make(chan struct{}, maxYoung)}
		b.hosts[host] = entry
	}
	if entry.users += users; entry.users == 0 {
		delete(b.hosts, host)
	}
	return entry
}

// pace waits for a place, which lasts until ctx ends or the connection is old.
func (b *bursts) pace(ctx context.Context, t *lua.Thread, address string) {
	host, _, _ := net.SplitHostPort(address)
	places, granted := b.join(host, 1).places, make(chan struct{})
	go func() {
		defer b.join(host, -1)
		select {
		case places <- struct{}{}:
			close(granted)
		case <-ctx.Done():
			return
		}
		select {
		case <-time.After(youth):
		case <-ctx.Done():
		}
		<-places
	}()
	sched.WaitForRoom(t, granted, stallPatience, func() bool { return false })
}
