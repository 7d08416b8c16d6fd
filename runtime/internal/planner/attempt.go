package planner

import (
	"time"

	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/table"
)

// ending is how an attempt ended.
type ending uint8

const (
	running  ending = iota
	matched         // a hard match
	timedOut        // its whole wait passed
	full            // it read replyLimit bytes that did not match
	closed          // the server closed the connection
	reset           // the server reset it, or broke the tunnel
	failed          // it could not connect, or the network failed
	cut             // it got only its grace, which is enough if a later probe matches
)

// attempt is one sending of one probe, and what came back.
type attempt struct {
	probe *table.Probe // nil if it has no say in the answer: a check, or a connection that is draining
	step  *step        // likewise
	data  []byte       // with the NULL probe's, if it took over that connection
	size  int          // of the data, which is cut short once it has failed to match
	soft  match.Result // the first softmatch
	hard  match.Result
	end   ending
	err   error // why it failed

	replaced *attempt // the finished one of the same probe that a reused connection made void

	beside  int // how many of our connections were open when it began
	sent    time.Time
	queued  time.Time // until when its datagram may have waited behind an earlier one
	served  time.Time // since when it has surely been out of the server's backlog
	heard   time.Time // when data last came
	ended   time.Time
	resends int // of its datagram

	halfClosed time.Time // when its sending side was shut

	writing    bool // the probe has yet to be handed to the socket
	reused     bool // it took over the NULL probe's connection
	abrupt     bool // the server hung up at once, or said that it is busy
	unprompted bool // its hard match is something that servers say unasked
}

// handshake reports whether the attempt is a real TLS or DTLS handshake. Some
// servers ignore the canned hellos of a probe file and answer that.
func (a *attempt) handshake() bool { return a.probe == &handshakeProbe }

// showsLife reports whether the server said something or kept the connection,
// neither of which a TCP wrapper does.
func (a *attempt) showsLife() bool {
	return len(a.data) > 0 || a.end == timedOut || a.end == cut
}

// step is a probe's place in Nmap's order.
type step struct {
	probe     *table.Probe
	listed    bool // it is sent whatever its rarity, and before those that are not
	sendings  int
	failures  int
	madeWay   bool // it was half closed to make way, which is done only once
	extraWait time.Duration
	doubted   *attempt // the one before the latest, if that was not believed
	attempt   *attempt // the latest; nil if it has not been sent
}

func (s *step) running() bool { return s != nil && s.attempt != nil && s.attempt.end == running }

func (s *step) ended() bool { return s != nil && s.attempt != nil && s.attempt.end != running }
