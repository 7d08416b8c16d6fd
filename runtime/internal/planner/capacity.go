package planner

import "time"

const (
	// initialWindow is how many connections a server gets before it has shown
	// that it serves more than one.
	initialWindow = 3

	// datagramsPerConnection scales the limit for UDP, where a probe that waits
	// for its reply holds nothing on the server.
	datagramsPerConnection = 4
)

// capacity is how many connections a server has shown that it takes.
//
// A server with no room for a connection either leaves it in its backlog, which
// looks like a probe that it ignores, or turns it away, which looks like a probe
// that it rejects. Nmap never holds two connections, so it meets neither. Each
// level here is a number of older connections, and 0 is known from the start.
type capacity struct {
	datagrams bool

	asked  int // the most connections that the user allows
	limit  int // the most that we allow, after any trouble
	serves int // it has responded on a connection with this many older ones open
	admits int // it has not turned away a connection with this many older ones open

	pending []evidence

	// The levels of the latest checks: an empty connection that is at once half
	// closed, for serves, and one that stays silent, for admits.
	servesChecked, admitsChecked int

	backlogged bool // a half-closed check has gone unanswered for its grace
	lingers    bool // it has kept a connection long after we half closed it

	slowestHangUp time.Duration // the longest that it has taken to reject a probe
}

// evidence is a response on one connection while older ones seemed open. It is
// weighed a moment later, as word that the server had closed them may be on its way.
type evidence struct {
	conn     ID
	at       time.Time
	admitted bool // it was surely no refusal
}

func newCapacity(config *Config) capacity {
	limit := config.Connections
	if !config.udp() {
		return capacity{asked: limit, limit: limit}
	}
	if limit > 1 && !config.Tunnel {
		limit = max(limit, limit*datagramsPerConnection)
	}
	return capacity{datagrams: true, asked: limit, limit: limit, serves: limit, admits: limit}
}

// window returns how many connections may be open. It widens with the evidence,
// and keeps the last place for a check until there is evidence for that too.
func (c *capacity) window() int {
	if c.limit > initialWindow && c.serves < c.limit-1 {
		return min(initialWindow+2*c.serves, c.limit-1)
	}
	return c.limit
}

// note keeps evidence, if at that level it can show something new.
func (c *capacity) note(e evidence, level int) {
	if level > c.serves || e.admitted && level > c.admits {
		c.pending = append(c.pending, e)
	}
}

// weigh raises the levels as far as the oldest evidence allows.
func (c *capacity) weigh(level int) {
	e := c.pending[0]
	c.pending = c.pending[1:]
	c.serves = max(c.serves, level)
	if e.admitted {
		c.admits = max(c.admits, level)
	}
}

// refused notes that the server had no room beside that many connections.
func (c *capacity) refused(level int) { c.limit = max(min(c.limit, level), 1) }

// narrow reports whether the server has shown that it takes no more than one or
// two connections, so that waits cannot overlap.
func (c *capacity) narrow() bool {
	few := min(initialWindow, c.asked)
	return c.limit < few || c.backlogged && c.serves+1 < few
}

// drains reports whether it is worth waiting for the server to hang up on a
// connection that we are done with.
func (c *capacity) drains() bool { return !c.datagrams && c.asked > 1 && !c.lingers }

// seemsSerial reports whether the server failed a check, or made us give up overlapping.
func (c *capacity) seemsSerial() bool {
	return c.servesChecked > 0 && c.serves == 0 || c.limit == 1 && c.asked > 1
}

// safeBeside returns how many connections may be open if an attempt's outcome is
// to be believed.
func (c *capacity) safeBeside(a *attempt) int {
	if a.unprompted {
		return 0 // it may be a signature for "too many connections"
	}
	return c.admits
}
