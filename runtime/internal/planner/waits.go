package planner

import (
	"bytes"
	"time"
)

const (
	// greetingPause is how long a server has to speak first before it gets a
	// second connection.
	greetingPause = 200 * time.Millisecond

	// greeterPause takes its place on a port where servers usually greet. Postfix's
	// postscreen waits 6 s for a client to talk first, and bans it if it does.
	greeterPause = 6500 * time.Millisecond

	// lateGreeting is how long the first connection is kept for a greeting. A server
	// that looks up its client's name gives up on that after 10 s.
	lateGreeting = 13 * time.Second

	// staggerPause is how long a probe has to answer before the next is sent.
	staggerPause = 30 * time.Millisecond

	// drainWait is how long a server gets to hang up after we have.
	drainWait = 5 * time.Second

	// lossAllowance lets TCP send a lost segment again.
	lossAllowance = time.Second
)

// Path is what is known of the way to a port. It lasts from one round to the next.
type Path struct {
	RTT   time.Duration // the shortest round trip seen
	Lossy bool          // packets have been lost on it

	lag        time.Duration // the longest that this machine has been late for a deadline
	concurrent bool          // the server has answered on one connection beside another
	lastClose  time.Time     // when we last hung up on the server
}

// Observe takes in a round trip. It ignores 0.
func (p *Path) Observe(rtt time.Duration) {
	if rtt > 0 && (p.RTT == 0 || rtt < p.RTT) {
		p.RTT = rtt
	}
}

// clock is the time of one turn of planning, and the earliest deadline that it met.
type clock struct{ now, wake time.Time }

// due reports whether a time has come. If not, the planner asks to be woken for it.
func (c *clock) due(t time.Time) bool {
	if !t.After(c.now) {
		return true
	}
	if c.wake.IsZero() || t.Before(c.wake) {
		c.wake = t
	}
	return false
}

func (p *Planner) grace() time.Duration { return p.config.Grace + 2*p.config.Path.RTT }

func (p *Planner) pause() time.Duration { return greetingPause + p.config.Path.RTT }

// stagger is also the time that word of a hang-up gets to reach us.
func (p *Planner) stagger() time.Duration { return staggerPause + p.config.Path.RTT }

func (p *Planner) capped(wait time.Duration) time.Duration {
	if p.config.MaxWait > 0 {
		return min(wait, p.config.MaxWait)
	}
	return wait
}

// waitStart returns the time that an attempt's waits run from. On a busy
// machine a write can be held up for longer than a whole wait.
func (p *Planner) waitStart(a *attempt) time.Time {
	if a.writing {
		return a.served.Add(p.config.ConnectTimeout)
	}
	return later(later(a.served, a.sent), a.queued)
}

// quietSince returns when an attempt's wait began, or it last read something.
func (p *Planner) quietSince(a *attempt) time.Time { return later(p.waitStart(a), a.heard) }

// waitEnd returns when the attempt on a connection has had its whole wait.
func (p *Planner) waitEnd(c *connection) time.Time {
	a := c.attempt
	if a.probe == nil && a.halfClosed.IsZero() {
		return c.opened.Add(p.grace())
	}
	wait := p.capped(drainWait)
	if a.probe != nil {
		wait = p.capped(time.Duration(a.probe.TotalWaitMS)*time.Millisecond) + a.step.extraWait
	}
	if p.order.light {
		wait = min(wait, 2*p.grace())
	}
	end := p.waitStart(a).Add(wait)
	switch {
	case p.yields(a):
		return p.listensUntil(c)
	case p.order.isNull(a):
		end = later(end, greetingEnd(c, p.firstWord(), p.pause()))
	case p.mayYetGreet(a):
		end = later(end, greetingEnd(c, p.capped(lateGreeting), 2*lossAllowance))
	}
	return end
}

// yields reports whether an attempt is a silent NULL probe that is to hand its
// connection to the port's own probe after only the pause. The rarest probes are
// for servers, such as printers, that do not bear a second connection well.
func (p *Planner) yields(a *attempt) bool {
	own := p.order.dedicated
	return p.order.isNull(a) && len(a.data) == 0 && own != nil && own.probe.Rarity == maxIntensity && p.config.Catalog.ours()
}

// mayYetGreet reports whether an attempt is on the first connection, and a late
// greeting may be on its way there.
func (p *Planner) mayYetGreet(a *attempt) bool {
	if !a.reused || p.config.Sequential || p.order.light || p.order.sink(a.step) || len(p.order.null.attempt.data) > 0 {
		return false
	}
	return p.greetingPort() || !p.responded || !a.heard.IsZero()
}

// greetingEnd returns when a connection has listened for a greeting for long
// enough: after the wait, or once the server has spoken and then been quiet.
func greetingEnd(c *connection, wait, quiet time.Duration) time.Time {
	a, end := c.attempt, c.opened.Add(wait)
	if said := a.heard.Add(quiet); len(a.data) > 0 && !unfinished(a.data) && said.Before(end) {
		return said
	}
	return end
}

// firstWord returns how long the server has to speak first, if the user or the
// port calls for more than the usual pause.
func (p *Planner) firstWord() time.Duration {
	switch {
	case p.config.GreetingWait > 0:
		return p.config.GreetingWait
	case p.greetingPort() && !p.config.Sequential && !p.order.expectsAsking:
		return p.capped(greeterPause)
	}
	return 0
}

// listensUntil returns when the NULL probe has had the server to itself for long enough.
func (p *Planner) listensUntil(c *connection) time.Time {
	switch {
	case p.order.expectsAsking && p.config.GreetingWait == 0, p.config.Expect != "" && !p.order.built:
		return c.opened.Add(p.stagger())
	case p.firstWord() > 0:
		return greetingEnd(c, p.firstWord(), p.pause())
	case p.config.Tunnel:
		return c.opened.Add(greetingPause) // the next handshake leaves time for a greeting to arrive
	case p.config.LikelyTLS:
		return c.opened.Add(staggerPause)
	}
	return c.opened.Add(p.pause())
}

// greetingPort reports whether servers on the port usually speak first, and log,
// count or ban clients that do not let them.
func (p *Planner) greetingPort() bool {
	switch p.config.Port {
	case 465, 563, 990, 992, 993, 995:
		return p.config.Tunnel
	case 21, 22, 23, 25, 110, 119, 143, 587, 2121, 2222, 2525, 3306, 4190, 5900, 5901:
		return !p.config.Tunnel
	}
	return false
}

// unfinished reports whether a greeting's last line says that more will follow,
// as "220-" does in SMTP and FTP.
func unfinished(greeting []byte) bool {
	greeting = bytes.TrimRight(greeting, "\r\n")
	line := greeting[bytes.LastIndexByte(greeting, '\n')+1:]
	return len(line) > 3 && line[3] == '-' && len(bytes.Trim(line[:3], "0123456789")) == 0
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
