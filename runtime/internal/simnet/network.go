// Package simnet is a network in memory, with scripted servers, for tests.
//
// It blocks only on channels and timers, so under faketime.Test a scan's waits
// take no real time and do not depend on the machine's load.
package simnet

import (
	"context"
	"net"
	"net/netip"
	"slices"
	"sync"
	"syscall"
	"time"
)

// Network is a dialer whose connections reach its Servers.
type Network struct {
	Latency time.Duration // one way

	// Route returns the server at an address, or nil to refuse the connection.
	Route func(netip.AddrPort) *Server

	mu       sync.Mutex
	handlers sync.WaitGroup
	stats    Stats
	open     map[netip.Addr]int
}

// Stats describe what the clients of a Network have done.
type Stats struct {
	Dials    []time.Time
	Open     int      // connections open or opening now
	Peak     int      // the most at once
	HostPeak int      // the most at once to one address
	Sent     []string // each write
}

// Server says how a port treats its clients.
type Server struct {
	Script Step // run on each connection, which is then closed

	Workers  int  // how many connections it serves at once; 0 is any number
	Overflow Step // run on those beyond that; if nil, they wait in a queue
	Evicts   bool // a new connection closes the earlier ones
	Drops    bool // connections get no answer at all

	// Refuses, if it is set, is asked about each connection, counted from 1.
	Refuses func(connection int) bool

	// Delays, if it is set, says how much longer a connection takes to open, as
	// when its SYN is lost.
	Delays func(dial int) time.Duration

	dials  int
	count  int
	active []*Conn
	queue  []*Conn
}

// Stats returns the figures so far.
func (n *Network) Stats() Stats {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.stats
}

// Wait waits until every server has finished with its connections.
func (n *Network) Wait() { n.handlers.Wait() }

// DialContext connects to a server. Over UDP, a refusal comes on the first read.
func (n *Network) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	to, err := netip.ParseAddrPort(address)
	if err != nil {
		return nil, &net.DNSError{Err: "no such host", Name: address, IsNotFound: true}
	}
	server := n.Route(to)
	near, far := Pair(n.Latency, network == "udp")
	n.track(to.Addr(), near)
	if !near.datagram {
		answer := time.After(2*n.Latency + n.delay(server))
		if server != nil && server.Drops {
			answer = nil
		}
		select {
		case <-answer:
		case <-ctx.Done():
			near.Close()
			return nil, ctx.Err()
		}
	}
	if n.accept(server, far) {
		return near, nil
	}
	if near.datagram {
		far.end(syscall.ECONNREFUSED)
		return near, nil
	}
	near.Close()
	return nil, syscall.ECONNREFUSED
}

func (n *Network) delay(s *Server) time.Duration {
	if s == nil || s.Delays == nil {
		return 0
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	s.dials++
	return s.Delays(s.dials)
}

func (n *Network) track(host netip.Addr, c *Conn) {
	count := func(change int) {
		n.mu.Lock()
		defer n.mu.Unlock()
		if n.open == nil {
			n.open = map[netip.Addr]int{}
		}
		if change > 0 {
			n.stats.Dials = append(n.stats.Dials, time.Now())
		}
		n.open[host] += change
		n.stats.Open += change
		n.stats.Peak, n.stats.HostPeak = max(n.stats.Peak, n.stats.Open), max(n.stats.HostPeak, n.open[host])
	}
	count(1)
	c.onClose = func() { count(-1) }
	c.onWrite = func(data []byte) {
		n.mu.Lock()
		defer n.mu.Unlock()
		n.stats.Sent = append(n.stats.Sent, string(data))
	}
}

func (n *Network) accept(s *Server, c *Conn) bool {
	if s == nil {
		return false
	}
	var evicted []*Conn
	defer func() {
		for _, old := range evicted {
			old.Close()
		}
	}()
	n.mu.Lock()
	defer n.mu.Unlock()
	if s.count++; s.Refuses != nil && s.Refuses(s.count) {
		return false
	}
	if s.Evicts {
		evicted = slices.Clone(s.active)
	}
	switch {
	case s.Workers == 0 || len(s.active) < s.Workers:
		n.serve(s, c)
	case s.Overflow != nil:
		n.handlers.Go(func() { play(s.Overflow, c) })
	default:
		s.queue = append(s.queue, c)
	}
	return true
}

// serve is called with n.mu held.
func (n *Network) serve(s *Server, c *Conn) {
	s.active = append(s.active, c)
	n.handlers.Go(func() {
		play(s.Script, c)
		n.mu.Lock()
		defer n.mu.Unlock()
		s.active = slices.DeleteFunc(s.active, func(other *Conn) bool { return other == c })
		if len(s.queue) > 0 {
			n.serve(s, s.queue[0])
			s.queue = s.queue[1:]
		}
	})
}
