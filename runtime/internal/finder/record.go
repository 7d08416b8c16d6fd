package finder

import (
	"cmp"
	"slices"
	"time"
)

// record notes what came of a try. It reports whether f is now the finding for
// one of the host's ports.
func (t *try) record(now time.Time, f *Finding, proof string) (found bool) {
	h, p := t.host, t.port
	silent, answered := f.Reason == noResponse, f.RTT > 0
	for _, r := range [...]*round{t.rounds.host, t.rounds.scan} {
		r.flying--
		if r.silent = r.silent || silent; silent && p.purpose == toFind && !p.udp() && h.refusing() {
			r.suspect++
		}
	}
	if answered {
		t.measure(f)
	} else if !t.to.up() && !h.absent() {
		h.absence.reason = proof
	}
	switch {
	case p.purpose == toWitness:
		t.recordCheck(now, silent, answered)
		return false
	case p.purpose == toTestICMP:
		if h.icmp.tested(!silent); h.check == nil {
			h.check = h.icmp.test()
		}
		return false
	case silent:
		if p.purpose == toFind || !h.up() {
			t.recordSilence()
		}
		return false
	case answered:
		t.recordAnswer(now, f)
	case f.Err == nil:
		h.rejects = !h.absent()
	case p.purpose != toFind && h.stopped() == nil:
		h.summary.Err = cmp.Or(h.summary.Err, f.Err)
	}
	if p.purpose != toFind {
		return false
	}
	if !p.udp() && f.Err == nil {
		h.census.found(now, f.State == open)
	}
	if p.wide {
		f.Reply = nil // there is no telling which probe it answers
	}
	if h.scan.throttle.lossy {
		f.Loss = h.throttle.evidence().share(h.scan.throttle.evidence().loss(), scanWeight)
	}
	return true
}

// measure takes the round trip and the loss that an answer shows.
func (t *try) measure(f *Finding) {
	h, p, took := t.to, t.port, f.RTT
	nearest := &h.rtt
	if !nearest.known() {
		nearest = h.subnet
	}
	fate, lost := tally{answered: 1}, p.silences
	switch {
	case h.scan.Relayed:
	case !p.udp() && nearest.retransmitted(took):
		fate.lost, f.RTT = 1, nearest.smoothed
	case p.udp() && f.State == closed && 2*h.silences > h.answers: // its silence may have been the limit on ICMP
		lost = nil
	case took > p.waited: // it is slow, and was given too little time
		lost = nil
	}
	for _, r := range lost {
		h.note(r, tally{lost: 1})
	}
	h.note(t.rounds, fate)
	// A UDP service's reply takes its own time as well.
	if !p.udp() || f.State == closed || !h.rtt.known() {
		h.rtt.add(f.RTT)
		h.subnet.add(f.RTT)
	}
}

func (h *host) note(r rounds, fate tally) {
	h.throttle.record(r.host, fate)
	h.scan.throttle.record(r.scan, fate)
}

func (t *try) recordAnswer(now time.Time, f *Finding) {
	h, p, s := t.host, t.port, t.host.scan
	if !h.up() {
		if h.summary.Reason, h.summary.Err, h.absence = f.Reason, nil, (absence{}); h.stage == pinging {
			h.planLook()
		}
		h.advance(live)
	}
	h.answers++
	if h.mute = false; f.State == closed {
		h.refusals++
	}
	switch {
	case p.udp() && f.State == closed:
		h.icmp.refused(now, p)
	case p.udp(), p.purpose == toEcho, s.Relayed:
	case h.witness != nil:
		h.witness.consider(p.Port, f.State == open)
		h.witness.missed = 0
	default:
		h.witness = &witness{host: h, port: p.Port, open: f.State == open}
		s.witnesses = append(s.witnesses[max(len(s.witnesses)-maxWitnesses+1, 0):], h.witness)
	}
}

func (t *try) recordSilence() {
	h, p := t.host, t.port
	h.silences++
	sendings := max(t.query.Sendings, 1)
	if timeout, _ := h.timeout(); !p.udp() && t.waited >= min(kernelRetry+timeout, h.scan.ConnectTimeout) {
		if p.patient = true; t.waited > kernelRetry && p.purpose != toEcho {
			sendings = 2
		}
	}
	for range sendings {
		p.silences = append(p.silences, t.rounds)
	}
	p.waited = t.waited
	if h.needsTry(p) {
		h.again.push(p)
	} else {
		h.quiet = append(h.quiet, p)
	}
	if w := h.spokenForBy(); w != nil && !p.udp() {
		w.silences++
	} else if p.udp() && h.check == nil {
		h.check = h.icmp.test()
	}
}

// spokenForBy returns the witness for the host's silences: its own, or else another's.
// Closed ports are preferred for that, and several share the work.
func (h *host) spokenForBy() *witness {
	all := h.scan.witnesses
	if h.witness != nil || h.mute || len(all) == 0 {
		return h.witness
	}
	for i := range all {
		if w := all[(h.serial+i)%len(all)]; !w.open {
			return w
		}
	}
	return all[h.serial%len(all)]
}

func (t *try) recordCheck(now time.Time, silent, answered bool) {
	w, s := t.port.witness, t.host.scan
	switch {
	case answered:
		w.answered()
	case silent && w.host.witness == w:
		t.to.note(t.rounds, tally{lost: 1})
		if w.lost(now); !w.gone(now) {
			return
		}
		// It has banned us or gone away, and to go on slowly would not help.
		w.host.witness, w.host.mute, w.host.throttle = nil, true, throttle{}
		s.witnesses = slices.DeleteFunc(s.witnesses, func(other *witness) bool { return other == w })
		if s.throttle.rate < firstRate {
			s.throttle = throttle{rate: firstRate, lossy: true}
		}
	}
}
