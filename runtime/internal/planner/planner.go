// Package planner decides what to send to one open port, and what the replies add
// up to. Events and the time go in, and actions and a verdict come out. It opens
// no socket, starts no goroutine and reads no clock.
//
// The verdict is always the one that Nmap's rules give for the replies so far,
// taken in Nmap's order and not in the order that they came. So overlapping can
// change an answer only by changing a reply, or by not waiting for one. With a
// window of one connection the planner sends exactly what Nmap does.
package planner

import (
	"fmt"
	"slices"
	"time"

	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/table"
)

// Config describes one round of probes, in the clear or inside a tunnel.
type Config struct {
	Catalog  *Catalog
	Path     *Path
	Protocol table.Protocol
	Port     uint16
	Tunnel   bool

	Hint      *Reply // a softmatch known from the start
	Answered  bool   // the port has sent something, if only an empty datagram
	LikelyTLS bool   // whatever the table's sslports say

	// Light, if not nil, reports whether a silent port is worth only a few probes.
	Light func() bool

	// These are as in prober.Options.
	Intensity      int
	Sequential     bool
	Connections    int
	Expect         string // in lower case
	Grace          time.Duration
	GreetingWait   time.Duration
	MaxWait        time.Duration
	ConnectTimeout time.Duration
	KeepReplies    bool

	// Trace, if not nil, is told of each step. The probe may be nil.
	Trace func(probe *table.Probe, data []byte, text string)
}

func (c *Config) udp() bool { return c.Protocol == table.UDP }

// ID names a connection. Older ones have lower numbers.
type ID int

// Action is something to do to a connection.
type Action struct {
	Verb    Verb
	Conn    ID
	Payload string // to send
}

// Verb is a kind of action.
type Verb uint8

// The actions.
const (
	Open       Verb = iota // and read it
	Handshake              // open it, and start TLS or DTLS
	Send                   // the payload
	Retransmit             // the payload, as one more datagram
	HalfClose              // shut its sending side
	Close                  // no event of it may follow
)

// connection is what the planner knows of one that it has asked for.
type connection struct {
	id      ID
	attempt *attempt // the one under way
	open    bool
	opened  time.Time // or, until it is open, when it was asked for
	hungUp  bool      // the server ended it
}

// Planner plans one round. Call Plan, do what it says, and call Handle for each
// event, until Plan says that the round is done.
type Planner struct {
	config   Config
	order    order
	capacity capacity
	clock    clock

	conns   []*connection // open or opening, oldest first
	lastID  ID
	second  *connection // the first to be opened beside another
	actions []Action
	outcome outcome

	responded bool      // the server has sent something or hung up, on any connection
	retryAt   time.Time // when to connect again after a failure
	expected  *attempt  // the one that named what Config.Expect asks for
	gaveUp    []match.Location
}

// New returns a Planner for one round.
func New(config Config) *Planner {
	p := &Planner{config: config, capacity: newCapacity(&config)}
	p.order = newOrder(&p.config)
	return p
}

// Plan returns what to do now, and when to ask again if no event comes first. A
// zero time is never. The actions are valid until the next call of Plan or Handle.
func (p *Planner) Plan(now time.Time) (actions []Action, wake time.Time, done bool) {
	for changed := true; changed; {
		p.clock = clock{now: now}
		p.order.light = !p.config.Answered && !p.config.Sequential && p.config.Light != nil && p.config.Light()
		p.updateCapacity()
		expired := p.expire()
		p.order.judge(&p.outcome)
		if p.expected == nil && (expired || p.callOff() || p.makeWay() || p.hurry()) {
			continue
		}
		if done = p.expected != nil || p.settled(p.outcome.path); done {
			p.closeAll()
			break
		}
		changed = p.retransmit() || p.advance()
	}
	return p.takeActions(), p.clock.wake, done
}

func (p *Planner) takeActions() []Action {
	actions := p.actions
	p.actions = p.actions[:0]
	return actions
}

// Stop ends the round early, keeping what can be believed.
func (p *Planner) Stop() {
	p.order.judge(&p.outcome)
	for o := &p.outcome; o.winner != nil && (o.winner.abrupt && p.doubtful(o.winner) || p.awaitsGreeting(o.winner)); {
		o.winner.step.attempt = nil
		p.order.judge(o)
	}
}

func (p *Planner) act(verb Verb, c *connection, payload string) {
	p.actions = append(p.actions, Action{Verb: verb, Conn: c.id, Payload: payload})
}

// start asks for a connection for an attempt.
func (p *Planner) start(a *attempt) {
	p.lastID++
	a.beside = len(p.conns)
	c := &connection{id: p.lastID, attempt: a, opened: p.clock.now}
	if a.beside == 1 && p.second == nil {
		p.second = c
	}
	p.conns = append(p.conns, c)
	p.say(a, nil, "connecting")
	if a.handshake() {
		p.act(Handshake, c, "")
	} else {
		p.act(Open, c, "")
	}
}

// send begins the attempt on a connection that is open.
func (p *Planner) send(c *connection) {
	a := c.attempt
	a.sent = p.clock.now
	switch {
	case a.probe == nil:
		p.say(a, nil, "checking that the server takes %d connections at once", a.beside+1)
		if !a.halfClosed.IsZero() {
			p.halfClose(c)
		}
	case a.handshake():
		p.say(a, nil, "trying a TLS handshake")
	case a.probe.Payload == "":
		p.say(a, nil, "listening")
	default:
		if a.writing = true; p.config.Trace != nil {
			p.say(a, []byte(a.probe.Payload), "sent %d bytes", len(a.probe.Payload))
		}
		p.act(Send, c, a.probe.Payload)
	}
}

// finish ends a connection's attempt, and the connection too unless the next
// probe takes it over.
func (p *Planner) finish(c *connection, end ending) {
	a := c.attempt
	a.end, a.ended = end, p.clock.now
	if p.order.isNull(a) && (end == timedOut || end == full) {
		var o outcome
		if p.order.judge(&o); len(o.path) > 1 && o.path[1] != p.order.handshake {
			p.reuse(c, o.path[1])
			return
		}
	}
	if s := a.step; s != nil && s.doubted != nil && (s.doubted.size != a.size || !a.abrupt && !a.unprompted && a.end != matched) {
		p.capacity.refused(s.doubted.beside)
	}
	p.release(c)
}

// release lets go of a connection. One that the server still holds takes up a
// place there, so it is half closed and counted until the server hangs up too.
func (p *Planner) release(c *connection) {
	a := c.attempt
	over := a.end == failed || a.end == matched && p.order.isNull(a)
	if !c.open || c.hungUp || over || a.handshake() || p.order.light || !p.capacity.drains() {
		p.close(c)
		return
	}
	if c.attempt = (&attempt{beside: a.beside, sent: p.clock.now, halfClosed: a.halfClosed}); a.halfClosed.IsZero() {
		p.halfClose(c)
	}
}

func (p *Planner) halfClose(c *connection) {
	c.attempt.halfClosed = p.clock.now
	p.act(HalfClose, c, "")
}

// reuse sends a probe on the NULL probe's connection, keeping what that read.
// Any earlier attempt at the probe is void: a server may treat a client that has
// waited differently, and this is the one that Nmap would see.
func (p *Planner) reuse(c *connection, s *step) {
	a := &attempt{probe: s.probe, step: s, data: slices.Clone(c.attempt.data), size: c.attempt.size, served: p.clock.now, reused: true}
	if s.ended() {
		a.replaced = s.attempt
	}
	c.attempt, s.attempt = a, a
	p.send(c)
}

// close closes a connection. An attempt left running on it keeps what it has read.
func (p *Planner) close(c *connection) {
	p.act(Close, c, "")
	p.conns = slices.DeleteFunc(p.conns, func(other *connection) bool { return other == c })
	if c.open && !c.hungUp {
		p.config.Path.lastClose = p.clock.now
	}
}

func (p *Planner) closeAll() {
	for len(p.conns) > 0 {
		p.close(p.conns[0])
	}
}

// older returns how many of our connections are older than one, and still there.
func (p *Planner) older(id ID) int {
	count, _ := slices.BinarySearchFunc(p.conns, id, func(c *connection, id ID) int { return int(c.id - id) })
	return count
}

func (p *Planner) say(a *attempt, data []byte, format string, args ...any) {
	if p.config.Trace != nil {
		p.config.Trace(a.probe, data, fmt.Sprintf(format, args...))
	}
}
