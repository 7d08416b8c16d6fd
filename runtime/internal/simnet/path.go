package simnet

import (
	"context"
	"math/rand/v2"
	"net"
	"net/netip"
	"sync"
	"syscall"
	"time"
)

const (
	bottleneckQueue = 50 // packets
	icmpBurst       = 6
	synRetry        = time.Second
)

// Path is a dialer that reaches a Network across a link which loses packets. It can lose
// SYNs, datagrams and the answers to those, and sends a SYN again as the system would.
type Path struct {
	*Network
	Seed       uint64
	Loss       float64 // of packets, each way
	Bottleneck float64 // packets a second towards the hosts, behind a queue; 0 is no limit

	// SYNLimit, if not nil, gives the connections a second that a host's firewall lets
	// in, with a burst of as many. 0 is no limit.
	SYNLimit func(netip.Addr) float64

	// ICMPLimit is how many datagrams a second each host refuses; 0 is all.
	ICMPLimit float64

	mu      sync.Mutex
	dice    *rand.Rand
	busy    time.Time // until when the bottleneck is
	buckets map[bucketKey]*bucket
	sent    int
}

type bucketKey struct {
	host netip.Addr
	icmp bool
}

type bucket struct {
	tokens float64
	at     time.Time
}

// Sent returns how many SYNs and datagrams have been sent.
func (p *Path) Sent() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.sent
}

// carry sends a packet, which must pass the bucket of key if rate is not 0. It returns
// the time spent in the queue, and whether the packet and its answer get through.
func (p *Path) carry(key bucketKey, rate, burst float64) (delay time.Duration, ok bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := time.Now()
	if p.sent++; p.dice == nil {
		p.dice, p.buckets = rand.New(rand.NewPCG(p.Seed, 0)), map[bucketKey]*bucket{}
	}
	if p.Bottleneck > 0 {
		if delay = max(p.busy.Sub(now), 0); delay.Seconds()*p.Bottleneck > bottleneckQueue {
			return 0, false
		}
		p.busy = now.Add(delay + time.Duration(float64(time.Second)/p.Bottleneck))
	}
	if rate > 0 {
		if p.buckets[key] == nil {
			p.buckets[key] = &bucket{burst, now}
		}
		b := p.buckets[key]
		if b.tokens, b.at = min(b.tokens+now.Sub(b.at).Seconds()*rate, burst), now; b.tokens < 1 {
			return 0, false
		}
		b.tokens--
	}
	return delay, p.dice.Float64() < (1-p.Loss)*(1-p.Loss)
}

// DialContext connects across the link.
func (p *Path) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	to, _ := netip.ParseAddrPort(address)
	if network == "udp" {
		return p.dialUDP(ctx, to)
	}
	var limit float64
	if p.SYNLimit != nil {
		limit = p.SYNLimit(to.Addr())
	}
	for {
		delay, ok := p.carry(bucketKey{host: to.Addr()}, limit, limit)
		if server := p.Route(to); !ok || server != nil && server.Drops {
			delay, ok = synRetry, false
		}
		select {
		case <-time.After(delay):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
		if ok {
			return p.Network.DialContext(ctx, network, address)
		}
	}
}

func (p *Path) dialUDP(ctx context.Context, to netip.AddrPort) (net.Conn, error) {
	if p.Route(to) != nil {
		conn, err := p.Network.DialContext(ctx, "udp", to.String())
		return lossyConn{conn, func(data []byte) {
			if _, ok := p.carry(bucketKey{}, 0, 0); ok {
				conn.Write(data)
			}
		}}, err
	}
	near, far := Pair(p.Latency, true)
	return lossyConn{near, func([]byte) {
		if _, ok := p.carry(bucketKey{to.Addr(), true}, p.ICMPLimit, icmpBurst); ok {
			far.end(syscall.ECONNREFUSED)
		}
	}}, nil
}

// lossyConn is a UDP socket whose datagrams are left to send.
type lossyConn struct {
	net.Conn
	send func([]byte)
}

func (c lossyConn) Write(data []byte) (int, error) {
	c.send(data)
	return len(data), nil
}
