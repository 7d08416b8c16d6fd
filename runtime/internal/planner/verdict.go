package planner

import (
	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/table"
)

// Verdict is what a round adds up to.
type Verdict struct {
	Hard, Soft *Reply  // either may be nil
	Replies    []Reply // those that hold data, in Nmap's order
	Failure    error   // why the port was abandoned
	HungUp     bool    // the server ended every connection without a word
	Handshake  bool    // Hard stands for a real handshake, and no probe matched
	Answered   bool    // the port has sent something, if only an empty datagram
	Serial     bool    // the server was offered a second connection, and did not serve it
	GaveUp     []match.Location
}

// Reply is what one probe read.
type Reply struct {
	Probe  *table.Probe
	Data   []byte
	Size   int // of the data, which is cut short once it has failed to match
	Match  match.Result
	Broken bool // the connection was reset or failed after it
}

// Verdict returns the result of a round that is done, or was stopped.
func (p *Planner) Verdict() Verdict {
	o := p.outcome
	if a := p.expected; a != nil && a.end == matched {
		o.winner, o.failure = a, nil
	} else if a != nil {
		o.soft, o.winner, o.failure = a, nil, nil
	}
	v := Verdict{HungUp: !p.order.light || len(o.path) > 0, Answered: p.config.Answered, Serial: p.capacity.seemsSerial(), GaveUp: p.gaveUp}
	if a := o.winner; a != nil {
		v.Hard, v.Handshake = a.reply(a.hard), a.handshake()
	}
	if a := o.soft; a != nil {
		v.Soft, v.HungUp = a.reply(a.soft), false
	}
	if a := o.failure; a != nil {
		v.Failure = a.err
	}
	for _, s := range o.path {
		a := s.attempt
		if a != nil && len(a.data) > 0 {
			v.Replies = append(v.Replies, *a.reply(match.Result{}))
		}
		if a != nil && !a.handshake() && a.showsLife() {
			v.HungUp = false
		}
	}
	return v
}

func (a *attempt) reply(m match.Result) *Reply {
	return &Reply{Probe: a.probe, Data: a.data, Size: a.size, Match: m, Broken: a.end == reset || a.end == failed}
}
